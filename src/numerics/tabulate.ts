// Tabulates a costly, very smooth function finely from a few samples, by local Lagrange interpolation.

const STENCIL = 12;

const weightsByRefinement = new Map<number, Float64Array[]>();

/** For each fine step within the stencil's middle interval: the samples' weights for the value, then for the slope. */
function stencilWeights(refinement: number): Float64Array[] {
  return Array.from({ length: refinement }, (_, fine) => {
    const point = STENCIL / 2 - 1 + fine / refinement;
    const weights = new Float64Array(2 * STENCIL);
    for (let node = 0; node < STENCIL; node++) {
      let [value, slope] = [1, 0];
      for (let other = 0; other < STENCIL; other++) {
        if (other === node) continue;
        slope = (slope * (point - other) + value) / (node - other);
        value *= (point - other) / (node - other);
      }
      weights[node] = value;
      weights[STENCIL + node] = slope;
    }
    return weights;
  });
}

/**
 * Values and slopes, interleaved, at `refinement` knots in each of `intervals` steps of size `step` from `start`, and
 * at the end. The function is sampled once a step, and a few steps beyond each end.
 */
export function tabulate(
  evaluate: (point: number) => number,
  grid: { start: number; step: number; intervals: number; refinement: number },
): Float64Array {
  const { start, step, intervals, refinement } = grid;
  const weights = weightsByRefinement.get(refinement) ?? stencilWeights(refinement);
  weightsByRefinement.set(refinement, weights);
  const samples = Float64Array.from({ length: intervals + STENCIL }, (_, index) =>
    evaluate(start + step * (index + 1 - STENCIL / 2)),
  );
  const table = new Float64Array(2 * (intervals * refinement + 1));
  for (let knot = 0; 2 * knot < table.length; knot++) {
    const first = Math.floor(knot / refinement);
    const own = weights[knot % refinement];
    for (let node = 0; node < STENCIL; node++) {
      table[2 * knot] += own[node] * samples[first + node];
      table[2 * knot + 1] += (own[STENCIL + node] * samples[first + node]) / step;
    }
  }
  return table;
}
