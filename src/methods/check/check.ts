// The held-out check. Candidates made from the data and then weighed by the same data find structure in pure noise, so
// both stages are run on part of each count, and must predict the rest better than a smooth model does.
import type { Mode } from "../../inference/laplace/modes.js";
import { type Dataset, periodCount } from "../../models/dataset.js";
import { PRESETS, type PresetName } from "../../models/presets.js";
import { likelihoodOf } from "../../models/regression.js";
import { argmax, logSumExp, mean, sum } from "../../numerics/vector.js";
import type { TwoStageMethod } from "../candidates/method.js";
import type { Job } from "../job.js";
import type { Check } from "../result.js";
import { fitAlone, fitCandidates, predict } from "./predict.js";
import { splitCounts } from "./split.js";

/**
 * The smooth models to beat. Over several periods that is the better of a field that persists and one that does not:
 * against the second alone, any lasting pattern would pass for clusters.
 */
export function smoothRivals(dataset: Dataset): PresetName[] {
  return periodCount(dataset) > 1 ? ["st-ar1", "napier"] : ["leroux"];
}

type Score = Omit<Check, "supported"> & { readonly smoothModel: PresetName };

export function heldOutCheck(job: Job, method: TwoStageMethod, rivals: readonly PresetName[], splits: number): Score {
  const { priors } = job;
  const lastModes = new Map<PresetName, Mode>();
  // For each split and rival: the rival's score, and the method's gain over it.
  const scores = Array.from({ length: splits }, (_, split) => {
    job.onProgress({ stage: "Checking", done: split, total: splits });
    const { fitted, heldOut } = splitCounts(job.dataset, job.key("split", split));
    const likelihood = likelihoodOf(heldOut, priors);
    const components = fitCandidates(method, fitted, method.candidates(fitted, job.key("split candidates", split)));
    const logWeights = components.map(({ weight }) => Math.log(weight / sum(components.map((other) => other.weight))));
    const own = components.map(({ gaussian }) => gaussian && predict(likelihood, gaussian));
    return rivals.map((name) => {
      const { mode, gaussian } = fitAlone(PRESETS[name].build(fitted, "estimate", priors), lastModes.get(name));
      lastModes.set(name, mode);
      const smooth = predict(likelihood, gaussian);
      // A candidate that cuts nothing claims that the map is smooth, so it neither gains nor loses.
      const gains = smooth.map(
        (density, cell) =>
          logSumExp(own.map((densities, index) => logWeights[index] + (densities ?? smooth)[cell])) - density,
      );
      return { smooth: sum(smooth), gain: own.some(Boolean) ? sum(gains) : 0 };
    });
  });
  job.onProgress({ stage: "Checking", done: splits, total: splits });

  const best = argmax(rivals.map((_, rival) => sum(scores.map((split) => split[rival].smooth))));
  const gains = scores.map((split) => split[best].gain);
  const gain = mean(gains);
  const se = Math.sqrt(mean(gains.map((value) => (value - gain) ** 2)) / (splits - 1));
  return { gain, se, splits, smoothModel: rivals[best] };
}
