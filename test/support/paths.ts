// Data on a path of areas, and a check that a result has no NaN.
import * as assert from "uvu/assert";

/** Each column is an array. The first sets the number of areas, and a shorter one ends in missing values. */
export function pathInputs(columns) {
  const ids = Object.values(columns)[0].map((_, area) => `a${String(area).padStart(2, "0")}`);
  const data = ids.map((id, area) => ({
    id,
    ...Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[area] ?? null])),
  }));
  const neighbours = Object.fromEntries(ids.map((id, area) => [id, [ids[area - 1], ids[area + 1]].filter(Boolean)]));
  return { data, neighbours, id: "id" };
}

export function requireNoNaN(result) {
  JSON.stringify(result, (name, value) => {
    const bad = typeof value === "number" ? !Number.isFinite(value) : typeof value === "string" && /NaN/.test(value);
    assert.not.ok(bad, `${name} is ${value}`);
    return value;
  });
}
