// Starts the fits that the steps of the workflow make.
import type { Dataset } from "../../models/dataset.js";
import type { FitSettings } from "../fit.js";
import { Job } from "../job.js";
import type { Inputs } from "../options.js";

export type ModelSettings = Omit<FitSettings, "saveDraws">;

/** A `dataset` that is given is used as it is, in place of the inputs' own. */
export function startJob(inputs: Inputs, settings: ModelSettings, dataset?: Dataset): Job<FitSettings> {
  return new Job(inputs, { ...settings, saveDraws: "parameters" }, dataset);
}
