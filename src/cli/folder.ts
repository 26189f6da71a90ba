// What the commands that write a folder of tables and a report, but no draws, share.
import type { CommandModule } from "yargs";
import type { z } from "zod";
import { InputError } from "../errors.js";
import { flag } from "../methods/options.js";
import type { SettingsOf } from "../methods/workflow/options.js";
import { requireWritable, SUMMARY, writeFolder } from "../output/folder.js";
import type { Presentation } from "../output/presentation.js";
import { type AnalysisCommand, EXIT } from "./analysis.js";
import { ownOptions } from "./converter.js";
import { collectOptions, describeCommand, yargsOptions } from "./flags.js";
import { aligned } from "./print.js";
import { path } from "./read.js";

export type Description<Shape extends z.ZodRawShape> = Pick<
  AnalysisCommand<Shape>,
  "name" | "summary" | "examples" | "options"
>;

/** Each command has a folder of its own, so that none replaces the results of a fit unasked. */
export const outputOptions = (name: string) => ({
  out: path().default(name).describe("The folder for the results"),
  report: flag().default(true).describe("Write report.html and its figures; --no-report leaves them out"),
  strict: flag().default(false).describe("Exit with status 3 if any fit has not converged or has failed its tests"),
  quiet: flag().default(false).describe("Print only warnings and errors"),
});

export async function deliver(
  name: string,
  own: SettingsOf<ReturnType<typeof outputOptions>>,
  inputs: readonly (string | undefined)[],
  run: () => Promise<Presentation>,
): Promise<void> {
  await requireWritable(
    own.out,
    [SUMMARY, ...(own.report ? ["report.html"] : [])],
    inputs.filter((input) => input !== undefined),
  );
  const shown = await run();
  const { overviewText, presentationFiles } = await import("../output/presentation.js");
  const replaced = await writeFolder(own.out, presentationFiles(name, shown, own, own.report));
  const { findings, warnings, converged } = shown.outcome;
  for (const warning of warnings) console.error(`Warning: ${warning}`);
  if (replaced) console.error(`The earlier results in ${own.out} were replaced.`);
  if (!own.quiet)
    console.log([...findings, "", ...aligned(overviewText(shown)), `The results are in ${own.out}.`].join("\n"));
  if (own.strict && !converged) process.exitCode = EXIT.notConverged;
}

interface FolderCommand<Files extends z.ZodRawShape, Shape extends z.ZodRawShape> extends Description<Shape> {
  /** The options that name files and say how to read them. */
  readonly files: Files;
  /** The heading in --help of one of the library's options. */
  groupOf(option: string): string;
  /** The files that are read, which the results must not replace. */
  paths(files: SettingsOf<Files>): (string | undefined)[];
  run(files: SettingsOf<Files>, options: SettingsOf<Shape>, quiet: boolean): Promise<Presentation>;
}

export function folderCommand<Files extends z.ZodRawShape, Shape extends z.ZodRawShape>(
  command: FolderCommand<Files, Shape>,
): CommandModule {
  const output = outputOptions(command.name);
  const shape = { ...command.files, ...command.options, ...output };
  const groupOf = (option: string) =>
    option in command.files ? "Input:" : option in output ? "Output:" : command.groupOf(option);
  return {
    command: command.name,
    describe: command.summary,
    builder: (parser) => describeCommand(parser, command, yargsOptions(shape, groupOf)),
    async handler(given) {
      if (given._.length > 1)
        throw new InputError(`"${given._[1]}" belongs to no option. Put a value with spaces in quotes.`);
      const values = await collectOptions(shape, given);
      const [files, own] = [ownOptions(command.files, values), ownOptions(output, values)];
      const options = ownOptions(command.options, values);
      await deliver(command.name, { ...files, ...own }, command.paths(files), () =>
        command.run(files, options, own.quiet),
      );
    },
  };
}
