// Hyperparameters: their priors, and the maps from the whole real line on which they are sampled.
import { logGamma } from "../numerics/gamma.js";
import { constant, type Tensor, total } from "../tensor/tensor.js";

export type NormalPrior = { readonly name: "normal"; readonly mean: number; readonly sd: number };
export type VariancePrior = { readonly name: "inverse-gamma"; readonly shape: number; readonly scale: number };
export type ProportionPrior =
  | { readonly name: "uniform"; readonly lower: number; readonly upper: number }
  | { readonly name: "beta"; readonly first: number; readonly second: number };

export interface Hyperparameter {
  readonly name: string;
  /** Where the search for the mode starts, on the free scale. */
  readonly start: number;
  /** Added to the sampler's coordinate to give the free value. It may read only hyperparameters without one. */
  offset?(free: FreeValues): Tensor;
  value(free: Tensor): Tensor;
  /** The normalised log density of the free value, so the Jacobian is included. */
  logPrior(free: Tensor): Tensor;
}

/** A variance, sampled as its logarithm. */
export function variance(name: string, { shape, scale }: VariancePrior, typical: number): Hyperparameter {
  return {
    name,
    start: Math.log(typical),
    value: (free) => free.exp(),
    logPrior: (free) =>
      constant(shape * Math.log(scale) - logGamma(shape))
        .minus(free.times(shape))
        .minus(free.negate().exp().times(scale)),
  };
}

/** Any real number. */
export function real(name: string, { mean, sd }: NormalPrior, start: number): Hyperparameter {
  return {
    name,
    start,
    value: (free) => free,
    logPrior: (free) =>
      free
        .minus(mean)
        .over(sd)
        .square()
        .times(-0.5)
        .minus(Math.log(Math.sqrt(2 * Math.PI) * sd)),
  };
}

export interface Proportion extends Hyperparameter {
  /** One minus the value, without the cancellation that loses it near 1. */
  complement(free: Tensor): Tensor;
}

// The log odds t √(8/π + t²/4) are close to those of Φ(t), so a uniform prior is nearly normal on the free scale.
// On the plain logit scale its tails are exponential, and trajectories stick in them.
const SQUARED_SLOPE = 8 / Math.PI;
const slopeTo = (free: Tensor) => free.square().times(0.25).plus(SQUARED_SLOPE).sqrt();
const share = (free: Tensor) => free.times(slopeTo(free)).negate().exp().plus(1).reciprocal();

/** A number between 0 and 1, sampled by its place within its prior's range. */
export function proportion(name: string, prior: ProportionPrior): Proportion {
  const { lower, upper } = prior.name === "uniform" ? prior : { lower: 0, upper: 1 };
  const { first, second } = prior.name === "beta" ? prior : { first: 1, second: 1 };
  const logBeta = logGamma(first) + logGamma(second) - logGamma(first + second);
  const logOdds = Math.log(first / second);
  const stretch = (free: Tensor, from: number) =>
    share(free)
      .times(upper - lower)
      .plus(from);
  return {
    name,
    start: Math.sign(logOdds) * Math.sqrt(2 * (Math.hypot(SQUARED_SLOPE, logOdds) - SQUARED_SLOPE)),
    value: (free) => stretch(free, lower),
    complement: (free) => stretch(free.negate(), 1 - upper),
    logPrior: (free) =>
      total([
        share(free).log().times(first),
        share(free.negate()).log().times(second),
        free.square().times(0.5).plus(SQUARED_SLOPE).over(slopeTo(free)).log(),
        -logBeta,
      ]),
  };
}

/**
 * A variance whose coordinate is measured from an offset that depends on other hyperparameters. Such a shear has unit
 * Jacobian, and can straighten a curved ridge in the posterior.
 */
export function sheared(hyperparameter: Hyperparameter, offset: (free: FreeValues) => Tensor): Hyperparameter {
  return { ...hyperparameter, offset };
}

/** Gives each hyperparameter's value on the free scale. */
export type FreeValues = (hyperparameter: Hyperparameter) => Tensor;
