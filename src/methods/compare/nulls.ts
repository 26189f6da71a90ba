// Simulates pairs of maps that share their true rates.
import type { Counts } from "../../input/rates.js";
import type { RandomStream } from "../../numerics/random.js";
import { binomial, hypergeometric, poisson } from "../../numerics/variates.js";
import { sum } from "../../numerics/vector.js";
import type { TestSettings } from "./options.js";

/** The factor between the maps' rates at which the second's expected total, given each area's, is what was observed. */
function commonRatio(first: Counts, second: Counts, totals: Float64Array): number {
  const wanted = sum(second.observed);
  let [low, high] = [-80, 80];
  while (high - low > 1e-9) {
    const middle = (low + high) / 2;
    const odds = (area: number) => (Math.exp(middle) * second.sizes[area]) / first.sizes[area];
    if (sum(totals.map((total, area) => total / (1 + 1 / odds(area)))) < wanted) low = middle;
    else high = middle;
  }
  return Math.exp(low);
}

/** Proportions that differ by a factor have no conditional distribution free of the unknown rates. */
export const nullFor = (family: Counts["family"], settings: TestSettings): TestSettings["null"] =>
  family === "binomial" && settings.matchMeans && settings.null === "conditional" ? "average" : settings.null;

/**
 * Returns a function that draws both maps' rates. Given an area's total over the two maps, its split does not depend on
 * the unknown rate, so the conditional test is exact however few the cases. With `matchMeans`, the second map's true
 * rates are one multiple of the first's.
 */
export function nullMaps(first: Counts, second: Counts, settings: TestSettings, stream: RandomStream) {
  const totals = first.observed.map((count, area) => count + second.observed[area]);
  const ratio = settings.matchMeans ? commonRatio(first, second, totals) : 1;
  const pooled = first.sizes.map((size, area) => size + ratio * second.sizes[area]);
  const kind = nullFor(first.family, settings);
  const isBinomial = first.family === "binomial";
  const draw = (size: number, rate: number) =>
    isBinomial ? binomial(stream, size, Math.min(1, rate)) : poisson(stream, size * rate);

  return (): [Float64Array, Float64Array] => {
    const [one, other] = [new Float64Array(totals.length), new Float64Array(totals.length)];
    for (let area = 0; area < totals.length; area++) {
      const size = first.sizes[area];
      const total = totals[area];
      if (kind === "conditional") {
        one[area] = isBinomial
          ? hypergeometric(stream, total, pooled[area] - total, size)
          : binomial(stream, total, size / pooled[area]);
        other[area] = total - one[area];
      } else {
        const rate = kind === "first" ? first.observed[area] / size : total / pooled[area];
        one[area] = kind === "first" ? first.observed[area] : draw(size, rate);
        other[area] = draw(second.sizes[area], ratio * rate);
      }
      one[area] /= size;
      other[area] /= second.sizes[area];
    }
    return [one, other];
  };
}
