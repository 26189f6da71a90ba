#!/usr/bin/env node
// The arealis command.
import { createRequire } from "node:module";
import yargs from "yargs";
import { DeviceError } from "../backends/sampler.js";
import { InputError } from "../errors.js";
import { suggestNames } from "../input/wording.js";
import { StorageError } from "../output/atomic.js";
import { EXIT } from "./analysis.js";
import { boundariesCommand } from "./boundaries.js";
import { clustersCommand } from "./clusters.js";
import { expectedCommand } from "./expected.js";
import { fitCommand } from "./fit.js";
import { graphCommand } from "./graph.js";
import { Interrupted } from "./signals.js";
import { simulateCommand } from "./simulate.js";
import { studyCommand } from "./study.js";
import { WORKFLOW_COMMANDS } from "./workflow.js";

const COMMANDS = [
  fitCommand,
  clustersCommand,
  boundariesCommand,
  ...WORKFLOW_COMMANDS,
  simulateCommand,
  studyCommand,
  graphCommand,
  expectedCommand,
];

try {
  const { version } = createRequire(import.meta.url)("arealis/package.json");
  await yargs(process.argv.slice(2))
    .scriptName("arealis")
    .usage("Bayesian disease mapping.\n\nUsage: $0 <command> [options]")
    .parserConfiguration({ "camel-case-expansion": false, "dot-notation": false, "parse-numbers": false })
    .detectLocale(false)
    .command(COMMANDS)
    .command("$0", false, {}, ({ _: [name] }) => {
      const names = COMMANDS.map(({ command }) => String(command));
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
