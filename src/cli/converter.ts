// What the commands that make one file from others share: their flags, their care not to overwrite, and their printing.
import type { CommandModule } from "yargs";
import type { z } from "zod";
import { InputError } from "../errors.js";
import { flag, parseOptions } from "../methods/options.js";
import { requireFreeName, writeSingleFile } from "../output/file.js";
import { collectOptions, describeCommand, yargsOptions } from "./flags.js";

const OUTPUT_OPTIONS = {
  overwrite: flag().default(false).describe("Replace the file named by --out if it exists"),
  quiet: flag().default(false).describe("Print only warnings and errors"),
};

type Settings<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape>>;

interface Converter<Files extends z.ZodRawShape, Shape extends z.ZodRawShape> {
  readonly name: string;
  readonly summary: string;
  readonly examples: readonly (readonly [command: string, description: string])[];
  /** The options that the command line adds to the library's, `out` among them. */
  readonly files: Files;
  readonly options: Shape;
  /** `contents` are for the file that `out` names, and `inputs` are the paths that were read. */
  run(
    files: Settings<Files>,
    options: Settings<Shape>,
  ): Promise<{
    out?: string;
    contents?: string;
    inputs: (string | undefined)[];
    report: string;
    warnings: readonly string[];
  }>;
}

export function converterCommand<Files extends z.ZodRawShape, Shape extends z.ZodRawShape>(
  command: Converter<Files, Shape>,
): CommandModule {
  const shape = { ...command.files, ...command.options, ...OUTPUT_OPTIONS };
  const groupOf = (option: string) =>
    option in command.options ? "Method:" : option in OUTPUT_OPTIONS || option.startsWith("out") ? "Output:" : "Input:";
  return {
    command: command.name,
    describe: command.summary,
    builder: (parser) => describeCommand(parser, command, yargsOptions(shape, groupOf)),
    async handler(given) {
      if (given._.length > 1) {
        throw new InputError(`"${given._[1]}" belongs to no option. See arealis ${command.name} --help.`);
      }
      const values = await collectOptions(shape, given);
      const { overwrite, quiet } = ownOptions(OUTPUT_OPTIONS, values);
      const { out, contents, inputs, report, warnings } = await command.run(
        ownOptions(command.files, values),
        ownOptions(command.options, values),
      );
      for (const warning of warnings) console.error(`Warning: ${warning}`);
      if (out !== undefined && contents !== undefined) {
        const replacing = await requireFreeName(
          out,
          overwrite,
          inputs.filter((input) => input !== undefined),
        );
        await writeSingleFile(out, contents);
        if (replacing) console.error(`The earlier ${out} was replaced.`);
      }
      if (!quiet) console.log(out === undefined ? report : `${report}\nThe result is in ${out}.`);
    },
  };
}

/** Those of the values that belong to one schema. */
export function ownOptions<Shape extends z.ZodRawShape>(shape: Shape, values: object): Settings<Shape> {
  return parseOptions(shape, Object.fromEntries(Object.entries(values).filter(([name]) => name in shape)));
}
