// The files of an analysis. docs/results.md describes them.
import type { AreaMap } from "../input/map.js";
import type { Analysis, ModelResult } from "../methods/result.js";
import { type Cell, toCsv } from "./csv.js";
import { chainFile } from "./draws.js";
import { type Contents, SUMMARY, writeFolder } from "./folder.js";
import { joinedMap } from "./geojson.js";
import { areaRow, EDGE_COLUMNS, renamed, summaryOf } from "./tables.js";

export function resultFiles(analysis: Analysis, map?: AreaMap, timing = () => analysis.timing): Map<string, Contents> {
  const { areas, candidates, edges, options, candidateModel } = analysis;
  const files = new Map<string, Contents>([["areas.csv", () => toCsv(areas.map(areaRow))]]);
  if (candidates.length > 0) {
    files.set("candidates.csv", () => toCsv(candidates.map(renamed<Cell>)));
    files.set("edges.csv", () => toCsv(edges.map(renamed<Cell>), EDGE_COLUMNS));
  }
  if (map) files.set("areas.geojson", () => joinedMap(map, analysis));
  const addDraws = (folder: string, result: ModelResult) => {
    for (let chain = 0; chain < result.draws.chains; chain++) {
      files.set(`${folder}/chain-${chain + 1}.csv`, () => chainFile(result, options, chain));
    }
  };
  addDraws("draws", analysis);
  if (candidateModel) addDraws("candidate_draws", candidateModel);
  // Last, so that its timing covers the other files, and so that it marks a finished run.
  return files.set(SUMMARY, () => {
    const summary = { ...summaryOf({ ...analysis, timing: timing() }), files: [...files.keys()] };
    return `${JSON.stringify(summary, null, 2)}\n`;
  });
}

/** Writes the files that the command line would, replacing an earlier run's. With a `map`, that includes areas.geojson. */
export async function writeResults(
  analysis: Analysis,
  folder: string,
  options: { readonly map?: AreaMap } = {},
): Promise<void> {
  await writeFolder(folder, resultFiles(analysis, options.map));
}
