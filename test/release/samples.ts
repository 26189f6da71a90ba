// The samples that each release left in test/fixtures/releases, and the ways to compare today's work with them.
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import * as assert from "uvu/assert";
import { readJson, scratchFolder } from "../support/cli.js";

export const SAMPLES = join(import.meta.dirname, "../fixtures/releases");
export const releases = () => readdirSync(SAMPLES);

/** Commands write beside their inputs, so tests work on a copy. */
export function copyOf(release) {
  const folder = scratchFolder();
  cpSync(join(SAMPLES, release), folder, { recursive: true });
  return folder;
}

/** Every key of a value, at any depth, with the kind of what it holds. A null has no kind: it stands for a NaN too. */
export function keysOf(value, path = "") {
  if (Array.isArray(value)) return [`${path}: list`, ...value.flatMap((entry) => keysOf(entry, `${path}[]`))];
  if (value === null || value === undefined) return [];
  if (ArrayBuffer.isView(value)) return [`${path}: ${value.constructor.name}`];
  if (typeof value !== "object") return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, inner]) => [`${path}.${key}`, ...keysOf(inner, `${path}.${key}`)]);
}

function layoutOfFile(path) {
  // Which sentences a run has to say depends on its draws.
  if (/\.(geo)?json$/.test(path))
    return keysOf(readJson(path)).filter((key) => !/^\.(warnings\[|findings\[|message)/.test(key));
  const text = readFileSync(path, "latin1");
  if (!path.endsWith(".csv")) return [];
  const settings = [...text.matchAll(/^# *(\w+) = /gm)].map(([, name]) => `# ${name}`);
  return [...settings, ...parse(text, { comment: "#", comment_no_infix: true, to: 1 })[0]];
}

/** Each file's keys or columns, which do not depend on the numbers that were drawn. */
export function layoutOf(folder) {
  const names = readdirSync(folder, { recursive: true }).filter((name) => /\.\w+$/.test(name));
  return Object.fromEntries(names.map((name) => [name, layoutOfFile(join(folder, name))]));
}

/** What is in `promised` and not in `now`. Both map names to lists. Additions break no promise. */
export function losses(promised, now) {
  return Object.entries(promised).flatMap(([name, entries]) =>
    now[name]
      ? [...new Set(entries)].filter((entry) => !now[name].includes(entry)).map((entry) => `${name} ${entry}`)
      : [name],
  );
}

export function requireKept(promised, now, release) {
  const lost = losses(promised, now);
  assert.ok(
    lost.length === 0,
    `Release ${release} promised these. If it is not yet published, npm run fixtures -- --replace records it again:\n${lost.join("\n")}`,
  );
}
