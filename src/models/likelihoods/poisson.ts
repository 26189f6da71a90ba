// Counts with mean exp(offset + predictor).
import { logGamma } from "../../numerics/gamma.js";
import { data } from "../../tensor/tensor.js";
import { type Dataset, isInformative } from "../dataset.js";
import type { Likelihood } from "../term.js";

export function poisson(dataset: Dataset): Likelihood {
  const [counts, means, saturated, constants] = Array.from(
    { length: 4 },
    () => new Float64Array(dataset.response.length),
  );
  dataset.response.forEach((count, cell) => {
    if (!isInformative(dataset, cell)) return;
    counts[cell] = count;
    means[cell] = Math.max(count, 0.5);
    saturated[cell] = Math.log(means[cell]) - dataset.offset[cell];
    constants[cell] = count * Math.log(means[cell]) - means[cell] - logGamma(count + 1);
  });
  const inputs = { counts: data(counts), means: data(means), saturated: data(saturated) };
  return {
    hyperparameters: [],
    constants,
    saturated,
    logDensity(predictor) {
      const excess = predictor.minus(inputs.saturated);
      return inputs.counts.times(excess).minus(inputs.means.times(excess.expm1()));
    },
    pointwise(cell, predictor) {
      const excess = predictor - saturated[cell];
      return constants[cell] + counts[cell] * excess - means[cell] * (Math.exp(excess) - 1);
    },
    risk: (_, predictor) => Math.exp(predictor),
  };
}
