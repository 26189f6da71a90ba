// Makes the area graph from a map or from lists of neighbours, and reports its islands and separate parts.
import { InputError } from "../errors.js";
import { CONTIGUITIES, type Contiguity, touchingPairs } from "../spatial/contiguity.js";
import { type AreaGraph, connectedComponents, graphFromPairs } from "../spatial/graph.js";
import { positionsOf, requireSameIds } from "./ids.js";
import { type AreaMap, mapIds, mapOutlines } from "./map.js";
import { type NeighboursInput, neighbourGraph, toNeighbours } from "./neighbours.js";
import { count, list, quotedList } from "./wording.js";

export interface GraphInput {
  /** The data's column of area ids. */
  readonly id: string;
  readonly map?: AreaMap;
  /** The map's property that holds the ids; `id` by default. */
  readonly mapId?: string;
  /** Where both are given, these make the graph and the map only has to name the same areas. */
  readonly neighbours?: NeighboursInput;
  /** Queen by default. */
  readonly contiguity?: Contiguity;
  /** Also link areas whose borders come this close, in the units of the map's coordinates. */
  readonly snap?: number;
  /** Make one-way links go both ways instead of refusing them. */
  readonly symmetrise?: boolean;
}

/** The graph, with its areas sorted by id, and the name of what it was made from. */
export function buildGraph(input: GraphInput, notices: string[]): { graph: AreaGraph; source: string } {
  const built = input.neighbours ? fromNeighbours(input.neighbours, input, notices) : fromMap(input, notices);
  const { labels, sizes } = connectedComponents(built.graph);
  const islands = built.graph.ids.filter((_, area) => sizes[labels[area]] === 1);
  if (islands.length > 0) {
    const offerSnap = !input.neighbours && input.snap === undefined;
    notices.push(
      `The graph has ${count(islands.length, "island")} with no neighbours, kept in the model: ${quotedList(islands)}.` +
        (offerSnap ? " If gaps in the map are the cause, close them with --snap DISTANCE, in the map's units." : ""),
    );
  }
  if (sizes.filter((size) => size > 1).length > 1) {
    const largestFirst = sizes.toSorted((first, second) => second - first);
    notices.push(
      `The graph has ${sizes.length} components with no links between them, of ${list(largestFirst)} areas.`,
    );
  }
  return built;
}

function fromNeighbours(given: NeighboursInput, input: GraphInput, notices: string[]) {
  if (input.snap !== undefined)
    throw new InputError("--snap has no effect when --neighbours gives the graph. Drop one of the two.");
  const neighbours = toNeighbours(given);
  const { source } = neighbours;
  const graph = neighbourGraph(neighbours, input.symmetrise ?? false, notices);
  if (input.map) {
    const features = mapIds(input.map, input.mapId ?? input.id);
    requireSameIds(features, { source, ids: graph.ids }, "Add those areas to the map, or leave out --map.");
  }
  return { graph, source };
}

function fromMap({ map, id, mapId = id, contiguity = "queen", snap }: GraphInput, notices: string[]) {
  if (!map) throw new InputError("Nothing says which areas are neighbours. Give --map or --neighbours.");
  if (!CONTIGUITIES.includes(contiguity))
    throw new InputError(`--contiguity is "${contiguity}". Use ${CONTIGUITIES.join(" or ")}.`);
  if (snap !== undefined && !(snap >= 0 && snap < Infinity)) {
    throw new InputError(`--snap is ${snap}. Give a distance of 0 or more, in the units of the map's coordinates.`);
  }
  const { source, ids: featureIds } = mapIds(map, mapId);
  const ids = featureIds.toSorted();
  const [unsorted, positions] = [mapOutlines(map, featureIds), positionsOf(featureIds)];
  const outlines = ids.map((area) => unsorted[positions.get(area) as number]);
  const pairs = touchingPairs(outlines, contiguity);
  const graph = graphFromPairs(
    ids,
    snap === undefined ? pairs : [...pairs, ...touchingPairs(outlines, contiguity, snap)],
  );
  if (snap !== undefined) {
    notices.push(
      `--snap ${snap}, in the units of the map's coordinates, added ${count(graph.from.length - pairs.length, "link")}.`,
    );
  }
  return { graph, source };
}
