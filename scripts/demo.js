// Simulates counts with three levels of risk on the counties of Texas, and finds the clusters.
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { feature } from "topojson-client";

const TEXAS = "48";
const atlas = createRequire(import.meta.url)("us-atlas/counties-10m.json");
const counties = feature(atlas, atlas.objects.counties).features.filter(({ id }) => id.startsWith(TEXAS));
const features = counties.map(({ id, properties, ...rest }) => ({ ...rest, properties: { fips: id, ...properties } }));
mkdirSync("demo", { recursive: true });
writeFileSync("demo/texas.geojson", JSON.stringify({ type: "FeatureCollection", features }));

function arealis(...args) {
  console.log(`\n$ arealis ${args.map((word) => (word.includes(" ") ? `"${word}"` : word)).join(" ")}`);
  execFileSync(process.execPath, ["dist/src/cli/main.js", ...args], { stdio: "inherit" });
}

const map = ["--map", "demo/texas.geojson", "--id", "fips"];
arealis("simulate", ...map, "--z", "0.5", "--out", "demo/simulated");
const formula = "observed ~ offset(log(expected))";
arealis(
  "clusters",
  "--data",
  "demo/simulated/data.csv",
  ...map,
  "--formula",
  formula,
  "--strict",
  "--out",
  "demo/results",
);
console.log("\nOpen demo/results/report.html in a browser.");
