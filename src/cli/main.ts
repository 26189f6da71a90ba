#!/usr/bin/env node
// The arealis command.
import { createRequire } from "node:module";
import yargs, { type CommandModule } from "yargs";
import { DeviceError } from "../backends/sampler.js";
import { InputError } from "../errors.js";
import { suggestNames } from "../input/wording.js";
import { StorageError } from "../output/atomic.js";
import { EXIT } from "./analysis.js";
import { Interrupted } from "./signals.js";

/** Each module's loader, under the names of its commands. Only the one that is run is loaded, so that it starts quickly. */
const COMMANDS: Record<string, () => Promise<CommandModule | CommandModule[]>> = {
  fit: async () => (await import("./fit.js")).fitCommand,
  clusters: async () => (await import("./clusters.js")).clustersCommand,
  boundaries: async () => (await import("./boundaries.js")).boundariesCommand,
  "rank sensitivity holdout predictive select": async () => (await import("./workflow.js")).WORKFLOW_COMMANDS,
  compare: async () => (await import("./compare.js")).compareCommand,
  surface: async () => (await import("./surface.js")).surfaceCommand,
  explore: async () => (await import("./explore.js")).exploreCommand,
  outliers: async () => (await import("./outliers.js")).outliersCommand,
  trends: async () => (await import("./trends.js")).trendsCommand,
  geostat: async () => (await import("./geostat.js")).geostatCommand,
  forecast: async () => (await import("./forecast.js")).forecastCommand,
  simulate: async () => (await import("./simulate.js")).simulateCommand,
  study: async () => (await import("./study.js")).studyCommand,
  graph: async () => (await import("./graph.js")).graphCommand,
  expected: async () => (await import("./expected.js")).expectedCommand,
  devices: async () => (await import("./devices.js")).devicesCommand,
};

async function commandsFor(word: string | undefined): Promise<CommandModule[]> {
  const named = Object.entries(COMMANDS).filter(([names]) => names.split(" ").includes(word ?? ""));
  return (await Promise.all((named.length > 0 ? named : Object.entries(COMMANDS)).map(([, load]) => load()))).flat();
}

try {
  const { version } = createRequire(import.meta.url)("arealis/package.json");
  await yargs(process.argv.slice(2))
    .scriptName("arealis")
    .usage("Bayesian disease mapping.\n\nUsage: $0 <command> [options]")
    .parserConfiguration({ "camel-case-expansion": false, "dot-notation": false, "parse-numbers": false })
    .detectLocale(false)
    .command(await commandsFor(process.argv[2]))
    .command("$0", false, {}, ({ _: [name] }) => {
      const names = Object.keys(COMMANDS).flatMap((group) => group.split(" "));
      const problem =
        name === undefined
          ? `Name a command: ${names.join(", ")}.`
          : `There is no command "${name}". ${suggestNames(String(name), names)}`;
      throw new InputError(`${problem} See arealis --help.`);
    })
    .epilogue("Run arealis <command> --help for its options and examples.")
    .version(version)
    .wrap(Math.min(120, process.stdout.columns || 120))
    .fail((message, error) => {
      throw message ? new InputError(`${message}. See arealis --help.`) : error;
    })
    .parseAsync();
} catch (error) {
  const explained =
    error instanceof Error &&
    ("syscall" in error || [InputError, DeviceError, StorageError].some((kind) => error instanceof kind));
  if (error instanceof Interrupted) {
    console.error(error.message);
    process.exitCode = error.exitStatus;
  } else {
    console.error(explained ? `Error: ${error.message}` : error);
    process.exitCode = error instanceof InputError ? EXIT.badInput : EXIT.failed;
  }
}
