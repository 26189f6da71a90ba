// Reference tables and small data sets built without the readers, for tests of the layers beneath them.
import { readFileSync } from "node:fs";
import { graphFromPairs } from "../../src/spatial/graph.js";

/** The rows of a CSV file that has no quoted commas, keyed by its header. */
export function plainRows(path) {
  const [header, ...rows] = readFileSync(path, "utf8")
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(","));
  return rows.map((row) => Object.fromEntries(header.map((name, column) => [name, row[column]])));
}

export const graphOfSize = (size, pairs = []) =>
  graphFromPairs(
    Array.from({ length: size }, (_, area) => `area ${area}`),
    pairs,
  );

/** One period of unconnected areas, with an intercept before the covariates. */
export function plainDataset(family, response, { offset = null, trials = null, covariates = [] } = {}) {
  const columns = [response.map(() => 1), ...covariates].map((column) => Float64Array.from(column));
  return {
    graph: graphOfSize(response.length),
    periods: null,
    family,
    response: Float64Array.from(response),
    offset: Float64Array.from(offset ?? response.map(() => 0)),
    trials: trials && Float64Array.from(trials),
    design: { names: columns.map((_, index) => (index ? `x${index}` : "(Intercept)")), columns, intercept: true },
    rowOrder: Int32Array.from(response.keys()),
  };
}

/** Labels renumbered in order of first appearance, so that equal partitions compare equal. */
export function canonical(labels) {
  const seen = [...new Set(labels)];
  return Array.from(labels, (label) => seen.indexOf(label));
}
