// Small studies for the tests.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export const CONFIGS = join(import.meta.dirname, "../../configs");

export const SMALL = {
  format_version: 1,
  replicates: 5,
  region: { grid: "5x5" },
  scenarios: [{ design: "spatial", z: [1, 0] }],
  models: [
    { name: "Leroux", analysis: "fit", draws: 100, warmup: 40 },
    { name: "clusters", analysis: "clusters", methods: ["kmeans"], max_clusters: 3, splits: 2, draws: 100, warmup: 40 },
  ],
};

export function writeConfig(folder, config, name = "config.json") {
  writeFileSync(join(folder, name), JSON.stringify(config));
  return join(folder, name);
}

export const replicatesOf = (out) => readFileSync(join(out, "replicates.csv"), "utf8");
