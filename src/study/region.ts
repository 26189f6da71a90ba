// The place that data are simulated on: a grid, a map or lists of neighbours, and any real counts to take after.
import { z } from "zod";
import { InputError } from "../errors.js";
import { prepareDataset } from "../input/dataset.js";
import { buildGraph } from "../input/graph.js";
import { readNeighbours } from "../input/links/formats.js";
import { type AreaMap, readMap } from "../input/map.js";
import type { Neighbours } from "../input/neighbours.js";
import { readTable } from "../input/table.js";
import { INPUT_OPTIONS, text } from "../methods/options.js";
import type { Dataset } from "../models/dataset.js";
import { type AreaGraph, neighbourLists } from "../spatial/graph.js";

const DEFAULT_GRID = "16x16";
const GRID_ERROR = "rows and columns from 2 to 999, such as 16x16";
const SIDE = "([2-9]|[1-9][0-9]{1,2})";
const file = () => text().optional();
const { id, mapId, contiguity, snap, symmetrise, linksOnly, positions, time, formula } = INPUT_OPTIONS;

export const REGION_OPTIONS = {
  grid: z
    .string({ error: GRID_ERROR })
    .regex(new RegExp(`^${SIDE}x${SIDE}$`), { error: GRID_ERROR })
    .optional()
    .describe(`A grid of square areas; ${DEFAULT_GRID} if there is no map`),
  map: file().describe("The areas' polygons"),
  neighbours: file().describe("The areas' neighbours, instead of finding them from the map"),
  layer: text().optional().describe("The map's layer, in a file that has several"),
  id: id.optional().describe('The name of the area ids in the map and the data; "id" by default'),
  mapId,
  contiguity,
  snap,
  symmetrise,
  linksOnly,
  positions,
  data: file().describe("Real counts, which give the template of clusters and the expected counts"),
  formula: formula.optional().describe('Names the real counts; "observed ~ offset(log(expected))" by default'),
  time: time.describe("The real counts' column of periods"),
};

export type RegionSettings = z.output<z.ZodObject<typeof REGION_OPTIONS>>;

export const COUNT_FORMULA = "observed ~ offset(log(expected))";

export interface Region {
  readonly graph: AreaGraph;
  /** What the column of area ids is called, and the map's property that holds them. */
  readonly id: string;
  readonly mapId: string;
  readonly map?: AreaMap;
  readonly real?: Pick<Dataset, "response" | "offset">;
}

export function neighboursOf({ graph }: Region): Neighbours {
  const areas = neighbourLists(graph).map((others, area) => ({
    id: graph.ids[area],
    neighbours: others.map((other) => graph.ids[other]),
  }));
  return { source: "the region", areas };
}

function gridMap(grid: string, mapId: string): AreaMap {
  const [rows, columns] = grid.split("x").map(Number);
  const padded = (index: number, count: number) => String(index + 1).padStart(String(count).length, "0");
  const features = Array.from({ length: rows * columns }, (_, area): AreaMap["features"][number] => {
    const [row, column] = [Math.floor(area / columns), area % columns];
    // Squares of a kilometre, in metres, so that nothing takes the coordinates for degrees.
    const ring = [0, 1, 1, 0, 0].map((right, corner) => [1000 * (column + right), 1000 * (row + ((corner >> 1) & 1))]);
    return {
      type: "Feature",
      properties: { [mapId]: `r${padded(row, rows)}c${padded(column, columns)}` },
      geometry: { type: "Polygon", coordinates: [ring] },
    };
  });
  return { type: "FeatureCollection", features, sourceName: `the ${grid} grid` };
}

export async function loadRegion(settings: RegionSettings): Promise<{ region: Region; notices: string[] }> {
  const { grid, id = "id", mapId = id } = settings;
  const fromFiles = settings.map !== undefined || settings.neighbours !== undefined;
  if (grid && fromFiles) throw new InputError("--grid makes a map of its own. Leave out --map and --neighbours.");
  if (!settings.data && (settings.formula || settings.time)) {
    throw new InputError("--formula and --time describe real counts. Name their file with --data, or leave them out.");
  }
  const drawn = fromFiles ? undefined : gridMap(grid ?? DEFAULT_GRID, mapId);
  const map = settings.map ? await readMap(settings.map, { layer: settings.layer }) : drawn;
  const neighbours = settings.neighbours ? await readNeighbours(settings.neighbours) : undefined;
  const input = { ...settings, id, map, neighbours };
  if (!settings.data) {
    const notices: string[] = [];
    return { region: { graph: buildGraph(input, notices).graph, id, mapId, map }, notices };
  }
  const data = await readTable(settings.data);
  const { dataset, notices } = prepareDataset({ ...input, data, formula: settings.formula ?? COUNT_FORMULA });
  const { graph, response, offset } = dataset;
  return { region: { graph, id, mapId, map, real: { response, offset } }, notices };
}
