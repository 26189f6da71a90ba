// The options that name input files and say how to read them, and the reading of those files, for every command.
import { z } from "zod";
import { InputError } from "../errors.js";
import { NEIGHBOUR_FORMATS, readNeighbours } from "../input/links/formats.js";
import { readMap } from "../input/map.js";
import { DECIMAL_MARKS } from "../input/numbers.js";
import { isMapFile, mapTable, readTable, type Table } from "../input/table.js";
import { type Inputs, oneOf, text } from "../methods/options.js";

export const path = () => z.string({ error: "a path" }).min(1, { error: "a path" });

/** These hold for every table that a command reads, except for the sheet, which is the data's. */
export const TABLE_OPTIONS = {
  sheet: text().optional().describe("The data's sheet in a workbook, by name or number"),
  encoding: text().optional().describe("The encoding of files that are not Unicode (windows-1252 by default)"),
  decimal: oneOf(DECIMAL_MARKS).optional().describe("The decimal mark, where 1,234 or 1.234 could be read two ways"),
  missing: z
    .array(text(), { error: "a list of texts" })
    .optional()
    .describe('A further spelling of a missing value, such as -999 or "<5"; repeatable'),
};

export const FILE_OPTIONS = {
  data: path()
    .optional()
    .describe("The table, with a row for each area and period: CSV, xlsx or Parquet. By default, the map's attributes"),
  map: path().optional().describe("The areas' polygons: GeoJSON, TopoJSON, a shapefile (or its zip) or a GeoPackage"),
  neighbours: path()
    .optional()
    .describe(
      "The areas' neighbours, instead of finding them from the map: GAL, GWT, INLA, WinBUGS, an edge list or a matrix",
    ),
  layer: text().optional().describe("The map's layer, in a file that has several"),
  neighboursFormat: oneOf(NEIGHBOUR_FORMATS).optional().describe("The format of --neighbours, if it is not recognised"),
  ...TABLE_OPTIONS,
};

export type FileSettings = z.output<z.ZodObject<typeof FILE_OPTIONS>>;

/** Reads whichever files are named. Data that are a map's attributes serve as the map too. */
export async function readFiles(files: FileSettings): Promise<Partial<Inputs>> {
  const { data, neighbours, layer, sheet, encoding } = files;
  const mapPath = files.map ?? (data && isMapFile(data) ? data : undefined);
  if (layer && !/\.(gpkg|zip|(topo)?json)(\.gz)?$/i.test(mapPath ?? "")) {
    throw new InputError("--layer is for a GeoPackage, a TopoJSON file or a zip archive of shapefiles. Drop it.");
  }
  if (sheet && !/\.xls[xm]?$/i.test(data ?? "")) throw new InputError("--sheet is for --data in a workbook. Drop it.");
  const map = mapPath ? await readMap(mapPath, { layer, encoding }) : undefined;
  return {
    data: data ? (map && data === mapPath ? mapTable(map, files) : await readTable(data, files)) : undefined,
    map,
    neighbours: neighbours ? await readNeighbours(neighbours, { format: files.neighboursFormat, encoding }) : undefined,
  };
}

/** The inputs of an analysis. Without a table, the data are the map's attributes. */
export async function readInputs(files: FileSettings): Promise<Inputs> {
  const { data, ...others } = await readFiles({ ...files, data: files.data ?? files.map });
  if (!data) throw new InputError("--data is required: the table of counts, with a row for each area and period.");
  return { ...others, data };
}

/** A table other than the data, in the same dialect. From a workbook it is the first sheet, unless another is named. */
export function readFurtherTable(
  file: string,
  { encoding, decimal, missing }: FileSettings,
  sheet = "1",
): Promise<Table> {
  return readTable(file, { encoding, decimal, missing, sheet });
}
