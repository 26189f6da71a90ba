// Times a study's replicates against Stan's Leroux fit, on one thread and two, and follows its memory as it grows.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { dataPath } from "../test/support/reference.js";
import { measureCommand, printTable, scratch } from "./measure.js";

/** As many as a small published study has. Each worker spends its first few seconds optimising code. */
const TIMED_REPLICATES = 400;

function measure(region: object, replicates: number, threads: number) {
  const config = {
    format_version: 1,
    replicates,
    region,
    scenarios: [{ design: "spatial", z: 0.5, expected: "50-100" }],
    models: [{ name: "clusters", analysis: "clusters", check: false }],
  };
  const path = join(scratch, "study.json");
  writeFileSync(path, JSON.stringify(config));
  return measureCommand(["study", "run", path, "--threads", String(threads), "--strict"]);
}

export async function benchStudy(stanLerouxSeconds = Number.NaN): Promise<void> {
  const [neighbours, data] = ["zones.gal", "pollution-health.csv"].map((name) => dataPath(`glasgow/${name}`));
  const glasgow = { neighbours, data, id: "IZ", time: "year" };
  const [one, two] = [1, 2].map((threads) => measure(glasgow, TIMED_REPLICATES, threads));
  const [few, many] = [100, 1000].map((replicates) => measure({ grid: "8x8" }, replicates, 2));
  const rows: [string, number, number, string][] = [
    ["CPU s a replicate, over Stan's Leroux fit", one.seconds / TIMED_REPLICATES, stanLerouxSeconds, "0.25 or less"],
    [`Wall s of ${TIMED_REPLICATES} replicates on one thread, over two`, one.wall, two.wall, "1.7 or more"],
    ["Peak MB at 1,000 replicates, over 100", many.megabytes, few.megabytes, "1.2 or less"],
  ];
  printTable(
    "Simulation studies",
    ["Measure", "First", "Second", "Ratio", "Aim"],
    rows.map(([name, first, second, aim]) => [name, first, second, first / second, aim]),
  );
}
