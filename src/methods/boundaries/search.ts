// The edge search of Lee, Meeks and Pettersson (2021), which deletes edges to maximise
// S = ½ Σ ln d - (n / 2) ln Σ d (r - m)², where an area has residual r, d neighbours and their mean residual m.
import type { RandomStream } from "../../numerics/random.js";
import { type AreaGraph, type EdgeMask, fullMask } from "../../spatial/graph.js";

export interface SearchResult {
  readonly mask: EdgeMask;
  readonly objective: number;
}

/** Below this share of where it began, the sum of squares is rounding error, and says nothing about further cuts. */
const EXHAUSTED = 1e-12;

/** Prepares a search that can be run in many random orders. Islands and areas whose residual is NaN take no part. */
export function edgeSearch(graph: AreaGraph, residuals: Float64Array): (stream: RandomStream) => SearchResult {
  const { from, to } = graph;
  const gap = (edge: number) => Math.abs(residuals[from[edge]] - residuals[to[edge]]);
  // Trying an area's sharpest edges first reaches higher optima than a random order does.
  const incident = graph.ids.map((): number[] => []);
  for (const edge of [...from.keys()]
    .filter((edge) => !Number.isNaN(gap(edge)))
    .sort((one, other) => gap(other) - gap(one))) {
    incident[from[edge]].push(edge);
    incident[to[edge]].push(edge);
  }
  const active = [...incident.keys()].filter((area) => incident[area].length > 0);
  const across = (edge: number, area: number) => from[edge] + to[edge] - area;

  return (stream) => {
    const mask = fullMask(graph);
    const degrees = Int32Array.from(incident, (edges) => edges.length);
    // With e the sum of r's excesses over its neighbours' residuals, an area's term is e² / d.
    const excesses = Float64Array.from(incident, (edges, area) =>
      edges.reduce((total, edge) => total + residuals[area] - residuals[across(edge, area)], 0),
    );
    const term = (area: number, removed: number, edges: number) =>
      (excesses[area] - removed) ** 2 / (degrees[area] - edges);
    const sumOfSquares = () => active.reduce((total, area) => total + term(area, 0, 0), 0);
    let squares = sumOfSquares();
    const least = EXHAUSTED * squares;

    const order = stream.permutation(active.length);
    for (let deleted = true; deleted; ) {
      deleted = false;
      for (const place of order) {
        const area = active[place];
        for (const edge of incident[area]) {
          const other = across(edge, area);
          if (!mask[edge] || degrees[area] < 2 || degrees[other] < 2 || squares <= least) continue;
          const difference = residuals[area] - residuals[other];
          const change = term(area, difference, 1) + term(other, -difference, 1) - term(area, 0, 0) - term(other, 0, 0);
          const lost = -Math.log((1 - 1 / degrees[area]) * (1 - 1 / degrees[other]));
          if (-active.length * Math.log1p(Math.max(-1, change / squares)) <= lost) continue;
          mask[edge] = 0;
          degrees[area]--;
          degrees[other]--;
          excesses[area] -= difference;
          excesses[other] += difference;
          squares += change;
          deleted = true;
        }
      }
    }
    const logDegrees = active.reduce((total, area) => total + Math.log(degrees[area]), 0);
    return { mask, objective: (logDegrees - active.length * Math.log(sumOfSquares())) / 2 };
  };
}
