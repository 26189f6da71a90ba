// Times a study's replicates against Stan's Leroux fit, on one thread and two, and follows its memory as it grows.
// It runs the built command, so build first.
import { execFile } from "node:child_process";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";

const COMMAND = join(import.meta.dirname, "../dist/src/cli/main.js");
const REPORT_USAGE = `import { isMainThread } from "node:worker_threads";
  if (isMainThread) process.on("exit", () => console.log(JSON.stringify(process.resourceUsage())));`;
const TIMED_REPLICATES = 100;
const TARGETS = { shareOfStan: 0.25, speedUp: 1.7, growth: 1.2 };

function timedRegion(): { name: string; region: object } {
  const reference = process.env.AREALIS_REFERENCE;
  if (!reference) return { name: "a 16 x 17 grid", region: { grid: "16x17" } };
  const file = (name: string) => resolve(reference, "data/glasgow", name);
  const region = { neighbours: file("zones.gal"), data: file("pollution-health.csv"), id: "IZ", time: "year" };
  return { name: "Glasgow's 271 zones", region };
}

/** Of the whole command, from start-up to the report. */
async function measure(region: object, replicates: number, threads: number) {
  const folder = await mkdtemp(join(tmpdir(), "arealis-bench-"));
  const config = {
    format_version: 1,
    replicates,
    region,
    scenarios: [{ design: "spatial", z: 0.5, expected: "50-100" }],
    models: [{ name: "clusters", analysis: "clusters", check: false }],
  };
  try {
    await writeFile(join(folder, "config.json"), JSON.stringify(config));
    const hook = `data:text/javascript,${encodeURIComponent(REPORT_USAGE)}`;
    const words = ["study", "run", "config.json", "--threads", String(threads), "--quiet", "--strict"];
    const started = performance.now();
    const { stdout } = await promisify(execFile)(process.execPath, ["--import", hook, COMMAND, ...words], {
      cwd: folder,
    });
    const { userCPUTime, systemCPUTime, maxRSS }: NodeJS.ResourceUsage = JSON.parse(stdout);
    return {
      wall: (performance.now() - started) / 1000,
      cpu: (userCPUTime + systemCPUTime) / 1e6,
      megabytes: maxRSS / 1024,
    };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

export async function benchStudy(stanLerouxSeconds: number | undefined): Promise<void> {
  const { name, region } = timedRegion();
  const [one, two] = [await measure(region, TIMED_REPLICATES, 1), await measure(region, TIMED_REPLICATES, 2)];
  const [few, many] = [await measure({ grid: "8x8" }, 100, 2), await measure({ grid: "8x8" }, 1000, 2)];
  const each = one.cpu / TIMED_REPLICATES;
  const share = stanLerouxSeconds === undefined ? undefined : each / stanLerouxSeconds;
  const [speedUp, growth] = [one.wall / two.wall, many.megabytes / few.megabytes];
  const met = (holds: boolean) => (holds ? "met" : "MISSED");
  const rows = [
    [
      "CPU time a replicate, over Stan's Leroux fit",
      `${each.toFixed(2)} s${stanLerouxSeconds === undefined ? "" : ` / ${stanLerouxSeconds.toFixed(2)} s`}`,
      share?.toFixed(2) ?? "Stan was not run",
      `at most ${TARGETS.shareOfStan}${share === undefined ? "" : `: ${met(share <= TARGETS.shareOfStan)}`}`,
    ],
    [
      "Wall time on one thread, over two",
      `${one.wall.toFixed(1)} s / ${two.wall.toFixed(1)} s`,
      speedUp.toFixed(2),
      `at least ${TARGETS.speedUp}: ${met(speedUp >= TARGETS.speedUp)}`,
    ],
    [
      "Peak memory at 1,000 replicates, over 100",
      `${many.megabytes.toFixed(0)} MB / ${few.megabytes.toFixed(0)} MB`,
      growth.toFixed(2),
      `at most ${TARGETS.growth}: ${met(growth <= TARGETS.growth)}`,
    ],
  ];
  console.log(
    "## Simulation studies\n\n" +
      "A replicate simulates, makes 73 candidates, samples until it has converged and is scored, without the check. " +
      `Times are of the whole command for ${TIMED_REPLICATES} replicates on ${name}. Memory is on an 8 x 8 grid.\n\n` +
      "| Measure | Figures | Ratio | Target |\n|---|--:|--:|---|",
  );
  for (const row of rows) console.log(`| ${row.join(" | ")} |`);
}
