// Fits a model on a fixed graph.
import type { z } from "zod";
import { InputError } from "../errors.js";
import { periodCount } from "../models/dataset.js";
import { PRESET_NAMES, PRESETS } from "../models/presets.js";
import { assembleAnalysis } from "./analysis.js";
import { estimate, type Fitted } from "./estimate.js";
import { Job } from "./job.js";
import { type Inputs, oneOf, parseOptions, rho, SHARED_OPTIONS } from "./options.js";
import type { Analysis } from "./result.js";

export const FIT_OPTIONS = {
  model: oneOf(PRESET_NAMES).default("leroux").describe("The random effects"),
  rho: rho().default("estimate").describe("The strength of spatial dependence, or estimate"),
  method: oneOf(["hmc", "laplace"])
    .default("hmc")
    .describe("Exact sampling, or a nested Laplace approximation, which is faster on large maps and tests itself"),
  ...SHARED_OPTIONS,
};

export type FitSettings = z.output<z.ZodObject<typeof FIT_OPTIONS>>;
export type FitOptions = Inputs & z.input<z.ZodObject<typeof FIT_OPTIONS>>;

/** Estimates each area's risk with smoothing between neighbours. Throws `InputError` for faults in data or options. */
export async function fit({ data, map, neighbours, onProgress, signal, ...options }: FitOptions): Promise<Analysis> {
  const job = new Job({ data, map, neighbours, onProgress, signal }, parseOptions(FIT_OPTIONS, options));
  return assembleAnalysis(job, { command: "fit", reported: await fitJob(job) });
}

/** Builds the model that a job's settings describe, and finds its posterior by the method that they name. */
export async function fitJob(job: Job<FitSettings>): Promise<Fitted> {
  const { dataset, settings, priors } = job;
  const { leastPeriods, build } = PRESETS[settings.model];
  const periods = periodCount(dataset);
  if (periods < leastPeriods) {
    throw new InputError(
      `--model ${settings.model} needs ${leastPeriods} periods or more, and the data have ${periods}. ` +
        "Name the column of periods with --time, or use --model leroux.",
    );
  }
  if (periods > 1 && leastPeriods === 1) {
    job.warnings.push(
      `--model ${settings.model} gives an area the same effect in every period. To let it change, use --model st-ar1.`,
    );
  }
  const model = build(dataset, settings.rho, priors);
  priors.requireAllUsed();
  const request = { name: settings.model, model };
  if (settings.method === "hmc") return estimate(job, request);
  return (await import("./laplace.js")).approximateModel(job, request);
}
