// Local Moran statistics (Anselin 1995), with their moments and tests given each area's own value.
import type { Key } from "../../numerics/random.js";
import { neighbourLists } from "../../spatial/graph.js";
import { shuffler, standardised, TIE, type Weights } from "./weights.js";

export interface LocalMoran {
  readonly statistic: number;
  /** When the other areas' values are shuffled (Sokal, Oden and Thomson 1998). */
  readonly expectation: number;
  readonly variance: number;
  /** Null where shuffling changes nothing. */
  readonly z: number | null;
  /** The area's side of the mean, and then its neighbours'. A value at the mean counts as low. */
  readonly quadrant: `${"high" | "low"}-${"high" | "low"}`;
}

/** Rounding leaves less than this where the variance is really zero. */
const LEAST_VARIANCE = 1e-14;

const sumOver = (values: Float64Array, areas: readonly number[]) => areas.reduce((sum, area) => sum + values[area], 0);

/** Null for an island, and everywhere on a constant map. There must be three areas. */
export function localMoran({ graph, each }: Weights, values: Float64Array): (LocalMoran | null)[] {
  const scores = standardised(values);
  const size = values.length;
  const side = (value: number) => (value > TIE ? "high" : "low");
  return neighbourLists(graph).map((others, area) => {
    if (!scores || others.length === 0) return null;
    const [own, lag, total] = [scores[area], each[area] * sumOver(scores, others), each[area] * others.length];
    const expectation = (-(own ** 2) * total) / (size - 1);
    const unevenness = total * (each[area] - total / (size - 1));
    const variance = Math.max(0, ((own ** 2 * size) / (size - 2)) * unevenness * (1 - own ** 2 / (size - 1)));
    const z = variance > LEAST_VARIANCE ? (own * lag - expectation) / Math.sqrt(variance) : null;
    return { statistic: own * lag, expectation, variance, z, quadrant: `${side(own)}-${side(lag)}` };
  });
}

/** Two-sided p-values: twice the smaller tail of the neighbours' total, when they are drawn from all the other areas. */
export function localTests({ graph }: Weights, values: Float64Array, permutations: number, key: Key): Float64Array {
  const scores = standardised(values) ?? new Float64Array(values.length);
  const lists = neighbourLists(graph);
  const most = lists.reduce((widest, others) => Math.max(widest, others.length), 0);
  // All areas share the draws, which are from every area but the last. That one stands in for the area under test.
  const pool = Int32Array.from({ length: values.length - 1 }, (_, area) => area);
  const draws = new Int32Array(permutations * most);
  const shuffle = shuffler(key);
  for (let start = 0; start < draws.length; start += most) {
    shuffle(pool, most);
    draws.set(pool.subarray(0, most), start);
  }
  return Float64Array.from(lists, (others, area) => {
    const [own, observed] = [scores[area], sumOver(scores, others)];
    if (Math.abs(own) < TIE) return 1;
    scores[area] = scores[values.length - 1];
    let [above, below] = [1, 1];
    for (let start = 0; start < draws.length; start += most) {
      let total = 0;
      for (let entry = start; entry < start + others.length; entry++) total += scores[draws[entry]];
      above += Number(total >= observed - TIE);
      below += Number(total <= observed + TIE);
    }
    scores[area] = own;
    return Math.min(1, (2 * Math.min(above, below)) / (permutations + 1));
  });
}
