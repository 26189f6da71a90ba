// The second-order random walk. It sums to zero, and its slope from end to end has a normal prior, so it is proper.
import { identity, kronecker, multiplyTransposed, sparseMatrix, transpose } from "../../numerics/sparse.js";
import { constant } from "../../tensor/tensor.js";
import { matrixProduct } from "../dependence/algebra.js";
import { replicated, type Surface } from "../dependence/dependence.js";
import { randomWalk } from "../dependence/temporal.js";
import type { NormalPrior } from "../distributions.js";
import type { Positive } from "../hyperparameter.js";
import type { Term } from "../term.js";
import { effectTerm, type Placement, scaleOf, structureIn } from "./effect.js";

export function smoothWalk(placement: Placement, size: number, variance: Positive, { mean, sd }: NormalPrior): Term {
  const copies = placement.loading.columns / size;
  const walk = replicated(copies, randomWalk(size, 2));
  const scale = scaleOf(variance, walk);
  const term = effectTerm(placement, walk, scale);
  const basis = (walk.surface as Surface).basis().columns;
  const slope = sparseMatrix(1, size, (add) => {
    add(0, 0, -1 / (size - 1));
    add(0, size - 1, 1 / (size - 1));
  });
  const slopes = kronecker(identity(copies), matrixProduct(transpose(slope), slope));
  const line = Float64Array.from({ length: walk.size }, (_, entry) => mean * (entry % size));
  return {
    ...term,
    // The basis is orthonormal, so this is the centred line.
    centre: multiplyTransposed(basis, line),
    penalties: [...term.penalties, { ...structureIn(basis, slopes), weight: () => constant(1 / sd ** 2) }],
    // Each slope has its prior's variance in place of the walk's.
    logNormaliser: (free) =>
      term.logNormaliser(free).plus(scale.logVariance(free).times(0.5).minus(Math.log(sd)).times(copies)),
  };
}
