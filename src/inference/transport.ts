// The coordinates in which we sample: a map, written as a graph, that takes standard normals nearly to the posterior.
//
// The hyperparameters follow their approximate shape. The latent vector is whitened by the Hessian's factor at the
// mode, then rescaled and shifted as the hyperparameters move, by the diagonal of the change in the whitened Hessian.
// That removes the funnel between a field and its variance whether the data are rich or sparse. Each candidate has
// its own constants, so changing candidate at a fixed position moves the field together with the matrix.
import type { FreeValues } from "../models/hyperparameter.js";
import type { LatentModel } from "../models/model.js";
import { mapSource, type Source } from "../tensor/operations.js";
import { constant, data, solve, type Tensor, total, variable } from "../tensor/tensor.js";
import { type Anchor, anchorAt } from "./laplace/anchor.js";
import type { Approximation } from "./laplace/approximate.js";
import type { LaplaceProblem } from "./laplace/conditional.js";
import { hessianWeights } from "./laplace/derivatives.js";

export interface Transported {
  readonly latent: Tensor;
  readonly free: FreeValues;
  /** The log Jacobian less the anchor's constant part, plus the density given to coordinates that constraints free. */
  readonly logJacobian: Tensor;
}

/** Keeps the map invertible far from the mode, where rounding could make a precision negative. */
const LEAST_PRECISION = 1e-8;

function varyingWeights(model: LatentModel): number[] {
  const weights = hessianWeights(model, () => variable("any"));
  return [...weights.keys()].filter((index) => weights[index].operation.kind !== "constant");
}

export function makeAnchors(problem: LaplaceProblem, approximations: readonly Approximation[]): Anchor[] {
  const varying = varyingWeights(problem.model);
  return approximations.map((approximation, candidate) => anchorAt(problem, candidate, approximation, varying));
}

/** `normals` has the latent vector's length, and `scalars` has one entry for each hyperparameter. */
export function transport(
  model: LatentModel,
  anchors: Source<Anchor>,
  normals: Tensor,
  scalars: readonly Tensor[],
): Transported {
  const read = (pick: (anchor: Anchor) => Float64Array) => data(mapSource(anchors, pick));

  const [point, skews] = [read((anchor) => anchor.point), read((anchor) => anchor.skews)];
  const axes = scalars.map((_, index) => read((anchor) => anchor.axes[index]));
  const bends = scalars.map((value, index) => {
    const hyperbola = value.square().plus(1).sqrt();
    const skew = skews.at(index);
    return { value: value.plus(skew.times(hyperbola.minus(1))), logSlope: skew.times(value).over(hyperbola).log1p() };
  });
  const free = model.freeValues(
    scalars.map((_, row) =>
      total([point.at(row), ...bends.slice(0, row + 1).map(({ value }, axis) => axes[axis].at(row).times(value))]),
    ),
  );

  const [weights, anchored] = [hessianWeights(model, free), read((anchor) => anchor.weights)];
  const changes = varyingWeights(model).map((weight, index) => weights[weight].minus(anchored.at(index)));
  const response = (pick: (anchor: Anchor) => readonly Float64Array[]) =>
    total(changes.map((change, index) => change.times(read((anchor) => pick(anchor)[index]))));
  const precision = response((anchor) => anchor.stiffness)
    .plus(1)
    .max(LEAST_PRECISION);
  const spread = precision.inverseSqrt();
  const whitened = response((anchor) => anchor.pulls)
    .times(spread)
    .plus(normals)
    .times(spread);

  // The posterior does not depend on the part along each constraint, so that part gets the density it has anyway.
  const spare = anchors.variants[0].basis.map((_, index) => {
    const direction = read((anchor) => anchor.basis[index]);
    const [part, variance] = [direction.dot(whitened), direction.times(spread).square().sum()];
    const logDensity = total([part.square().over(variance), variance.log(), constant(Math.log(2 * Math.PI))]).times(
      -0.5,
    );
    return { removed: part.times(direction), logDensity };
  });
  const projected = whitened.minus(total(spare.map(({ removed }) => removed)));
  const triangles = mapSource(anchors, (anchor) => anchor.triangle);

  return {
    latent: solve(triangles, projected.times(read((anchor) => anchor.scales)), true).plus(
      read((anchor) => anchor.mean),
    ),
    free,
    logJacobian: total([
      precision.log().sum().times(-0.5),
      ...bends.map(({ logSlope }) => logSlope),
      ...spare.map(({ logDensity }) => logDensity),
    ]),
  };
}
