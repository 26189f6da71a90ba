// Predicts the outcomes of the misaligned model, by kriging at one value of its parameters.
import { rowsOf, timesTransposed } from "../../numerics/matrix.js";
import { dot, mean } from "../../numerics/vector.js";
import { type JointFit, type Observations, seriesAt, unpack } from "./joint.js";

/** The maximum of the likelihood, or the middle of the posterior. */
export interface JointCentre {
  readonly point: Float64Array;
  readonly fit: JointFit;
  readonly slopeVariances: readonly number[];
}

/**
 * Returns a function of places by areas of mean correlations, with each place's own variance. For each place it gives
 * every outcome's mean plus slope times the field. The variance includes the error in those means and slopes.
 */
export function jointPredictor(
  { outcomes, variables, areas }: Observations,
  series: readonly Float64Array[],
  centre: JointCentre,
) {
  const { loadings, fieldVariance, place } = unpack(centre.point, outcomes);
  const { precision, pulls, images, means, meanCovariance } = centre.fit;
  const correlations = seriesAt(series, place);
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
        const ofSlope = centre.slopeVariances[own] * (field - pivots[own]) ** 2;
        return { mean: means[own] + slope * field, sd: Math.sqrt(slope ** 2 * variance + ofMeans + ofSlope) };
      });
    });
  };
  return { predict, correlations, width };
}
