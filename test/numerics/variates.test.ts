import { test } from "uvu";
import * as assert from "uvu/assert";
import { normalCdf } from "../../src/numerics/normal.js";
import { deriveKey, RandomStream, seedKey } from "../../src/numerics/random.js";
import { binomial, gamma, hypergeometric, poisson } from "../../src/numerics/variates.js";

const DRAWS = 50_000;
const BINS = 50;
const LEVEL = 1e-4;
const streamFor = (name) => new RandomStream(deriveKey(seedKey(1), name));

/** Pearson's test that `draw` is uniform on 0 to 1, with the Wilson-Hilferty approximation to its p-value. */
function uniformity(draw) {
  const counts = new Float64Array(BINS);
  for (let index = 0; index < DRAWS; index++) counts[Math.min(BINS - 1, Math.floor(draw() * BINS))]++;
  const statistic = counts.reduce((total, count) => total + (count - DRAWS / BINS) ** 2, 0) / (DRAWS / BINS);
  const variance = 2 / (9 * (BINS - 1));
  return normalCdf((1 - variance - Math.cbrt(statistic / (BINS - 1))) / Math.sqrt(variance));
}

/** Tests counts by their randomised probability transform. Masses come from ratios alone, with no log factorials. */
function countFit(name, draw, { mean, least = 0, greatest = Infinity, nextRatio }) {
  const reach = 8 * Math.sqrt(mean) + 20;
  const first = Math.max(least, Math.floor(mean - reach));
  const last = Math.min(greatest, Math.ceil(mean + reach));
  const logMasses = [0];
  for (let count = first; count < last; count++) logMasses.push(logMasses.at(-1) + Math.log(nextRatio(count)));
  const peak = logMasses[Math.round(mean) - first];
  const below = [0];
  for (const logMass of logMasses) below.push(below.at(-1) + Math.exp(logMass - peak));
  const stream = streamFor(name);
  return uniformity(() => {
    const count = draw(stream);
    if (!(Number.isInteger(count) && count >= first && count <= last)) assert.unreachable(`${name} gave ${count}`);
    const place = count - first;
    return (below[place] + stream.uniform() * (below[place + 1] - below[place])) / below.at(-1);
  });
}

const poissonLaw = (mean) => ({ mean, nextRatio: (count) => mean / (count + 1) });
const binomialLaw = (trials, chance) => ({
  mean: trials * chance,
  greatest: trials,
  nextRatio: (count) => ((trials - count) * chance) / ((count + 1) * (1 - chance)),
});
const hypergeometricLaw = (good, bad, draws) => ({
  mean: (draws * good) / (good + bad),
  least: Math.max(0, draws - bad),
  greatest: Math.min(good, draws),
  nextRatio: (count) => ((good - count) * (draws - count)) / ((count + 1) * (bad - draws + count + 1)),
});

const FAMILIES = [
  [poisson, poissonLaw, [[0.05], [3], [29.9], [30], [70.5], [260], [1e5], [1e9]]],
  [
    binomial,
    binomialLaw,
    [
      [1, 0.3],
      [20, 0.9],
      [59, 0.5],
      [60, 0.5],
      [400, 0.8],
      [1e9, 1e-8],
      [1e9, 1e-7],
      [1e9, 0.4],
    ],
  ],
  [
    hypergeometric,
    hypergeometricLaw,
    [
      [1, 1, 1],
      [5, 9, 4],
      [30, 7, 25],
      [60, 60, 60],
      [900, 300, 1000],
      [10, 1e9, 5e8],
      [1e5, 1e9, 1e5],
      [4e8, 6e8, 3e8],
    ],
  ],
];

for (const [sampler, law, settings] of FAMILIES) {
  for (const parameters of settings) {
    const name = `${sampler.name}(${parameters.join(", ")})`;
    test(`${name} fits its distribution`, () => {
      const pValue = countFit(name, (stream) => sampler(stream, ...parameters), law(...parameters));
      assert.ok(pValue > LEVEL, `p = ${pValue}`);
    });
  }
}

test("the fit test rejects a count that is off by one, and sampling with replacement", () => {
  assert.ok(countFit("shifted", (stream) => poisson(stream, 260) + 1, poissonLaw(260)) < LEVEL);
  assert.ok(countFit("replaced", (stream) => binomial(stream, 300, 0.5), hypergeometricLaw(500, 500, 300)) < LEVEL);
});

/** The gamma distribution function by its power series, or for a huge shape by the normality of the cube root. */
function gammaCdf(x, shape, factorial) {
  if (!factorial) return normalCdf((Math.cbrt(x / shape) - 1 + 1 / (9 * shape)) * Math.sqrt(9 * shape));
  let total = 0;
  for (let term = 1, order = 1; term > 1e-12; term *= x / (shape + order++)) total += term;
  return (total * x ** shape * Math.exp(-x)) / factorial;
}

for (const [shape, factorial] of [[0.1, 0.9513507699], [0.5, Math.sqrt(Math.PI) / 2], [1, 1], [5, 120], [1e9]]) {
  test(`gamma(${shape}) fits its distribution`, () => {
    const stream = streamFor(`gamma(${shape})`);
    const pValue = uniformity(() => gammaCdf(gamma(stream, shape), shape, factorial));
    assert.ok(pValue > LEVEL, `p = ${pValue}`);
  });
}

test("certain outcomes are returned", () => {
  const stream = streamFor("certain");
  assert.is(poisson(stream, 0), 0);
  assert.equal([binomial(stream, 0, 0.5), binomial(stream, 1e9, 0), binomial(stream, 1e9, 1)], [0, 0, 1e9]);
  const urns = [
    [0, 0, 0],
    [0, 5, 3],
    [5, 0, 3],
    [4, 6, 10],
    [4, 6, 0],
  ];
  assert.equal(
    urns.map((urn) => hypergeometric(stream, ...urn)),
    [0, 0, 3, 4, 0],
  );
});

test("impossible parameters are refused", () => {
  const stream = streamFor("impossible");
  for (const value of [-1, NaN, Infinity]) {
    assert.throws(() => poisson(stream, value), /No Poisson/);
    assert.throws(() => binomial(stream, 5, value), /No binomial/);
    assert.throws(() => gamma(stream, value), /No gamma/);
  }
  assert.throws(() => binomial(stream, 2.5, 0.5), /No binomial/);
  assert.throws(() => hypergeometric(stream, 2, 3, 6), /Cannot draw 6/);
});

test.run();
