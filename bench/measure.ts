// What the benchmarks share: running the built command, and printing tables.
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { COMMAND, readJson, scratchFolder } from "../test/support/cli.js";

export const scratch = scratchFolder();

export const figure = (value: number) => Number(value.toPrecision(3)).toLocaleString("en");

export function printTable(title: string, header: string[], rows: (string | number)[][]): void {
  const line = (cells: (string | number)[]) =>
    `| ${cells.map((cell) => (typeof cell === "number" ? figure(cell) : cell)).join(" | ")} |`;
  console.log(
    [`\n### ${title}\n`, line(header), `|---|${"--:|".repeat(header.length - 1)}`, ...rows.map(line)].join("\n"),
  );
}

/** Runs the command in a new process, and measures the whole of it. `out` is the folder that it wrote. */
export function measureCommand(args: string[]) {
  const [out, usage] = [join(scratch, "results"), join(scratch, "usage.json")];
  rmSync(out, { recursive: true, force: true });
  const report = `import { writeFileSync } from "node:fs"; import { isMainThread } from "node:worker_threads";
    if (isMainThread) process.on("exit", () => writeFileSync(${JSON.stringify(usage)}, JSON.stringify(process.resourceUsage())));`;
  const preload = ["--import", `data:text/javascript,${encodeURIComponent(report)}`];
  const started = performance.now();
  execFileSync(process.execPath, [...preload, ...COMMAND, ...args, "--quiet", "--out", out], { stdio: "pipe" });
  const wall = (performance.now() - started) / 1000;
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(readFileSync(usage, "utf8"));
  return { out, wall, seconds: (userCPUTime + systemCPUTime) / 1e6, megabytes: maxRSS / 1024 };
}

/** The same for an analysis, with its summary.json. */
export function runCommand(args: string[]) {
  const measured = measureCommand(args);
  return { ...measured, summary: readJson(join(measured.out, "summary.json")) };
}
