// Reads a map, and finds the id and the outline of each of its features.
import type { Feature, FeatureCollection, Geometry } from "geojson";
import { InputError } from "../errors.js";
import type { Outline } from "../spatial/contiguity.js";
import { decodeText, type Format, readFormat } from "./files.js";
import { type IdSource, positionsOf, requireSameIds } from "./ids.js";
import { list, quote, suggestNames } from "./wording.js";

/** Any GeoJSON FeatureCollection will do. `sourceName` is what messages call it. */
export type AreaMap = FeatureCollection<Geometry | null> & { readonly sourceName?: string };

const FORMATS: readonly Format<AreaMap>[] = [
  {
    name: "GeoJSON",
    extensions: [".geojson", ".json", ""],
    parse: (bytes, path) => parseGeoJson(decodeText(bytes, path), path),
  },
];

export function readMap(path: string): Promise<AreaMap> {
  return readFormat(path, FORMATS);
}

function parseGeoJson(text: string, source: string): AreaMap {
  let map: AreaMap;
  try {
    map = JSON.parse(text);
  } catch (error) {
    const { message } = error as SyntaxError;
    const position = message.match(/position (\d+)/)?.[1];
    const line = position ? `, line ${text.slice(0, Number(position)).split("\n").length}` : "";
    throw new InputError(`${source}${line}: this is not valid JSON (${message}). Export the map again as GeoJSON.`);
  }
  requireFeatures(map, source);
  return { ...map, sourceName: source };
}

function sourceOf(map: AreaMap): string {
  return map?.sourceName ?? "the map";
}

function requireFeatures(map: AreaMap, source: string): void {
  const fix = "Give a GeoJSON FeatureCollection with one feature for each area.";
  if (map?.type !== "FeatureCollection") {
    const found = typeof map?.type === "string" ? `is ${quote(map.type)}` : "is not given";
    throw new InputError(`The type of ${source} ${found}. ${fix}`);
  }
  if (!Array.isArray(map.features) || map.features.length === 0) {
    throw new InputError(`There are no features in ${source}. ${fix}`);
  }
  const broken = map.features.findIndex((feature) => feature?.type !== "Feature");
  if (broken >= 0) throw new InputError(`${source}, feature ${broken + 1}: its type is not "Feature". ${fix}`);
}

/** Each feature's id, from a property. Where no feature has a property "id", that name means GeoJSON's own id. */
export function mapIds(map: AreaMap, mapId: string): IdSource {
  const source = sourceOf(map);
  requireFeatures(map, source);
  const names = new Set(map.features.flatMap(({ properties }) => Object.keys(properties ?? {})));
  const inProperties = names.has(mapId);
  if (map.features.some(({ id }) => id !== undefined)) names.add("id");
  if (!names.has(mapId)) {
    throw new InputError(
      `There is no property ${quote(mapId)} in ${source}: name the one that holds the ids with --map-id. ` +
        suggestNames(mapId, [...names]),
    );
  }
  const place = (position: number) => `feature ${position + 1}`;
  const ids = map.features.map((feature, position) => {
    const value: unknown = inProperties ? feature.properties?.[mapId] : feature.id;
    // A longer number has lost digits by the time that it is parsed.
    const exact = typeof value === "number" && Math.abs(value) <= Number.MAX_SAFE_INTEGER;
    const id = typeof value === "string" || exact ? String(value).trim() : "";
    if (id) return id;
    const found = value === undefined ? "absent" : JSON.stringify(value);
    throw new InputError(`${source}, ${place(position)}: ${mapId} is ${found}. Give every feature an id, as text.`);
  });
  const last = positionsOf(ids);
  const repeats = ids.flatMap((id, position) => {
    const other = last.get(id) as number;
    return other === position ? [] : [`${quote(id)} (features ${position + 1} and ${other + 1})`];
  });
  if (repeats.length > 0) {
    throw new InputError(
      `${source}: ${mapId} is repeated: ${list(repeats)}. ` +
        "Merge each area's parts into one MultiPolygon, or name a unique property with --map-id.",
    );
  }
  return { source, ids, place };
}

/** The map's feature for each id, in the order of `ids`. */
export function mapFeatures(map: AreaMap, mapId: string, ids: readonly string[]): Feature<Geometry | null>[] {
  const own = mapIds(map, mapId);
  requireSameIds({ source: "the data", ids }, own, "Remove those features from the map.");
  const positions = positionsOf(own.ids);
  return ids.map((id) => map.features[positions.get(id) as number]);
}

function isRing(ring: unknown): boolean {
  const isPoint = (point: unknown) => Array.isArray(point) && Number.isFinite(point[0]) && Number.isFinite(point[1]);
  return Array.isArray(ring) && ring.every(isPoint);
}

/** Each feature's rings. `ids` are the features' ids, for messages. */
export function mapOutlines(map: AreaMap, ids: readonly string[]): Outline[] {
  return map.features.map(({ geometry }, position) => {
    const fail = (problem: string) =>
      new InputError(
        `${sourceOf(map)}, feature ${position + 1} (area ${quote(ids[position])}): ${problem}. ` +
          "Give it a valid polygon, or give the graph with --neighbours.",
      );
    // Tools that repair polygons return collections, with stray lines and points beside the polygons.
    const isCollection = geometry?.type === "GeometryCollection" && Array.isArray(geometry.geometries);
    const polygons = (isCollection ? geometry.geometries : [geometry]).flatMap((part) => {
      if (part?.type === "Polygon") return [part.coordinates];
      return part?.type === "MultiPolygon" ? part.coordinates : [];
    });
    const rings = polygons.flat();
    if (!rings.every(isRing)) throw fail("its coordinates are not rings of [x, y] numbers");
    if (!rings.some((ring) => ring.length > 0)) {
      throw fail(
        geometry ? `its geometry, of type ${JSON.stringify(geometry.type)}, holds no polygon` : "it has no geometry",
      );
    }
    return rings;
  });
}
