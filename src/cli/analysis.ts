// What the commands that analyse one data set share: read the files, call the library, write the results.
import type { CommandModule } from "yargs";
import type { z } from "zod";
import { InputError } from "../errors.js";
import { cpuSeconds } from "../methods/job.js";
import { flag, INPUT_OPTIONS, type Inputs, parseOptions, RUN_OPTIONS } from "../methods/options.js";
import type { Analysis } from "../methods/result.js";
import { requireWritable, SUMMARY, writeFolder } from "../output/folder.js";
import { resultFiles } from "../output/results.js";
import { collectOptions, yargsOptions } from "./flags.js";
import { describeAnalysis } from "./print.js";
import { progressBar } from "./progress.js";
import { FILE_OPTIONS, path, readInputs } from "./read.js";

export const EXIT = { failed: 1, badInput: 2, notConverged: 3 } as const;

const OUTPUT_OPTIONS = {
  out: path().default("results").describe("The folder for the results"),
  strict: flag().default(false).describe("Exit with status 3 if the run has not converged"),
  quiet: flag().default(false).describe("Print only warnings and errors"),
};

export interface AnalysisCommand<Shape extends z.ZodRawShape> {
  readonly name: string;
  readonly summary: string;
  readonly examples: readonly (readonly [command: string, description: string])[];
  readonly options: Shape;
  /** The options that name a further table to read. */
  readonly tables?: readonly string[];
  run(inputs: Inputs, options: z.output<z.ZodObject<Shape>>): Promise<Analysis>;
}

function groupOf(option: string): string {
  if (option in FILE_OPTIONS || option in INPUT_OPTIONS) return "Input:";
  if (option in OUTPUT_OPTIONS) return "Output:";
  return option in RUN_OPTIONS ? "Priors and sampling:" : "Model:";
}

export function analysisCommand<Shape extends z.ZodRawShape>(command: AnalysisCommand<Shape>): CommandModule {
  const shape = { ...FILE_OPTIONS, ...command.options, ...OUTPUT_OPTIONS };
  return {
    command: command.name,
    describe: command.summary,
    builder: (parser) =>
      parser
        .options(yargsOptions(shape, groupOf))
        .option("config", {
          type: "string",
          requiresArg: true,
          describe: "A JSON file of these options; flags override it",
        })
        .example(
          command.examples.map(([text, description]): [string, string] => [`$0 ${command.name} ${text}`, description]),
        ),
    async handler(given) {
      if (given._.length > 1) {
        throw new InputError(
          `"${given._[1]}" belongs to no option. Put a value with spaces, such as a formula, in quotes.`,
        );
      }
      const { data, map, neighbours, out, strict, quiet, ...rest } = await collectOptions(shape, given);
      const own = parseOptions({ ...FILE_OPTIONS, ...OUTPUT_OPTIONS }, { data, map, neighbours, out, strict, quiet });
      await execute(command, own, parseOptions(command.options, rest));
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
  await requireWritable(own.out, [SUMMARY, "areas.csv"], paths);

  const bar = await progressBar(own.quiet);
  const { result, map } = await readInputs(own)
    .then(async (inputs) => ({
      map: inputs.map,
      result: await command.run({ ...inputs, onProgress: bar?.update }, options),
    }))
    .finally(() => bar?.stop());

  const analysis = { ...result, options: { ...own, ...Object.fromEntries(tables), ...result.options } };
  const timing = () => ({
    ...result.timing,
    wallSeconds: process.uptime(),
    cpuSeconds: cpuSeconds(process.cpuUsage()),
  });
  const replaced = await writeFolder(own.out, resultFiles(analysis, map, timing));
  for (const warning of result.warnings) console.error(`Warning: ${warning}`);
  if (replaced) console.error(`The earlier results in ${own.out} were replaced.`);
  if (!own.quiet) console.log(`${describeAnalysis(analysis)}\nThe results are in ${own.out}.`);
  if (result.failure) process.exitCode = EXIT.failed;
  else if (own.strict && !result.converged) process.exitCode = EXIT.notConverged;
}
