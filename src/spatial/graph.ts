// The area graph, and the edge masks that make candidate neighbourhood matrices from it.

/** Undirected edges with `from[e] < to[e]`, sorted by `from` and then `to`, without repeats. */
export interface AreaGraph {
  readonly ids: readonly string[];
  readonly from: Int32Array;
  readonly to: Int32Array;
}

/** One entry an edge: 1 where the edge is kept, 0 where it is cut. */
export type EdgeMask = Uint8Array;

/** Builds a graph from pairs of area indices in any order. A pair listed twice, or both ways round, is one edge. */
export function graphFromPairs(ids: readonly string[], pairs: Iterable<readonly [number, number]>): AreaGraph {
  const size = ids.length;
  const keys = Float64Array.from(pairs, ([first, second]) => Math.min(first, second) * size + Math.max(first, second))
    .sort()
    .filter((key, index, sorted) => index === 0 || key !== sorted[index - 1]);
  return {
    ids,
    from: Int32Array.from(keys, (key) => Math.floor(key / size)),
    to: Int32Array.from(keys, (key) => key % size),
  };
}

/** The graph on some of the areas, which are given in rising order, with the edges that join two of them. */
export function subgraph(graph: AreaGraph, kept: readonly number[]): AreaGraph {
  const places = new Int32Array(graph.ids.length).fill(-1);
  for (const [place, area] of kept.entries()) places[area] = place;
  const inside = (_: number, edge: number) => places[graph.from[edge]] >= 0 && places[graph.to[edge]] >= 0;
  const [from, to] = [graph.from, graph.to].map((ends) => ends.filter(inside).map((area) => places[area]));
  return { ids: kept.map((area) => graph.ids[area]), from, to };
}

export function fullMask(graph: AreaGraph): EdgeMask {
  return new Uint8Array(graph.from.length).fill(1);
}

/** Keeps the edges whose two ends share a label. */
export function maskFromLabels(graph: AreaGraph, labels: ArrayLike<number>): EdgeMask {
  const mask = new Uint8Array(graph.from.length);
  for (let edge = 0; edge < mask.length; edge++)
    mask[edge] = labels[graph.from[edge]] === labels[graph.to[edge]] ? 1 : 0;
  return mask;
}

export function neighbourLists(graph: AreaGraph): number[][] {
  const lists = graph.ids.map((): number[] => []);
  for (let edge = 0; edge < graph.from.length; edge++) {
    lists[graph.from[edge]].push(graph.to[edge]);
    lists[graph.to[edge]].push(graph.from[edge]);
  }
  return lists;
}

export interface Components {
  /** Each area's component, numbered from 0 in order of first appearance. */
  readonly labels: Int32Array;
  readonly sizes: readonly number[];
}

export function connectedComponents(graph: AreaGraph, mask: EdgeMask = fullMask(graph)): Components {
  const parent = Int32Array.from(graph.ids, (_, area) => area);
  const rootOf = (start: number): number => {
    let area = start;
    while (parent[area] !== area) {
      parent[area] = parent[parent[area]];
      area = parent[area];
    }
    return area;
  };
  for (let edge = 0; edge < mask.length; edge++) {
    if (!mask[edge]) continue;
    const [first, second] = [rootOf(graph.from[edge]), rootOf(graph.to[edge])];
    parent[Math.max(first, second)] = Math.min(first, second);
  }
  const labels = new Int32Array(parent.length);
  const sizes: number[] = [];
  for (let area = 0; area < labels.length; area++) {
    const root = rootOf(area);
    labels[area] = root === area ? sizes.push(0) - 1 : labels[root];
    sizes[labels[area]]++;
  }
  return { labels, sizes };
}
