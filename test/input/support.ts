// Small inputs, scratch files and an assertion about refusals, for the tests of input.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { InputError } from "../../src/errors.js";
import { prepareDataset } from "../../src/input/dataset.js";
import { parseCsv } from "../../src/input/tables/csv.js";

export const folder = mkdtempSync(join(tmpdir(), "arealis-input-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

export function file(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

/** Asserts that `action` fails with an InputError whose message holds every one of `parts`. */
export async function refuses(action, ...parts) {
  const error = await Promise.resolve()
    .then(action)
    .then(
      () => null,
      (thrown) => thrown,
    );
  assert.instance(error, InputError, `expected a refusal with ${parts}, but got ${error?.stack}`);
  for (const part of parts) assert.ok(error.message.includes(part), `${part} is not in: ${error.message}`);
}

/** Prepares CSV lines, by default as counts y with expected counts e on the chain A-B-C. */
export function prepare(lines, options = {}) {
  return prepareDataset({
    data: options.data ?? parseCsv(lines.join("\n"), "data.csv"),
    id: "id",
    formula: "y ~ offset(log(e))",
    neighbours: { A: ["B"], B: ["A", "C"], C: ["B"] },
    ...options,
  });
}

export function rectangle(x, y, width = 1, height = 1) {
  const corners = [0, 1, 2, 3, 0].map((corner) => [corner === 1 || corner === 2, corner >= 2]);
  return corners.map(([right, top]) => [right ? x + width : x, top ? y + height : y]);
}

/** A map from pairs of an id and a ring. */
export function mapOf(...areas) {
  const features = areas.map(([id, ring]) => ({
    type: "Feature",
    properties: { id },
    geometry: { type: "Polygon", coordinates: [ring] },
  }));
  return { type: "FeatureCollection", features };
}

export const edgesOf = ({ ids, from, to }) => Array.from(from, (area, edge) => `${ids[area]}-${ids[to[edge]]}`);
