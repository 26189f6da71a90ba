// Graph Laplacians, and the log determinants that the Leroux prior needs from them.
import { analyse, factorise, logDeterminant } from "../numerics/cholesky.js";
import { minimumDegreeOrder } from "../numerics/ordering.js";
import { forEachEntry, type SparseMatrix, sparseMatrix } from "../numerics/sparse.js";
import { type AreaGraph, type EdgeMask, neighbourLists } from "./graph.js";

/** `weight` times the Laplacian of the kept edges, plus `ridge` times the identity. */
export function laplacian(graph: AreaGraph, mask: EdgeMask, weight = 1, ridge = 0): SparseMatrix {
  const { from, to, ids } = graph;
  const degrees = new Int32Array(ids.length);
  for (let edge = 0; edge < mask.length; edge++) {
    degrees[from[edge]] += mask[edge];
    degrees[to[edge]] += mask[edge];
  }
  return sparseMatrix(ids.length, ids.length, (add) => {
    for (let area = 0; area < ids.length; area++) add(area, area, weight * degrees[area] + ridge);
    for (let edge = 0; edge < mask.length; edge++) {
      if (!mask[edge]) continue;
      add(from[edge], to[edge], -weight);
      add(to[edge], from[edge], -weight);
    }
  });
}

const orders = new WeakMap<AreaGraph, Int32Array>();

/** The function (weight, ridge) => log det(weight L + ridge I), for the Laplacian L of the kept edges. */
export function laplacianLogDeterminant(graph: AreaGraph, mask: EdgeMask): (weight: number, ridge: number) => number {
  const order = orders.get(graph) ?? minimumDegreeOrder(neighbourLists(graph));
  orders.set(graph, order);
  const matrix = laplacian(graph, mask);
  const rows = new Int32Array(matrix.values.length);
  let entry = 0;
  forEachEntry(matrix, (row) => {
    rows[entry++] = row;
  });
  const { pattern, slots } = analyse(order, rows, matrix.indices);
  const values = new Float64Array(pattern.rows.length);
  return (weight, ridge) => {
    values.fill(0);
    for (let index = 0; index < slots.length; index++) values[slots[index]] = weight * matrix.values[index];
    for (let step = 0; step < order.length; step++) values[pattern.starts[step]] += ridge;
    return factorise(pattern, values) ? logDeterminant(pattern, values) : Number.NaN;
  };
}
