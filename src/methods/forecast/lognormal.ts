// Poisson regression with an independent normal effect in each cell, by adaptive Gauss-Hermite quadrature.
// The predictor is x'β + σu with u standard normal. The likelihood is even in σ, so a σ of zero is no edge.
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { cholesky, inverseFromFactor } from "../../numerics/dense.js";
import { logGamma } from "../../numerics/gamma.js";
import { rowsOf } from "../../numerics/matrix.js";
import { normalCdf } from "../../numerics/normal.js";
import { addScaled, dot, mean, sum } from "../../numerics/vector.js";

const NODE_COUNT = 13;
const MOST_STEPS = 100;
const LAST_GAIN = 1e-7;
/** A standardised coefficient with a larger standard error is heading for infinity. */
const LARGEST_ERROR = 50;

/** The nodes for a standard normal, from its Jacobi matrix (Golub and Welsch 1969), and their weights over its density. */
function hermiteRule(): { nodes: number[]; weights: number[] } {
  const jacobi = Matrix.zeros(NODE_COUNT, NODE_COUNT);
  for (let row = 1; row < NODE_COUNT; row++) jacobi.set(row, row - 1, Math.sqrt(row)).set(row - 1, row, Math.sqrt(row));
  const { realEigenvalues: nodes, eigenvectorMatrix } = new EigenvalueDecomposition(jacobi, { assumeSymmetric: true });
  return { nodes, weights: nodes.map((node, index) => eigenvectorMatrix.get(0, index) ** 2 * Math.exp(node ** 2 / 2)) };
}

const { nodes: NODES, weights: WEIGHTS } = hermiteRule();

export interface Counts {
  readonly counts: Float64Array;
  readonly offsets: Float64Array;
  /** Each on a scale of about 1. */
  readonly columns: readonly Float64Array[];
}

export interface LognormalFit {
  /** The coefficients and then σ, and their covariance by rows. */
  readonly point: Float64Array;
  readonly covariance: readonly Float64Array[];
  readonly logLikelihood: number;
  readonly converged: boolean;
  /** The mean of each cell's effect σu, given its count. */
  readonly effects: Float64Array;
}

/** The mode of u given a count whose log mean is `base` + σu. It starts to the side from which Newton's steps are safe. */
function modeOf(count: number, base: number, sigma: number): number {
  let mode = count > 0 ? Math.max(0, Math.min(sigma * count, (Math.log(count) - base) / sigma)) : 0;
  for (let step = 1, left = MOST_STEPS; Math.abs(step) > 1e-6 && left > 0; left--) {
    const rate = Math.exp(base + sigma * mode);
    step = (sigma * (count - rate) - mode) / (1 + sigma * sigma * rate);
    mode += step;
  }
  return mode;
}

/** The log-likelihood less its constants, its gradient, and its curvature by Louis's identity. */
function evaluate({ counts, offsets, columns }: Counts, point: Float64Array) {
  const sigma = point[columns.length];
  const bases = columns.reduce((total, column, index) => addScaled(total, point[index], column), offsets.slice());
  const [scores, curvatures, crosses, effects] = Array.from({ length: 4 }, () => new Float64Array(counts.length));
  let [value, slope, bend] = [0, 0, 0];
  for (let cell = 0; cell < counts.length; cell++) {
    const count = counts[cell];
    const base = bases[cell];
    const mode = modeOf(count, base, sigma);
    const atMode = Math.exp(base + sigma * mode);
    const width = 1 / Math.sqrt(1 + sigma * sigma * atMode);
    const peak = count * sigma * mode - atMode - (mode * mode) / 2;
    let total = 0;
    let meanU = 0;
    let score = 0;
    let scoreU = 0;
    let second = 0;
    let secondU = 0;
    let secondUU = 0;
    for (let node = 0; node < NODE_COUNT; node++) {
      const u = mode + width * NODES[node];
      const rate = Math.exp(base + sigma * u);
      const weight = WEIGHTS[node] * Math.exp(count * sigma * u - rate - (u * u) / 2 - peak);
      const excess = weight * (count - rate);
      const bent = excess * (count - rate) - weight * rate;
      total += weight;
      meanU += weight * u;
      score += excess;
      scoreU += excess * u;
      second += bent;
      secondU += bent * u;
      secondUU += bent * u * u;
    }
    value += count * base + peak + Math.log(total * width);
    effects[cell] = (sigma * meanU) / total;
    scores[cell] = score / total;
    curvatures[cell] = (score / total) ** 2 - second / total;
    crosses[cell] = (score * scoreU) / total ** 2 - secondU / total;
    slope += scoreU / total;
    bend += (scoreU / total) ** 2 - secondUU / total;
  }
  const withSigma = columns.map((column) => dot(column, crosses));
  const lines = columns.flatMap((column, row) => {
    const weighted = column.map((entry, cell) => entry * curvatures[cell]);
    return [...columns.map((other) => dot(weighted, other)), withSigma[row]];
  });
  const gradient = Float64Array.of(...columns.map((column) => dot(column, scores)), slope);
  return { point, value, gradient, effects, curvature: Float64Array.of(...lines, ...withSigma, bend) };
}

/** The inverse of a curvature, after adding as little to its diagonal as makes it positive definite. */
function dampedInverse(curvature: Float64Array, size: number): Float64Array[] {
  for (let ridge = 1e-9; ridge < Infinity; ridge *= 4) {
    const raised = (scale: number) =>
      curvature.map((value, entry) => value + (entry % (size + 1) === 0 ? scale * ridge : 0));
    const factor = cholesky(raised(0.5), size) && cholesky(raised(1), size);
    if (factor) return rowsOf(inverseFromFactor(factor, size), size);
  }
  throw new Error("The curvature of the likelihood is not finite.");
}

/** Newton's method, from the overall rate. */
export function fitLognormal(data: Counts): LognormalFit {
  const { counts, offsets, columns } = data;
  const level = Math.log(sum(counts) / sum(offsets.map(Math.exp)));
  const guess = columns.map((column) => (column.every((value) => value === 1) ? level : 0));
  let best = evaluate(data, Float64Array.of(...guess, 0.5));
  for (let steps = 0; ; steps++) {
    const { point, gradient, effects, value } = best;
    const covariance = dampedInverse(best.curvature, point.length);
    const step = Float64Array.from(covariance, (row) => dot(row, gradient));
    const promised = dot(step, gradient) / 2;
    let length = Math.min(1, 2 / Math.max(...step.map(Math.abs)));
    for (; promised > LAST_GAIN && steps < MOST_STEPS && length > 1e-4 && best.point === point; length /= 3) {
      const next = addScaled(point.slice(), length, step);
      next[columns.length] = Math.max(1e-8, Math.abs(next[columns.length]));
      const trial = evaluate(data, next);
      if (trial.value > value) best = trial;
    }
    if (best.point !== point) continue;
    const finite = columns.every((_, index) => covariance[index][index] < LARGEST_ERROR ** 2);
    const logLikelihood = value - sum(counts.map((count) => logGamma(count + 1)));
    // The quadrature moves with the parameters, so its gradient and its value agree only to about this.
    return { point, covariance, effects, logLikelihood, converged: finite && promised < 1e-2 };
  }
}

/**
 * P(count ≥ least) when the log mean is normal. The count reaches `least` if that many unit exponentials add up to less
 * than its mean, so this averages a normal probability over the logarithm of a gamma variate.
 */
export function countTail(least: number, logMean: number, sd: number): number {
  const spread = 1 / Math.sqrt(least);
  const step = Math.min(spread / 2, Math.max(sd / 1.5, spread / 50));
  const [from, to] = [-7 * spread - 12 / least, 7 * spread];
  let [total, above] = [0, 0];
  for (let at = from; at < to; at += step) {
    const weight = Math.exp(least * (at - Math.expm1(at)));
    total += weight;
    above += weight * normalCdf((logMean - Math.log(least) - at) / sd);
  }
  return above / total;
}

/** Centres, if there is an intercept, and scales columns by their values at `rows`. Those are the rows to be fitted. */
export function standardised(columns: readonly Float64Array[], rows: readonly number[], intercept: boolean) {
  return columns.map((column, index) => {
    const own = Float64Array.from(rows, (row) => column[row]);
    const shift = intercept && index > 0 ? mean(own) : 0;
    const scale = Math.sqrt(mean(own.map((value) => (value - shift) ** 2)));
    return { shift, scale, values: own.map((value) => (value - shift) / scale) };
  });
}
