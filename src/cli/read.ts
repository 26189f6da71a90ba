// The options that name input files, and the reading of those files, for every command.
import { z } from "zod";
import { readMap } from "../input/map.js";
import { readNeighbours } from "../input/neighbours.js";
import { readTable } from "../input/table.js";
import type { Inputs } from "../methods/options.js";

export const path = () => z.string({ error: "a path" }).min(1, { error: "a path" });

export const FILE_OPTIONS = {
  data: path().describe("The table of counts, with a row for each area and period"),
  map: path().optional().describe("The areas' polygons"),
  neighbours: path().optional().describe("The areas' neighbours, instead of finding them from the map"),
};

export type FileSettings = z.output<z.ZodObject<typeof FILE_OPTIONS>>;

export async function readInputs(files: FileSettings): Promise<Inputs> {
  return {
    data: await readTable(files.data),
    map: files.map ? await readMap(files.map) : undefined,
    neighbours: files.neighbours ? await readNeighbours(files.neighbours) : undefined,
  };
}
