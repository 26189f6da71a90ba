// The Leroux field: precision (ρL + (1 - ρ)I) / τ², where L is the Laplacian of a candidate's edges.
import { identity, type SparseMatrix } from "../../numerics/sparse.js";
import { tabulate } from "../../numerics/tabulate.js";
import type { AreaGraph, EdgeMask } from "../../spatial/graph.js";
import { laplacian, laplacianLogDeterminant } from "../../spatial/laplacian.js";
import { mapSource, type Source, shared } from "../../tensor/operations.js";
import { interpolate } from "../../tensor/table.js";
import { constant, data, type Tensor } from "../../tensor/tensor.js";
import { type FreeValues, type Hyperparameter, type Proportion, sheared } from "../hyperparameter.js";
import type { Penalty, Term } from "../term.js";

/** A precision matrix over the areas, before it is divided by a variance. */
export interface SpatialPrecision {
  readonly hyperparameters: readonly Hyperparameter[];
  readonly parts: readonly Penalty[];
  logDeterminant(free: FreeValues): Tensor;
  /** The log of the eigenvalue whose eigenvector is constant, which a sum-to-zero constraint removes. */
  logConstantEigenvalue(free: FreeValues): Tensor;
}

/** weight L + ridge I. */
export function fixedPrecision(
  graph: AreaGraph,
  masks: Source<EdgeMask>,
  weight: number,
  ridge: number,
): SpatialPrecision {
  const determinants = data(
    mapSource(masks, (mask) => Float64Array.of(laplacianLogDeterminant(graph, mask)(weight, ridge))),
  );
  return {
    hyperparameters: [],
    parts: [{ matrix: mapSource(masks, (mask) => laplacian(graph, mask, weight, ridge)), weight: () => constant(1) }],
    logDeterminant: () => determinants.at(0),
    logConstantEigenvalue: () => constant(Math.log(ridge)),
  };
}

// log det(I + e^t L) is analytic within π of the real t axis, so samples 0.75 apart fix it to about 1e-7 an area.
// Outside this range it is straight to the same accuracy.
const GRID = { start: -15, step: 0.75, intervals: 42, refinement: 8 };

/** Prepares what the candidates need once, and returns the Leroux precision for any ρ that is to be estimated. */
export function estimatedPrecision(graph: AreaGraph, masks: Source<EdgeMask>): (rho: Proportion) => SpatialPrecision {
  const areas = graph.ids.length;
  const laplacians: Source<SparseMatrix> = mapSource(masks, (mask) => laplacian(graph, mask));
  const unit = shared(identity(areas));
  const tables = mapSource(masks, (mask) => {
    const logDeterminant = laplacianLogDeterminant(graph, mask);
    return tabulate((logOdds) => logDeterminant(Math.exp(logOdds), 1), GRID);
  });
  const knots = { start: GRID.start, spacing: GRID.step / GRID.refinement };
  return (rho) => {
    const logComplement = (free: FreeValues) => rho.complement(free(rho)).log();
    return {
      hyperparameters: [rho],
      parts: [
        { matrix: laplacians, weight: (free) => rho.value(free(rho)) },
        { matrix: unit, weight: (free) => rho.complement(free(rho)) },
      ],
      logDeterminant(free) {
        const logOdds = rho.value(free(rho)).log().minus(logComplement(free));
        return interpolate(knots, tables, logOdds).plus(logComplement(free).times(areas));
      },
      logConstantEigenvalue: logComplement,
    };
  };
}

export interface LerouxOptions {
  readonly loading: SparseMatrix;
  readonly precision: SpatialPrecision;
  readonly variance: Hyperparameter;
  /** Constrains the field to sum to zero. */
  readonly centred: boolean;
}

export function leroux({ loading, precision, centred, ...options }: LerouxOptions): Term {
  const areas = loading.columns;
  const rank = centred ? areas - 1 : areas;
  const logDeterminant = (free: FreeValues) =>
    precision.logDeterminant(free).minus(centred ? precision.logConstantEigenvalue(free) : 0);
  // The data fix the field's overall size much better than they fix τ² or ρ, so that size is the coordinate.
  const variance = sheared(options.variance, (free) => logDeterminant(free).over(Math.max(rank, 1)));
  return {
    loading,
    hyperparameters: [variance, ...precision.hyperparameters],
    penalties: precision.parts.map(({ matrix, weight }) => ({
      matrix,
      weight: (free) => weight(free).times(free(variance).negate().exp()),
    })),
    constraints: centred ? [new Float64Array(areas).fill(1)] : [],
    logNormaliser: (free) =>
      logDeterminant(free)
        .minus(
          free(variance)
            .plus(Math.log(2 * Math.PI))
            .times(rank),
        )
        .times(0.5),
  };
}
