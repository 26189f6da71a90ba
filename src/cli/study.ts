// arealis study run, merge and slurm
import { resolve } from "node:path";
import type { CommandModule } from "yargs";
import { z } from "zod";
import { InputError } from "../errors.js";
import { count, suggestNames } from "../input/wording.js";
import { flag, flagName, parseOptions, RUN_OPTIONS } from "../methods/options.js";
import { locateRegion, readConfig, type StudyConfig } from "../study/config.js";
import { mergeStudy } from "../study/merge.js";
import { REGION_OPTIONS } from "../study/region.js";
import { prepareStudy, runStudy } from "../study/run.js";
import { STUDY_OPTIONS } from "../study/schema.js";
import { SLURM_OPTIONS, shellWords, submit, writeSlurmScripts } from "../study/slurm.js";
import { parseShard } from "../study/tasks.js";
import { EXIT } from "./analysis.js";
import { collectOptions, yargsOptions } from "./flags.js";
import { progressBar } from "./progress.js";
import { path } from "./read.js";
import { abortOnSignals, Interrupted } from "./signals.js";

/** These replace what the config says. */
const OVERRIDES = {
  replicates: STUDY_OPTIONS.replicates.optional().describe("Data sets a scenario, in place of the config's number"),
  seed: STUDY_OPTIONS.seed.unwrap().optional().describe("In place of the config's seed"),
  ...REGION_OPTIONS,
};

const PLACE = {
  out: path().default("runs").describe("The study's folder"),
  backend: RUN_OPTIONS.backend.describe("Where to sample; auto is a pool of CPU threads"),
};

const ENDING = {
  strict: flag().default(false).describe("Exit with status 3 if a fit failed or did not converge"),
  quiet: flag().default(false).describe("Print only warnings and errors"),
};

const RUN = {
  ...PLACE,
  threads: RUN_OPTIONS.threads.describe(
    "Fits at a time. By default, the CPUs that Slurm, a cgroup or the machine gives",
  ),
  shard: z.string({ error: "I/N, such as 1/4" }).optional().describe("Run only part I of N, as in 1/4, to merge later"),
  resume: flag().default(false).describe("Keep the fits that the folder has, and run the rest"),
  retry: flag().default(false).describe("As --resume, and also run again the fits that failed"),
  ...ENDING,
  ...OVERRIDES,
};

const SLURM = {
  ...PLACE,
  ...SLURM_OPTIONS,
  submit: flag().default(false).describe("Submit the jobs as well as writing their scripts"),
  quiet: ENDING.quiet,
  ...OVERRIDES,
};

type Overrides = z.output<z.ZodObject<typeof OVERRIDES>>;
const warn = (warning: string) => console.error(`Warning: ${warning}`);
const pick = (shape: object, values: object) => Object.entries(values).filter(([name]) => name in shape);

/** Another map replaces the config's whole region, since its ids and data would not fit. */
async function overridden(file: string, options: Overrides): Promise<StudyConfig> {
  const { title, plan, region } = await readConfig(file);
  const { seed = plan.seed, replicates = plan.replicates } = options;
  const given = locateRegion(Object.fromEntries(pick(REGION_OPTIONS, options)), ".");
  const isOther = given.grid ?? given.map ?? given.neighbours;
  return { title, plan: { ...plan, seed, replicates }, region: isOther ? given : { ...region, ...given } };
}

function aligned(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column]))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}

async function finish(out: string, { strict, quiet }: z.output<z.ZodObject<typeof ENDING>>): Promise<void> {
  const results = await mergeStudy(out);
  const { mainTable, studyFindings, TABLE_CAPTION } = await import("../study/report.js");
  const findings = studyFindings(results);
  for (const { tone, text } of findings) if (tone !== "good") warn(text);
  if (strict && findings.some(({ tone }) => tone !== "good")) process.exitCode = EXIT.notConverged;
  if (quiet) return;
  const { columns, rows } = mainTable(results);
  if (columns.length > 2) console.log(`${aligned([columns, ...rows])}\n${TABLE_CAPTION}\n`);
  for (const { tone, text } of findings) if (tone === "good") console.log(text);
  console.log(`The results are in ${out}.`);
}

/** Without a terminal, as in a cluster's log, there is a line for each tenth of the work. */
function progressLines(quiet: boolean) {
  let shown = 0;
  return ({ done, total }: { done: number; total: number }) => {
    const tenths = Math.floor((10 * done) / total);
    if (!quiet && tenths > shown) console.error(`${done} of ${count(total, "fit")} done.`);
    shown = tenths;
  };
}

async function run(file: string, options: z.output<z.ZodObject<typeof RUN>>): Promise<void> {
  const { out, quiet, retry } = options;
  const shard = options.shard === undefined ? undefined : parseShard(options.shard);
  const config = await overridden(file, options);
  const { signal, release } = abortOnSignals();
  const bar = await progressBar(quiet);
  const request = { ...options, shard, resume: options.resume || retry, signal, onWarning: warn };
  try {
    const { ran, total } = await runStudy(config, {
      ...request,
      onProgress: bar?.update ?? progressLines(quiet),
    }).finally(() => bar?.stop());
    if (shard && !quiet) {
      console.log(`Shard ${options.shard} has its ${count(total, "fit")}, ${ran} of them new.`);
      console.log(`When every shard is done, run: arealis study merge ${shellWords([out])}`);
    }
  } catch (error) {
    if (error instanceof Interrupted) error.message += ` The finished fits are saved in ${out}. Add --resume to go on.`;
    throw error;
  } finally {
    release();
  }
  if (!shard) await finish(out, options);
}

async function slurm(file: string, options: z.output<z.ZodObject<typeof SLURM>>): Promise<void> {
  const config = await overridden(file, options);
  // This records the study, so the jobs refuse a config or a map that changes while they wait.
  await prepareStudy(config, { ...options, onWarning: warn });
  const overrides = pick({ ...OVERRIDES, backend: true }, locateRegion(options, "."));
  const script = await writeSlurmScripts({
    ...options,
    shards: Math.min(options.shards, config.plan.scenarios.length * config.plan.replicates),
    program: [process.execPath, ...process.execArgv, process.argv[1]],
    study: [resolve(file), ...overrides.map(([name, value]) => `--${flagName(name)}=${value}`)],
  });
  const outcome = options.submit ? await submit(script) : `To submit the jobs, run: sh ${shellWords([script])}`;
  if (!options.quiet)
    console.log(`${outcome}\nThe results will be in ${options.out}, and the logs in its slurm folder.`);
}

function subcommand<Shape extends z.ZodRawShape>(
  [name, argument, describe, example]: readonly string[],
  shape: Shape,
  action: (argument: string, options: z.output<z.ZodObject<Shape>>) => Promise<void>,
): CommandModule {
  return {
    command: `${name} <${argument}>`,
    describe,
    builder: (parser) =>
      parser
        .positional(argument, { type: "string" })
        .options(yargsOptions(shape, (option) => (option in REGION_OPTIONS ? "Another region:" : "Study:")))
        .example(`$0 study ${name} ${example}`, ""),
    async handler(parsed) {
      const { [argument]: value, ...given } = parsed;
      if (parsed._.length > 2) throw new InputError(`"${parsed._[2]}" belongs to no option. Name one ${argument}.`);
      await action(String(value), parseOptions(shape, await collectOptions(shape, given)));
    },
  };
}

const SUBCOMMANDS = [
  subcommand(["run", "config", "Run a study, or one shard of it", "configs/quick.json --out runs"], RUN, run),
  subcommand(["merge", "folder", "Make the tables and the report from the shards", "runs"], ENDING, finish),
  subcommand(
    ["slurm", "config", "Write a Slurm job array for a study", "configs/spatial.json --shards 50 --submit"],
    SLURM,
    slurm,
  ),
];

export const studyCommand: CommandModule = {
  command: "study",
  describe: "Run a simulation study, on one machine or a cluster",
  builder: (parser) => parser.command(SUBCOMMANDS),
  handler({ _: [, name] }) {
    const advice =
      name === undefined ? "" : `There is no study ${name}. ${suggestNames(String(name), ["run", "merge", "slurm"])} `;
    throw new InputError(`${advice}Use study run CONFIG, study merge FOLDER or study slurm CONFIG.`);
  },
};
