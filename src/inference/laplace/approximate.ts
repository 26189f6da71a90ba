// Finds each candidate's hyperparameter mode, the shape of the posterior around it, and its approximate evidence.
import { cholesky, inverseFromFactor } from "../../numerics/dense.js";
import { type Maximum, maximise } from "../../numerics/maximise.js";
import { addScaled, argmax } from "../../numerics/vector.js";
import { CandidateProblem, type LaplaceProblem, type Marginal } from "./conditional.js";

/**
 * Maps standard normals u to free hyperparameters: mode + Σ axes[j] (u[j] + skews[j] (√(1 + u[j]²) - 1)).
 * Axis j is zero before entry j.
 */
export interface Shape {
  readonly axes: readonly Float64Array[];
  readonly skews: Float64Array;
}

export interface Approximation extends Shape {
  /** The modes of the free hyperparameters and of the latent vector. */
  readonly point: Float64Array;
  readonly latent: Float64Array;
  readonly logEvidence: number;
}

/** The search ends when the next step promises less than this gain in log density. */
const GAIN_TOLERANCE = 0.01;
/** A candidate this far below the best in log density is never sampled, and so is not worth polishing. */
const HOPELESS = 30;
/** A candidate this far below the best is so seldom sampled that it borrows the best one's shape. */
const UNLIKELY = 10;
/** The shape matches the log density this many standard deviations to each side of the mode. */
const PROBE = 2;
const MOST_SKEW = 0.7;

export function approximate(problem: LaplaceProblem, onCandidate?: (done: number) => void): Approximation[] {
  const modes = findModes(problem, onCandidate);
  const best = argmax(modes.map(({ value }) => value));
  const shapeOf = (candidate: number) => findShape(new CandidateProblem(problem, candidate), modes[candidate]);
  const bestShape = shapeOf(best);
  return modes.map(({ point, latent, value }, candidate) => {
    const shape = candidate !== best && value > modes[best].value - UNLIKELY ? shapeOf(candidate) : bestShape;
    return {
      ...shape,
      point,
      latent,
      logEvidence: value + logScale(shape) + (point.length / 2) * Math.log(2 * Math.PI),
    };
  });
}

/** The candidates' log posterior probabilities, up to a constant. */
export function logMasses(approximations: readonly Approximation[], priorWeights: readonly number[]): number[] {
  return approximations.map(({ logEvidence }, candidate) => logEvidence + Math.log(priorWeights[candidate]));
}

export function likeliest(approximations: readonly Approximation[], priorWeights: readonly number[]): number {
  return argmax(logMasses(approximations, priorWeights));
}

/** The log determinant of a shape's axes. */
export function logScale({ axes }: Shape): number {
  return axes.reduce((total, axis, index) => total + Math.log(axis[index]), 0);
}

interface Mode extends Omit<Marginal, "gaussian">, Pick<Maximum<Marginal>, "covariance"> {
  readonly latent: Float64Array;
}

function findModes(problem: LaplaceProblem, onCandidate?: (done: number) => void): Mode[] {
  const { hyperparameters } = problem.model;
  const origin = Float64Array.from(hyperparameters, ({ start }) => start);
  const unit = Array.from(origin, (_, row) => origin.map((_, column) => (row === column ? 0.1 : 0)));
  const modes: Mode[] = [];
  let leader: Mode | undefined;
  for (let candidate = 0; candidate < problem.selections.length; candidate++) {
    const own = new CandidateProblem(problem, candidate);
    const previous = modes.at(-1);
    let first = own.fit(previous?.point ?? origin, previous?.latent);
    if (!first.gaussian) first = own.fit(origin);
    const floor = (leader?.value ?? -Infinity) - HOPELESS;
    const { best, covariance } = maximise(
      (point, near) => own.fit(point, near.gaussian?.mode.latent),
      { best: first, covariance: previous?.covariance ?? unit },
      // The promise is only as good as the curvature behind it, hence the margin.
      (value, promised) => promised < GAIN_TOLERANCE || value + 5 * promised < floor,
    );
    if (!best.gaussian) {
      throw new Error("The posterior mode could not be found. Check that the priors suit the scale of the data.");
    }
    const mode = {
      point: best.point,
      value: best.value,
      gradient: best.gradient,
      latent: best.gaussian.mode.latent,
      covariance,
    };
    if (!leader || mode.value > leader.value) leader = mode;
    modes.push(mode);
    onCandidate?.(modes.length);
  }
  return modes;
}

function findShape(own: CandidateProblem, mode: Mode): Shape {
  const size = mode.point.length;
  const fitAlong = (direction: Float64Array, distance: number) =>
    own.fit(addScaled(mode.point.slice(), distance, direction), mode.latent);

  const curvature = new Float64Array(size * size);
  for (let row = 0; row < size; row++) {
    const step = Math.min(0.3, Math.max(0.02, 0.5 * Math.sqrt(mode.covariance[row][row])));
    const { gradient } = fitAlong(
      mode.point.map((_, column) => (column === row ? 1 : 0)),
      step,
    );
    for (let column = 0; column < size; column++) {
      const half = (mode.gradient[column] - gradient[column]) / step / 2;
      curvature[row * size + column] += half;
      curvature[column * size + row] += half;
    }
  }
  const root = covarianceRoot(curvature, size);

  const skews = new Float64Array(size);
  const axes = Array.from(skews, (_, column) => {
    const axis = skews.map((_, row) => root[row * size + column]);
    const [ahead, behind] = [1, -1].map((side) =>
      reach((distance) => mode.value - fitAlong(axis, side * distance).value),
    );
    const bend = Math.sqrt(1 + PROBE ** 2) - 1;
    const skew = (((ahead - behind) / (ahead + behind)) * PROBE) / bend;
    skews[column] = Math.max(-MOST_SKEW, Math.min(MOST_SKEW, skew));
    return axis.map((value) => (value * (ahead + behind)) / (2 * PROBE));
  });
  return { axes, skews };
}

/** How far along an axis the log density has fallen as much as a standard normal's has at `PROBE`. */
function reach(fallAt: (distance: number) => number): number {
  const wanted = PROBE ** 2 / 2;
  let distance = PROBE;
  for (let attempt = 0; attempt < 3; attempt++) {
    const ratio = wanted / Math.max(fallAt(distance), 1e-3);
    distance *= Math.max(0.5, Math.min(2, Math.sqrt(ratio)));
    if (Math.abs(Math.log(ratio)) < 0.4) break;
  }
  return distance;
}

/** The lower Cholesky factor of a curvature's inverse. A ridge keeps flat or convex directions finite. */
function covarianceRoot(curvature: Float64Array, size: number): Float64Array {
  const ridged = (ridge: number) => curvature.map((value, entry) => value + (entry % (size + 1) === 0 ? ridge : 0));
  for (let ridge = 0.05; Number.isFinite(ridge); ridge *= 2) {
    const factor = cholesky(ridged(ridge / 2), size) && cholesky(ridged(ridge), size);
    const root = factor && cholesky(inverseFromFactor(factor, size), size);
    if (root) return root;
  }
  throw new Error("The curvature at the posterior mode is not finite.");
}
