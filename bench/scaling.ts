// How whole commands grow with the map: 1, 10 and 100 times Glasgow's 271 areas, in one period.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { COMMAND } from "../test/support/cli.js";
import { printTable, runCommand, scratch } from "./measure.js";

const GRIDS = ["16x17", "52x52", "165x164"];

export async function benchScaling(): Promise<void> {
  const rows = [];
  for (const command of ["fit", "clusters", "boundaries"]) {
    for (const grid of GRIDS) {
      const folder = join(scratch, grid);
      if (command === "fit")
        execFileSync(process.execPath, [...COMMAND, "simulate", "--grid", grid, "--out", folder, "--quiet"]);
      const { summary, seconds, megabytes } = runCommand([command, "--config", join(folder, "inputs.json")]);
      const areas = grid.split("x").reduce((product, side) => product * Number(side), 1);
      const { draws, steps_per_iteration } = summary.sampler;
      const converged = summary.converged ? "yes" : "NO";
      rows.push([
        `\`${command}\``,
        String(areas),
        converged,
        String(draws),
        steps_per_iteration,
        seconds,
        (1000 * seconds) / areas,
        megabytes,
      ]);
    }
  }
  const header = [
    "Command",
    "Areas",
    "Converged",
    "Draws a chain",
    "Steps a draw",
    "CPU s",
    "CPU ms an area",
    "Peak MB",
  ];
  printTable("Whole commands by size of map, with the check", header, rows);
}
