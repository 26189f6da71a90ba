// Joins latent terms to a data set's coefficients and likelihood.
import { InputError } from "../errors.js";
import { type Dataset, type Family, periodOf } from "./dataset.js";
import { binomial } from "./likelihoods/binomial.js";
import { gaussian } from "./likelihoods/gaussian.js";
import { poisson } from "./likelihoods/poisson.js";
import { LatentModel } from "./model.js";
import type { Priors } from "./priors.js";
import type { Likelihood, Term } from "./term.js";
import { coefficients } from "./terms/coefficients.js";
import { withSafeConstraints } from "./terms/constraints.js";

const LIKELIHOODS: Record<Family, (dataset: Dataset, priors: Priors) => Likelihood> = { poisson, binomial, gaussian };

export function likelihoodOf(dataset: Dataset, priors: Priors): Likelihood {
  return LIKELIHOODS[dataset.family](dataset, priors);
}

export function regression(dataset: Dataset, priors: Priors, terms: readonly Term[]): LatentModel {
  const { design } = dataset;
  const fixed = design.names.length > 0 ? [coefficients(design, priors)] : [];
  const model = new LatentModel(
    [...withSafeConstraints(dataset, terms), ...fixed],
    likelihoodOf(dataset, priors),
    (period) => likelihoodOf(periodOf(dataset, period), priors),
  );
  const clash = model.hyperparameters.find(({ name }) => design.names.includes(name));
  if (clash)
    throw new InputError(`The covariate "${clash.name}" has the name of a parameter of the model. Rename the column.`);
  return model;
}
