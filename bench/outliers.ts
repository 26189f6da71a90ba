// How the time to score outliers grows with the number of areas.

import { outlierScores } from "../src/methods/outliers/outliers.js";
import { median } from "../src/numerics/quantiles.js";
import { RandomStream, seedKey } from "../src/numerics/random.js";
import { binomial } from "../src/numerics/variates.js";
import { printTable } from "./measure.js";

/** England's small areas, and a tenth of them. */
const SIZES = [3284, 32_844];
const TARGET_RATIO = 15;
const REPEATS = 5;

/** Scattered centres, with a smooth prevalence from which one area in a hundred departs. */
function inputsOf(size: number) {
  const stream = new RandomStream(seedKey(1));
  const features = Array.from({ length: size }, (_, area) => {
    const [x, y] = [stream.uniform(), stream.uniform()].map((share) => share * Math.sqrt(size));
    const prevalence = 0.06 * Math.exp(0.15 * Math.sin(x / 4) * Math.cos(y / 5) + (area % 100 === 0 ? 0.7 : 0));
    return {
      type: "Feature" as const,
      properties: { id: `a${area}`, cases: binomial(stream, 1700, prevalence), patients: 1700 },
      geometry: { type: "Point" as const, coordinates: [1000 * x, 1000 * y] },
    };
  });
  const map = { type: "FeatureCollection" as const, features };
  return {
    data: features.map(({ properties }) => properties),
    map,
    id: "id",
    formula: "cases ~ 1",
    trials: "patients",
  };
}

export async function benchOutliers(): Promise<void> {
  const inputs = SIZES.map(inputsOf);
  // The sizes take turns after a warm-up, so that compiling the code is charged to neither.
  const rounds = Array.from({ length: REPEATS + 1 }, () =>
    inputs.map((own) => {
      const started = process.cpuUsage();
      const steps = outlierScores(own).bandwidth.search.length;
      const { user, system } = process.cpuUsage(started);
      return { steps, seconds: (user + system) / 1e6 };
    }),
  ).slice(1);
  const seconds = SIZES.map((_, size) => median(rounds.map((round) => round[size].seconds)));
  printTable(
    `Outlier scores, from the table and the centres (median of ${REPEATS} runs)`,
    ["Areas", "Bandwidths tried", "CPU seconds", "Ratio"],
    SIZES.map((areas, size) => [
      areas.toLocaleString("en"),
      rounds[0][size].steps,
      seconds[size],
      seconds[size] / seconds[0],
    ]),
  );
  const met = seconds[1] <= TARGET_RATIO * seconds[0];
  console.log(`\nThe target, a ratio of at most ${TARGET_RATIO}, is ${met ? "met" : "NOT met"}.\n`);
}
