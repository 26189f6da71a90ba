// Comparing two maps: the closed forms of Molaodi (2009), the search for the largest gap, and awkward maps.

import { test } from "uvu";
import * as assert from "uvu/assert";
import { compare } from "../../src/index.js";
import { differencesWithin, hasTies, largestGap, textbookP } from "../../src/methods/compare/differences.js";
import { RandomStream, seedKey } from "../../src/numerics/random.js";
import { close } from "../support/close.js";
import { gridInputs } from "../support/inputs.js";
import { refuses } from "../support/refusal.js";

const chain = (size) =>
  Array.from({ length: size }, (_, at) => [at - 1, at + 1].filter((other) => other >= 0 && other < size));
const name = (area) => `a${String(area).padStart(3, "0")}`;

/** Two columns on a chain of areas. */
const pairOf = (x, y, lists = chain(x.length)) => ({
  data: x.map((value, area) => ({ id: name(area), x: value, y: y[area], n: 100 })),
  neighbours: Object.fromEntries(lists.map((own, area) => [name(area), own.map(name)])),
  id: "id",
});
const ofValues = (x, y, options = {}) => compare({ ...pairOf(x, y), value: "x", against: "y", ...options });
const COUNTS = { formula: "x ~ offset(log(n))", against: "y ~ offset(log(n))", simulations: 39 };
const statistics = ({ measures }, ...names) => names.map((own) => measures[own].statistic);
const DIFFERENCES = ["ird", "msdi", "mdd", "avnd", "msnd", "mdnd"];

const stream = new RandomStream(seedKey(1));
const X = Array.from({ length: 56 }, () => 0.1 + stream.uniform() / 10);

test("scaling a map, or one area, gives the closed forms of table 6.1", async () => {
  for (const [k, published] of [
    [1.1, 0.99],
    [1.5, 0.85],
    [2, 0.64],
  ]) {
    const [ssim, ...steadied] = statistics(
      await ofValues(
        X,
        X.map((x) => k * x),
      ),
      "ssim",
      "ssim_range",
      "ssim_max",
    );
    close(ssim, ((2 * k) / (1 + k * k)) ** 2, 1e-12);
    close([ssim, ...steadied], [published, published, published], 0.005);
  }
  // The thesis's map runs from 0.115 to 0.228, with a mean square of 0.02191.
  const middle = Math.sqrt((56 * 0.02191 - 0.115 ** 2 - 0.228 ** 2) / 54);
  const like = [0.115, 0.228, ...new Array(54).fill(middle)];
  const doubled = statistics(
    await ofValues(
      like,
      like.map((x) => 2 * x),
    ),
    "msd",
    "psnr_range",
    "psnr_max",
  );
  close(doubled, [0.02191, 0.341 ** 2 / 0.02191, 0.228 ** 2 / 0.02191], 1e-12);
  assert.equal(
    doubled.slice(1).map((value) => value.toFixed(1)),
    ["5.3", "2.4"],
  );
  close(statistics(await ofValues(X, X.with(7, 1.3 * X[7])), "psnr_max"), [56], 1e-12);
});

test("textbook p-values are those of section 5.6.2, and exact without ties", () => {
  const published = [
    [13, 56, "0.098"],
    [25, 56, "0.00002"],
    [7, 53, "0.75"],
    [9, 53, "0.43"],
    [6, 53, "0.89"],
  ];
  for (const [gap, size, text] of published) {
    const both = [true, false].map((exact) => textbookP(gap, size, exact).toFixed(text.length - 2));
    assert.ok(both.includes(text), `${gap}/${size}: ${both}`);
  }
  assert.is(textbookP(0.038 * 1540, 1540, false).toFixed(2), "0.22");
  // Of the 20 orders of three and three, 2 keep the samples apart, 12 reach a gap of two, and all reach one.
  close(
    [3, 2, 1].map((gap) => textbookP(gap, 3, true)),
    [0.1, 0.6, 1],
    1e-12,
  );
});

function plainDifferences(values, lists) {
  const from = (area, others) => others.map((other) => Math.abs(values[area] - values[other]));
  const all = values.map((_, area) => from(area, [...values.keys()].toSpliced(area, 1)));
  const near = lists.map((own, area) => from(area, own)).filter(({ length }) => length > 0);
  return {
    ird: all.flatMap((own, area) => own.slice(area)),
    msdi: all.map((own) => Math.min(...own)),
    mdd: all.map((own) => Math.max(...own)),
    avnd: near.map((own) => own.reduce((total, step) => total + step) / own.length),
    msnd: near.map((own) => Math.min(...own)),
    mdnd: near.map((own) => Math.max(...own)),
  };
}

function plainGap(first, second) {
  const steps = [...first.map((value) => [value, 1]), ...second.map((value) => [value, -1])].sort(
    ([one], [other]) => one - other,
  );
  let [gap, largest, tied] = [0, 0, false];
  steps.forEach(([value, step], at) => {
    gap += step;
    if (steps[at + 1]?.[0] - value < 1e-12) tied = true;
    else largest = Math.max(largest, Math.abs(gap));
  });
  return { largest, tied };
}

test("the search finds the gap that listing every difference does, with ties and islands", () => {
  for (let trial = 0; trial < 60; trial++) {
    const size = 3 + stream.integer(25);
    const draw = () =>
      Array.from({ length: size }, () => (trial % 2 ? stream.integer(6) / 10 : Math.exp(stream.normal())));
    const [maps, lists] = [
      [draw(), draw()],
      [...chain(size - 1), []],
    ];
    const [one, other] = maps.map((values) => differencesWithin(Float64Array.from(values), lists));
    const [left, right] = maps.map((values) => plainDifferences(values, lists));
    for (const measure of DIFFERENCES) {
      const { largest, tied } = plainGap(left[measure], right[measure]);
      assert.equal(
        [largestGap(one[measure], other[measure]), hasTies(one[measure], other[measure])],
        [largest, tied],
        measure,
      );
      close(one[measure].mean, left[measure].reduce((total, step) => total + step) / left[measure].length, 1e-12);
      for (const target of [Math.max(0, largest - 1), largest, largest + 1])
        assert.is(Math.sign(largestGap(one[measure], other[measure], target) - target), Math.sign(largest - target));
    }
  }
});

test("on a large map, the gap between all pairs is found to a thousandth", () => {
  const maps = [1, 1.1].map((sd) => Array.from({ length: 330 }, () => sd * stream.normal()));
  const [one, other] = maps.map((values) => differencesWithin(Float64Array.from(values), chain(330)).ird);
  const { largest } = plainGap(...maps.map((values) => plainDifferences(values, chain(330)).ird));
  close(largestGap(one, other) / one.size, largest / one.size, 0.001);
});

test("the differences are blind to a shift, and matching the means to a factor", async () => {
  assert.equal(
    statistics(
      await ofValues(
        X,
        X.map((x) => x + 0.3),
      ),
      ...DIFFERENCES,
    ),
    [0, 0, 0, 0, 0, 0],
  );
  const matched = await ofValues(
    X,
    X.map((x) => 3 * x),
    { matchMeans: true },
  );
  close([matched.rescaledBy, ...statistics(matched, "msd", "ssim", "ird")], [1 / 3, 0, 1, 0], 1e-12);
});

test("ratios, differences and pseudo-colours", async () => {
  const { areas } = await ofValues([0, 0, 1, 1, 1, 4, -1], [0, 2, 1.01, 1.02, 0.5, 4.03, 1]);
  const column = (part) => areas.map((area) => area[part]);
  assert.equal(column("ratio"), [null, null, 1.01, 1.02, 0.5, 4.03 / 4, null]);
  assert.equal(column("ratioClass"), ["unchanged", "higher", "unchanged", "higher", "lower", "unchanged", null]);
  assert.equal(column("differenceClass"), ["unchanged", "higher", "unchanged", "higher", "lower", "higher", "higher"]);
  // The fifth percentile of 1 to 30 has rank 1.5, and the 95th has rank 28.5.
  const rising = Array.from({ length: 30 }, (_, at) => at + 1);
  const crossed = await ofValues(rising, rising.toReversed());
  close(crossed.shading, [1.5, 28.5], 1e-12);
  assert.equal(
    [0, 5, 29].map((at) => crossed.areas[at].colour),
    ["#00ff00", "#2bde2b", "#ff00ff"],
  );
  assert.is((await ofValues(rising, rising.toReversed(), { secondColour: "red" })).areas[0].colour, "#ff0000");
});

test("identical, constant and empty maps, and maps of islands, follow their conventions", async () => {
  const run = async (...maps) => {
    const result = await compare({ ...pairOf(...maps), ...COUNTS, parameters: maps[0][0] === 0 ? "pair" : "none" });
    JSON.stringify(result, (key, value) => assert.not(Number.isNaN(value), key) ?? value);
    assert.not.match(result.findings.join(), /NaN|undefined/);
    return result;
  };
  const same = await run([3, 9, 4], [3, 9, 4]);
  assert.equal(statistics(same, "msd", "psnr_range", "psnr_max", "ssim"), [0, Infinity, Infinity, 1]);
  assert.ok(Object.values(same.measures).every(({ pValue }) => pValue === 1));
  const empty = await run([0, 0, 0], [0, 0, 0]);
  assert.equal([...statistics(empty, "ssim", "ird"), empty.areas[0].colour, empty.parameters], [1, 0, "#808080", []]);
  assert.match(empty.warnings.join(), /x is 0 everywhere.*because it has no cases/);
  close(statistics(await run([10, 10, 10], [20, 20, 20]), "ssim"), [0.8], 1e-12);
  close(statistics(await run([10, 10, 10], [5, 10, 15]), "ssim"), [0], 1e-12);
  const islands = await run([3, 9, 4], [5, 1, 4], [[], [], []]);
  assert.equal(statistics(islands, "avnd", "msnd", "mdnd"), [null, null, null]);
  const gap = await run([3, null, 4, 8], [5, 1, 4, 2]);
  assert.equal([gap.areas[1].first, gap.areas[1].second, gap.areas[1].difference], [null, 0.01, null]);
  close(statistics(gap, "msd"), [(0.02 ** 2 + 0.06 ** 2) / 3], 1e-12);
  assert.match(gap.warnings.join(), /leaves out 1 area .*"a001".*1 island: "a000"/);
});

test("the conditional p-value is the binomial or hypergeometric tail", async () => {
  // Only the first area has cases, and a split of 8 to 2 or worse makes the MSD as large.
  const request = { ...pairOf([8, 0], [2, 0]), parameters: "none", simulations: 3999 };
  const poisson = await compare({ ...request, ...COUNTS, simulations: 3999 });
  close(poisson.measures.msd.pValue, (2 * (1 + 10 + 45)) / 1024, 0.015);
  const data = request.data.map((row) => ({ ...row, n: 10 }));
  const binomial = await compare({ ...request, data, formula: "x ~ 1", against: "y ~ 1", trials: "n" });
  close(binomial.measures.msd.pValue, (2 * (1 + 100 + 2025)) / 184_756, 0.008);
});

test("periods, columns and tables give one answer, in any order of rows", async () => {
  const { family: _, ...inputs } = gridInputs({ side: 5, periods: 3 });
  const years = [...new Set(inputs.data.map(({ year }) => year))];
  const options = { ...inputs, simulations: 19, parameters: "none" };
  const byTime = await compare({ ...options, periods: [years[1], years[2]] });
  const [data, second] = years.slice(1).map((wanted) => inputs.data.filter(({ year }) => year === wanted));
  const byTable = await compare({ ...options, time: undefined, data: data.toReversed(), second });
  assert.equal(byTable.measures, byTime.measures);
  assert.equal(byTable.areas.toReversed(), byTime.areas);
  assert.equal((await compare(options)).names, [years[0], years[2]]);
  for (const [changes, pattern] of [
    [{ time: undefined, data, second: second.slice(1) }, /1 id in .* is not in the second table/],
    [{ time: undefined, data }, /Nothing says where the second map is/],
    [{ second }, /--time and --second both/],
    [{ periods: [`${years[0]},1066`] }, /no period "1066"/],
    [{ periods: years }, /Name two different ones/],
    [{ formula: "y ~ offset(log(e)) + exposure" }, /has covariates/],
    [{ value: "y" }, /--value and --formula both/],
    [{ time: undefined, data, against: "y ~ 1" }, /poisson counts, but --against gives plain values/],
    [{ prior: ["tau2=pc(1, 0.01)"] }, /no model is fitted/],
  ])
    await refuses(() => compare({ ...options, ...changes }), pattern);
  await refuses(() => ofValues([1, 2], [0, 0], { matchMeans: true }), /needs positive means, and that of y is 0/);
  await refuses(() => ofValues([1, null], [1, 2]), /only 1 area/);
});

test("the parameter plots tell a change of level from one of variation", async () => {
  const noise = Array.from({ length: 30 }, () => stream.normal());
  const counts = (level, sd) => noise.map((value) => Math.round(100 * level * Math.exp(sd * value)));
  const { parameters, findings } = await compare({ ...pairOf(counts(2, 0.3), counts(6, 0.3)), ...COUNTS });
  const of = (wanted) => parameters.filter(({ parameter }) => parameter === wanted);
  close(of("level")[1].median / of("level")[0].median, 3, 0.03);
  assert.ok(of("sigma_v").every(({ lower, upper }) => lower < 0.3 && upper > 0.3));
  assert.match(findings.at(-1), /do not overlap for: level\.$/);
});

test.run();
