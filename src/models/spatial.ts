// The spatial model: coefficients and one Leroux field, over one or many candidate matrices.
import { sparseMatrix } from "../numerics/sparse.js";
import type { EdgeMask } from "../spatial/graph.js";
import { type Dataset, typicalVariance } from "./dataset.js";
import { proportion, variance } from "./hyperparameter.js";
import type { LatentModel } from "./model.js";
import type { Priors } from "./priors.js";
import { regression } from "./regression.js";
import { estimatedPrecision, fixedPrecision, leroux } from "./terms/leroux.js";

export type Rho = number | "estimate";

export function spatialModel(dataset: Dataset, masks: readonly EdgeMask[], rho: Rho, priors: Priors): LatentModel {
  const { graph, response, design } = dataset;
  const areas = graph.ids.length;
  const candidates = { slot: 0, variants: masks };
  const field = leroux({
    loading: sparseMatrix(response.length, areas, (add) => {
      for (let cell = 0; cell < response.length; cell++) add(cell, cell % areas, 1);
    }),
    precision:
      rho === "estimate"
        ? estimatedPrecision(graph, candidates)(proportion("rho", priors.proportion("rho")))
        : fixedPrecision(graph, candidates, rho, 1 - rho),
    variance: variance("tau2", priors.variance("tau2"), typicalVariance(dataset)),
    centred: design.intercept,
  });
  return regression(dataset, priors, [field]);
}
