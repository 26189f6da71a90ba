// Draws Gaussian fields over areas, and autoregressions of them over time.
import { analyse, colour, factorise } from "../../numerics/cholesky.js";
import { fillReducingOrder } from "../../numerics/ordering.js";
import type { RandomStream } from "../../numerics/random.js";
import { forEachEntry } from "../../numerics/sparse.js";
import { addScaled, mean } from "../../numerics/vector.js";
import { type AreaGraph, fullMask, neighbourLists } from "../../spatial/graph.js";
import { laplacian } from "../../spatial/laplacian.js";

export const normals = (stream: RandomStream, length: number): Float64Array =>
  Float64Array.from({ length }, () => stream.normal());

export function centred(values: Float64Array): Float64Array {
  const level = mean(values);
  return values.map((value) => value - level);
}

/** Returns a function that draws from N(0, τ² Q⁻¹), where Q = ρ L + (1 - ρ) I on the kept edges. */
export function lerouxField(
  graph: AreaGraph,
  { rho, tau2 }: { readonly rho: number; readonly tau2: number },
  stream: RandomStream,
  mask = fullMask(graph),
): () => Float64Array {
  const precision = laplacian(graph, mask, rho, 1 - rho);
  const rows: number[] = [];
  forEachEntry(precision, (row) => rows.push(row));
  const order = fillReducingOrder(neighbourLists(graph));
  const { pattern, slots } = analyse(order, Int32Array.from(rows), precision.indices);
  const factor = new Float64Array(pattern.rows.length);
  for (const [entry, slot] of slots.entries()) factor[slot] = precision.values[entry];
  if (!factorise(pattern, factor)) throw new Error(`The Leroux precision is singular at rho = ${rho}.`);
  return () => colour(pattern, factor, normals(stream, graph.ids.length)).map((value) => value * Math.sqrt(tau2));
}

/** The first period is an innovation, and each later one is `alpha` times the last plus an innovation. */
export function autoregression(periods: number, alpha: number, innovation: () => Float64Array): Float64Array[] {
  const series = [innovation()];
  while (series.length < periods) series.push(addScaled(innovation(), alpha, series[series.length - 1]));
  return series;
}
