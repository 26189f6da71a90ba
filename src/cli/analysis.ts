// What the commands that analyse one data set share: read the files, call the library, write the results.
import type { CommandModule } from "yargs";
import type { z } from "zod";
import { InputError } from "../errors.js";
import { readBytes } from "../input/files.js";
import { cpuSeconds } from "../methods/job.js";
import { flag, INPUT_OPTIONS, type Inputs, parseOptions, RUN_OPTIONS } from "../methods/options.js";
import type { Analysis } from "../methods/result.js";
import { hashInputs } from "../output/checkpoint/identity.js";
import { requireWritable, SUMMARY, writeFolder } from "../output/folder.js";
import { analysisReport, resultFiles } from "../output/results.js";
import { collectOptions, describeCommand, yargsOptions } from "./flags.js";
import { describeAnalysis } from "./print.js";
import { progressBar } from "./progress.js";
import { FILE_OPTIONS, type FileSettings, path, readInputs } from "./read.js";
import { Attempt, RESUME_OPTIONS } from "./resume.js";

export const EXIT = { failed: 1, badInput: 2, notConverged: 3 } as const;

const OUTPUT_OPTIONS = {
  out: path().default("results").describe("The folder for the results"),
  report: flag().default(true).describe("Write report.html and its figures; --no-report leaves them out"),
  strict: flag().default(false).describe("Exit with status 3 if the run has not converged"),
  quiet: flag().default(false).describe("Print only warnings and errors"),
  ...RESUME_OPTIONS,
};

export interface AnalysisCommand<Shape extends z.ZodRawShape> {
  readonly name: string;
  readonly summary: string;
  readonly examples: readonly (readonly [command: string, description: string])[];
  readonly options: Shape;
  /** The options that name a further table to read. */
  readonly tables?: readonly string[];
  run(inputs: Inputs, options: z.output<z.ZodObject<Shape>>, files: FileSettings): Promise<Analysis>;
}

export function groupOf(option: string): string {
  if (option in FILE_OPTIONS || option in INPUT_OPTIONS) return "Input:";
  if (option in OUTPUT_OPTIONS) return "Output:";
  return option in RUN_OPTIONS ? "Priors and sampling:" : "Model:";
}

export function analysisCommand<Shape extends z.ZodRawShape>(command: AnalysisCommand<Shape>): CommandModule {
  const shape = { ...FILE_OPTIONS, ...command.options, ...OUTPUT_OPTIONS };
  return {
    command: command.name,
    describe: command.summary,
    builder: (parser) => describeCommand(parser, command, yargsOptions(shape, groupOf)),
    async handler(given) {
      if (given._.length > 1) {
        throw new InputError(
          `"${given._[1]}" belongs to no option. Put a value with spaces, such as a formula, in quotes.`,
        );
      }
      const ownShape = { ...FILE_OPTIONS, ...OUTPUT_OPTIONS };
      const all = Object.entries(await collectOptions(shape, given));
      const part = (own: boolean) => Object.fromEntries(all.filter(([name]) => name in ownShape === own));
      await execute(command, parseOptions(ownShape, part(true)), parseOptions(command.options, part(false)));
    },
  };
}

async function execute<Shape extends z.ZodRawShape>(
  command: AnalysisCommand<Shape>,
  own: z.output<z.ZodObject<typeof FILE_OPTIONS & typeof OUTPUT_OPTIONS>>,
  options: z.output<z.ZodObject<Shape>>,
): Promise<void> {
  const tables = Object.entries(options).filter(([name]) => command.tables?.includes(name));
  const paths = [own.data, own.map, own.neighbours, ...tables.map(([, value]) => value)].filter(
    (value) => typeof value === "string",
  );
  await requireWritable(own.out, [SUMMARY, "areas.csv", ...(own.report ? ["report.html"] : [])], paths);

  const inputs = await readInputs(own);
  const others = new Map<string, Uint8Array>();
  for (const [name, value] of tables) if (typeof value === "string") others.set(name, await readBytes(value));
  const attempt = new Attempt(command, options, hashInputs(inputs, others), own);
  const finished = await attempt.prepare();
  if (finished) {
    if (!own.quiet) console.log(`The run is already complete. The results are in ${own.out}.`);
    if (!finished.converged) console.error(`Warning: The run in ${own.out} has NOT converged. See its ${SUMMARY}.`);
    if (own.strict && !finished.converged) process.exitCode = EXIT.notConverged;
    return;
  }

  const analyse = async () => {
    const bar = await progressBar(own.quiet);
    return command.run({ ...inputs, onProgress: bar?.update }, options, own).finally(() => bar?.stop());
  };
  const result = await attempt.run(analyse, async (result) => {
    const analysis = { ...result, options: { ...own, ...Object.fromEntries(tables), ...result.options } };
    const timing = () => ({
      ...result.timing,
      wallSeconds: process.uptime(),
      cpuSeconds: cpuSeconds(process.cpuUsage()),
    });
    const report = own.report ? await analysisReport(analysis, inputs.map) : undefined;
    const replaced = await writeFolder(own.out, resultFiles(analysis, inputs.map, timing, report, attempt.identity));
    for (const warning of result.warnings) console.error(`Warning: ${warning}`);
    if (replaced) console.error(`The earlier results in ${own.out} were replaced.`);
    if (!own.quiet) console.log(`${describeAnalysis(analysis)}\nThe results are in ${own.out}.`);
  });
  if (result.failure) process.exitCode = EXIT.failed;
  else if (own.strict && !result.converged) process.exitCode = EXIT.notConverged;
}
