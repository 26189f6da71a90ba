import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Sorter } from "../../src/numerics/sort.js";
import { series } from "../support/series.js";

const sorter = new Sorter(20_000);

function assertSorts(values) {
  const expected = [...values.keys()].sort((first, second) => values[first] - values[second] || 0);
  sorter.sort(values);
  assert.ok(expected.every((position, rank) => sorter.order[rank] === position));
  assert.ok(expected.every((position, rank) => sorter.sorted[rank] === values[position]));
}

test("any doubles sort as the built-in stable sort has them", () => {
  for (const limits of [{}, { min: -1, max: 1 }, { min: 0, max: 1e-320 }, { min: 1, max: 1 + 1e-14 }]) {
    const arrays = fc.float64Array({ ...limits, noNaN: true, maxLength: 300, size: "max" });
    fc.assert(fc.property(arrays, assertSorts));
  }
});

test("long inputs sort when even, tied, heavy-tailed or dwarfed by an outlier", () => {
  const values = series(20_000, 0.5);
  assertSorts(values);
  assertSorts(values.map((x) => Math.floor(5 * x)));
  assertSorts(values.map((x) => Math.exp(300 * x)));
  assertSorts(values.with(5, 1e200));
});

test("more values than there is room for are refused", () => {
  assert.throws(() => new Sorter(2).sort(new Float64Array(3)), /room for 2/);
});

test.run();
