// What the steps of the workflow share: starting a fit, and the common part of their results.
import type { Dataset } from "../../models/dataset.js";
import type { FitSettings } from "../fit.js";
import { Job } from "../job.js";
import type { Inputs } from "../options.js";

export interface Outcome {
  /** The result in plain words, most important first. */
  readonly findings: readonly string[];
  readonly warnings: readonly string[];
  /** Whether every fit converged, or passed the Laplace method's tests. */
  readonly converged: boolean;
  /** Every option, with the defaults filled in. */
  readonly options: Readonly<Record<string, unknown>>;
}

export type ModelSettings = Omit<FitSettings, "saveDraws">;

/** A `dataset` that is given is used as it is, in place of the inputs' own. */
export function startJob(inputs: Inputs, settings: ModelSettings, dataset?: Dataset): Job<FitSettings> {
  return new Job(inputs, { ...settings, saveDraws: "parameters" }, dataset);
}

export function splitInputs<Options extends Inputs>({
  data,
  map,
  neighbours,
  onProgress,
  signal,
  ...options
}: Options) {
  return { inputs: { data, map, neighbours, onProgress, signal }, options };
}

export const rounded = (value: number): number => Number(value.toPrecision(3));
