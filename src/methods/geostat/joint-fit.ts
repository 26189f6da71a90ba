// Maximises the joint likelihood, and predicts the outcomes from its maximum.
import { rowsOf, timesTransposed } from "../../numerics/matrix.js";
import { maximise, nextStep } from "../../numerics/maximise.js";
import { dot, mean } from "../../numerics/vector.js";
import { type JointEvaluation, type JointFit, jointLikelihood, type Observations, seriesAt, unpack } from "./joint.js";
import { covarianceAt } from "./profile.js";

const LAST_GAIN = 1e-4;
/** A search that stops with more than this still promised has not converged. */
const TOLERATED_GAIN = 0.01;
const HESSIAN_STEP = 1e-3;
/** The search starts from the best of these places of the range, since a likelihood in the range can have several peaks. */
const STARTS = [-1, 0, 1];

export interface JointMaximum {
  readonly point: Float64Array;
  readonly covariance: readonly (readonly number[])[];
  readonly fit: JointFit;
  readonly logLikelihood: number;
  /** With every slope at 0. */
  readonly nullLogLikelihood: number;
  readonly converged: boolean;
}

/** The observations should be on a scale of about 1. `slopes` are rough values to start from. */
export function maximiseJoint(
  observations: Observations,
  series: readonly Float64Array[],
  slopes: readonly number[],
): JointMaximum {
  const { outcomes, values } = observations;
  const evaluate = jointLikelihood(observations, series);
  const root = slopes.flatMap((_, row) => [...Array<number>(row).fill(0), Math.log(0.7)]);
  const common = [...slopes, ...root, Math.log(0.2), Math.log(0.8)];
  const starts = series.length > 1 ? STARTS.map((free) => [...common, free]) : [common];
  const climb = (likelihood: typeof evaluate, best: JointEvaluation) => {
    const covariance = Array.from(best.point, (_, row) =>
      best.point.map((_, column) => (row === column ? 8 / values.length : 0)),
    );
    return maximise(likelihood, { best, covariance }, (_, { promised }) => promised < LAST_GAIN).best;
  };
  const first = starts
    .map((start) => evaluate(Float64Array.from(start)))
    .reduce((best, own) => (own.value > best.value ? own : best));
  const best = climb(evaluate, first);
  if (!best.fit) throw new Error("The covariance of the observations is not positive definite.");
  const { covariance } = covarianceAt(best.point, (point) => evaluate(point).gradient, HESSIAN_STEP);
  const { promised } = nextStep({ ...best, covariance: covariance.map((row) => Float64Array.from(row)) });

  const unrelated = (point: Float64Array) => {
    const { gradient, ...rest } = evaluate(point);
    return { ...rest, gradient: gradient.fill(0, 0, outcomes) };
  };
  const nullLogLikelihood = climb(unrelated, unrelated(best.point.slice().fill(0, 0, outcomes))).value;
  const { point, fit, value: logLikelihood } = best;
  return { point, fit, covariance, logLikelihood, nullLogLikelihood, converged: promised < TOLERATED_GAIN };
}

/**
 * Returns a function of places by areas of mean correlations, with each place's own variance. For each place it gives
 * every outcome's mean plus slope times the field. The variance includes the error in those means and slopes.
 */
export function jointPredictor(
  { outcomes, variables, areas }: Observations,
  series: readonly Float64Array[],
  maximum: JointMaximum,
) {
  const { loadings, fieldVariance, place } = unpack(maximum.point, outcomes);
  const { precision, pulls, images, means, meanCovariance } = maximum.fit;
  const [correlations] = seriesAt(series, place);
  const width = Math.sqrt(correlations.length);
  const covariancesOf = (line: Float64Array) =>
    pulls.map((_, row) => fieldVariance * loadings[variables[row]] * line[areas[row]]);
  const fitted = rowsOf(correlations, width).map((line) => dot(covariancesOf(line), pulls));
  // A slope's error does no harm at the mean of the field over the areas where its outcome was seen.
  const pivots = loadings.map((_, own) =>
    mean(
      Array.from(
        areas.filter((_, row) => variables[row] === own),
        (area) => fitted[area],
      ),
    ),
  );

  const predict = (places: Float64Array, ownVariance: (place: number) => number) => {
    const covariances = new Float64Array((places.length / width) * pulls.length);
    for (const [index, line] of rowsOf(places, width).entries())
      covariances.set(covariancesOf(line), index * pulls.length);
    const weights = rowsOf(timesTransposed(covariances, precision, pulls.length), pulls.length);
    return rowsOf(covariances, pulls.length).map((line, index) => {
      const field = dot(line, pulls);
      const variance = Math.max(0, fieldVariance * ownVariance(index) - dot(line, weights[index]));
      const leans = images.map((image) => dot(image, line));
      return loadings.slice(0, outcomes).map((slope, own) => {
        const gaps = leans.map((lean, other) => Number(other === own) - slope * lean);
        const ofMeans = dot(
          gaps,
          meanCovariance.map((row) => dot(row, gaps)),
        );
        const ofSlope = maximum.covariance[own][own] * (field - pivots[own]) ** 2;
        return { mean: means[own] + slope * field, sd: Math.sqrt(slope ** 2 * variance + ofMeans + ofSlope) };
      });
    });
  };
  return { predict, correlations, width };
}
