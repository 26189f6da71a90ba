// What the benchmarks share: running the built command, and printing tables.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { COMMAND, readJson, scratchFolder } from "../test/support/cli.js";

export const scratch = scratchFolder();

export const median = (values: number[]) => values.toSorted((first, second) => first - second)[values.length >> 1];

export const figure = (value: number) => Number(value.toPrecision(3)).toLocaleString("en");

export function printTable(title: string, header: string[], rows: (string | number)[][]): void {
  const line = (cells: (string | number)[]) =>
    `| ${cells.map((cell) => (typeof cell === "number" ? figure(cell) : cell)).join(" | ")} |`;
  console.log(
    [`\n### ${title}\n`, line(header), `|---|${"--:|".repeat(header.length - 1)}`, ...rows.map(line)].join("\n"),
  );
}

/** Runs the command in a new process. Returns its summary.json, and the whole process's CPU seconds and peak megabytes. */
export function runCommand(args: string[]) {
  const [out, usage] = [join(scratch, "results"), join(scratch, "usage.json")];
  const report = `import { writeFileSync } from "node:fs"; import { isMainThread } from "node:worker_threads";
    if (isMainThread) process.on("exit", () => writeFileSync(${JSON.stringify(usage)}, JSON.stringify(process.resourceUsage())));`;
  const preload = ["--import", `data:text/javascript,${encodeURIComponent(report)}`];
  execFileSync(process.execPath, [...preload, ...COMMAND, ...args, "--quiet", "--out", out], { stdio: "pipe" });
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(readFileSync(usage, "utf8"));
  return {
    summary: readJson(join(out, "summary.json")),
    seconds: (userCPUTime + systemCPUTime) / 1e6,
    megabytes: maxRSS / 1024,
  };
}
