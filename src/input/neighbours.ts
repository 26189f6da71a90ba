// Reads lists of neighbours, and checks that they describe an undirected graph.
import { InputError } from "../errors.js";
import { type AreaGraph, graphFromPairs } from "../spatial/graph.js";
import { decodeText, type Format, readFormat } from "./files.js";
import { parseGal } from "./gal.js";
import { positionsOf } from "./ids.js";
import { count, list, quote, quotedList } from "./wording.js";

/** The links just as they were given: perhaps one-way, repeated, or from an area to itself. */
export interface Neighbours {
  /** What messages call the lists. */
  readonly source: string;
  readonly areas: readonly { readonly id: string; readonly neighbours: readonly string[]; readonly line?: number }[];
}

export type NeighboursInput = Neighbours | Readonly<Record<string, readonly (string | number)[]>>;

const FORMATS: readonly Format<Neighbours>[] = [
  { name: "GAL", extensions: [".gal", ".txt", ""], parse: (bytes, path) => parseGal(decodeText(bytes, path), path) },
];

export function readNeighbours(path: string): Promise<Neighbours> {
  return readFormat(path, FORMATS);
}

export function toNeighbours(input: NeighboursInput): Neighbours {
  // An area may be called "source", but then its value is a list.
  if (typeof input.source === "string") return input as Neighbours;
  const entries = Object.entries(input);
  if (entries.length === 0 || !entries.every(([, ids]) => Array.isArray(ids))) {
    throw new InputError(
      'Give the neighbours as { A: ["B"], B: ["A"] }, or as the result of await readNeighbours(path).',
    );
  }
  const areas = entries.map(([id, ids]) => ({
    id: id.trim(),
    neighbours: ids.map((other: unknown) => String(other).trim()),
  }));
  return { source: "the neighbour list", areas };
}

/** The graph, with its areas sorted by id. */
export function neighbourGraph({ source, areas }: Neighbours, symmetrise: boolean, notices: string[]): AreaGraph {
  const ids = areas.map(({ id }) => id).sort();
  const positions = positionsOf(ids);
  const place = (line?: number) => (line ? `${source}, line ${line}` : source);
  const listed = new Map<string, Set<string>>();
  for (const { id, neighbours, line } of areas) {
    if (listed.has(id)) throw new InputError(`${place(line)}: area ${quote(id)} has a second entry. Merge the two.`);
    listed.set(id, new Set(neighbours));
  }

  const pairs: [number, number][] = [];
  const oneWay: string[] = [];
  for (const { id, neighbours, line } of areas) {
    for (const other of new Set(neighbours)) {
      const theirs = listed.get(other);
      if (!theirs) {
        throw new InputError(
          `${place(line)}: area ${quote(id)} lists ${quote(other)}, which has no entry of its own. Correct the id, or add the area.`,
        );
      }
      if (!theirs.has(id))
        oneWay.push(
          `${quote(id)}${line ? ` (line ${line})` : ""} lists ${quote(other)}, but ${quote(other)} does not list ${quote(id)}`,
        );
      if (other !== id) pairs.push([positions.get(id) as number, positions.get(other) as number]);
    }
  }
  if (oneWay.length > 0) {
    const problem = `${count(oneWay.length, "one-way link")} in ${source}`;
    if (!symmetrise) {
      throw new InputError(
        `Neighbours must be symmetric, but there ${oneWay.length === 1 ? "is" : "are"} ${problem}: ${oneWay[0]}. ` +
          "Correct the lists, or use --symmetrise to make every link go both ways.",
      );
    }
    notices.push(`--symmetrise added the reverse of ${problem}.`);
  }

  const selfLinked = ids.filter((id) => listed.get(id)?.has(id));
  if (selfLinked.length > 0) {
    notices.push(`In ${source}, links from an area to itself are not counted: ${quotedList(selfLinked)}.`);
  }
  const repeats = areas.flatMap(({ id, neighbours }) => {
    const repeated = neighbours.toSorted().find((other, index, sorted) => other === sorted[index + 1]);
    return repeated === undefined ? [] : [`${quote(id)} lists ${quote(repeated)} again`];
  });
  if (repeats.length > 0) notices.push(`In ${source}, repeated links are counted once: ${list(repeats)}.`);
  return graphFromPairs(ids, pairs);
}
