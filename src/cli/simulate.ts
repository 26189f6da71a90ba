// arealis simulate
import { join } from "node:path";
import type { CommandModule } from "yargs";
import { z } from "zod";
import { InputError } from "../errors.js";
import { flag, flagName, oneOf, parseOptions, RUN_OPTIONS, wholeNumber } from "../methods/options.js";
import { toCsv } from "../output/csv.js";
import { type Contents, requireWritable, SUMMARY, writeFolder } from "../output/folder.js";
import { loadRegion, REGION_OPTIONS } from "../study/region.js";
import { DESIGNS } from "../study/registry.js";
import { simulate } from "../study/simulate.js";
import { collectOptions, yargsOptions } from "./flags.js";
import { path } from "./read.js";

const OWN_OPTIONS = {
  design: oneOf(Object.keys(DESIGNS)).default("spatial").describe("The kind of truth"),
  seed: RUN_OPTIONS.seed.describe("The same seed gives the same data"),
  replicate: wholeNumber(1, 1e6).default(1).describe("Which data set of a study with this seed to make"),
  out: path().default("simulated").describe("The folder for the data and the truth"),
  quiet: flag().default(false).describe("Print only warnings and errors"),
};

/** Every design's options, each described with the designs that take it and their defaults. */
function designOptions(): z.ZodRawShape {
  const uses = Object.entries(DESIGNS).flatMap(([design, { options }]) => {
    const usual = parseOptions(options, {});
    return Object.entries(options).map(([name, type]) => ({ design, name, type, usual: usual[name] }));
  });
  const firsts = uses.filter((use) => use === uses.find(({ name }) => name === use.name));
  const entries = firsts.map(({ name, type }) => {
    const defaults = uses
      .filter((use) => use.name === name)
      .map(({ design, usual }) => `${design}: ${usual ?? "none"}`);
    const bare = type instanceof z.ZodDefault ? type.unwrap() : type;
    return [name, z.optional(bare).describe(`${z.globalRegistry.get(type)?.description} (${defaults.join(", ")})`)];
  });
  return Object.fromEntries(entries);
}

const allOptions = () => ({ ...designOptions(), ...OWN_OPTIONS, ...REGION_OPTIONS });
const json = (value: unknown) => `${JSON.stringify(value, null, 2)}\n`;

export const simulateCommand: CommandModule = {
  command: "simulate",
  describe: "Make data with a known truth, on a map or a grid",
  builder: (parser) =>
    parser
      .options(
        yargsOptions(allOptions(), (name) =>
          name in REGION_OPTIONS ? "Region:" : name in OWN_OPTIONS ? "Simulation:" : "Design:",
        ),
      )
      .option("config", { type: "string", requiresArg: true, describe: "A JSON file of these options" })
      .example("$0 simulate --design spatial --z 0.5 --expected 50-100", "Three clusters on a grid")
      .example("$0 simulate --design moving --map zones.geojson --id zone", "Clusters that change, on your map"),
  async handler(given) {
    if (given._.length > 1) throw new InputError(`"${given._[1]}" belongs to no option. Name a design with --design.`);
    const values = Object.entries(await collectOptions(allOptions(), given));
    const among = (shape: object) => Object.fromEntries(values.filter(([name]) => name in shape));
    const { out, quiet, ...request } = parseOptions(OWN_OPTIONS, among(OWN_OPTIONS));
    const settings = parseOptions(REGION_OPTIONS, among(REGION_OPTIONS));
    const shape = DESIGNS[request.design].options;
    const foreign = values.find(([name]) => !(name in { ...OWN_OPTIONS, ...REGION_OPTIONS, ...shape }));
    if (foreign) {
      const flags = Object.keys(shape).map((name) => `--${flagName(name)}`);
      throw new InputError(
        `--design ${request.design} has no --${flagName(foreign[0])}. It takes ${flags.join(", ")}.`,
      );
    }
    const options = parseOptions(shape, among(shape));

    const { region, notices } = await loadRegion(settings);
    const { tables, columns, drawnFrom } = simulate(region, { ...request, options });
    const files = new Map<string, Contents>();
    for (const [name, rows] of Object.entries(tables)) if (rows?.length) files.set(`${name}.csv`, () => toCsv(rows));
    const { grid: _grid, data, formula: _formula, time: _time, ...graph } = settings;
    const { map, neighbours } = graph;
    const onGrid = !map && !neighbours;
    if (onGrid) files.set("map.geojson", () => `${JSON.stringify({ ...region.map, sourceName: undefined })}\n`);
    const drawn = onGrid && { map: join(out, "map.geojson") };
    const candidates = tables.candidates && join(out, "candidates.csv");
    files.set("inputs.json", () =>
      json({ data: join(out, "data.csv"), ...graph, ...drawn, ...columns, candidates, ...drawnFrom }),
    );
    const used = { ...request, ...settings, ...options };
    files.set(SUMMARY, () => json({ format_version: 1, options: used, files: [...files.keys()] }));

    const inputs = [map, neighbours, data].filter((input) => input !== undefined);
    await requireWritable(out, [...files.keys()], inputs);
    const replaced = await writeFolder(out, files);
    for (const notice of notices) console.error(`Warning: ${notice}`);
    if (replaced) console.error(`The earlier results in ${out} were replaced.`);
    if (quiet) return;
    console.log(
      `Simulated ${tables.data.length} rows of the ${request.design} design. The data and the truth are in ${out}.\n` +
        `To analyse them, give a command --config ${join(out, "inputs.json")}.`,
    );
  },
};
