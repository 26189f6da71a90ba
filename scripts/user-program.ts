// A user's program, which check-install.js compiles against the installed package and runs.
import { type Analysis, clusters, readMap, readTable, writeResults } from "arealis";

const map = await readMap("simulated/map.geojson");
const options = {
  data: await readTable("simulated/data.csv"),
  map,
  id: "id",
  formula: "observed ~ offset(log(expected))",
};
const result: Analysis = await clusters({ ...options, maxClusters: 5 });
await writeResults(result, "from-library", { map });
console.log(result.findings[0], result.areas[0].risk.median.toFixed(2));

// @ts-expect-error The published types must know which values an option takes.
await clusters({ ...options, structure: "wandering" }).catch(() => {});
