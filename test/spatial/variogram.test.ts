// Empirical variograms, their envelopes and their fits.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { deriveKey, RandomStream, seedKey } from "../../src/numerics/random.js";
import { binPairs, empiricalVariogram, variogramEnvelope } from "../../src/spatial/variogram.js";
import { fitVariogram, VARIOGRAM_MODELS, variogramFunction } from "../../src/spatial/variogram-fit.js";
import { close } from "../support/close.js";

const key = seedKey(1);
const scatter = (size, stream) => Array.from({ length: size }, () => [stream.uniform(), stream.uniform()]);

test("bins include their upper limit, leave out the empty, and part the lags", () => {
  const points = [0, 1, 2, 6].map((x) => [x, 0]);
  const values = Float64Array.of(1, 3, 7, 8);
  assert.equal(empiricalVariogram(binPairs(points, { bins: 4, maxDistance: 4 }, key), values), [
    { distance: 1, lag: 0, pairs: 2, gamma: 5 },
    { distance: 2, lag: 0, pairs: 1, gamma: 18 },
    { distance: 4, lag: 0, pairs: 1, gamma: 0.5 },
  ]);
  const overTime = binPairs(points, { bins: 1, maxDistance: 9, periods: [0, 0, 1, 3], maxLag: 1 }, key);
  assert.equal(empiricalVariogram(overTime, values), [
    { distance: 1, lag: 0, pairs: 1, gamma: 2 },
    { distance: 1.5, lag: 1, pairs: 2, gamma: 13 },
  ]);
});

test("a sample of the pairs of many sites gives the variogram of a slope", () => {
  const points = Array.from({ length: 3000 }, (_, x) => [x, 0]);
  const pairs = binPairs(points, { bins: 10, maxDistance: 10 }, key);
  assert.ok(pairs.sampled);
  const bins = empiricalVariogram(pairs, Float64Array.from(points.keys()));
  assert.equal(
    bins.map(({ gamma }) => gamma),
    Array.from({ length: 10 }, (_, bin) => (bin + 1) ** 2 / 2),
  );
});

test("the envelope's test holds its level, and finds a trend", () => {
  const stream = new RandomStream(key);
  const points = scatter(30, stream);
  const pairs = binPairs(points, { bins: 5, maxDistance: 0.7 }, key);
  let [rejected, outside] = [0, 0];
  for (let trial = 0; trial < 600; trial++) {
    const values = Float64Array.from(points, () => Math.exp(stream.normal()));
    const { pValue, lower, upper } = variogramEnvelope(pairs, values, 39, deriveKey(key, trial));
    const { gamma } = empiricalVariogram(pairs, values)[2];
    rejected += Number(pValue <= 0.05);
    outside += Number(gamma < lower[2] || gamma > upper[2]);
  }
  close([rejected / 600, outside / 600], [0.05, 0.05], 3 * Math.sqrt((0.05 * 0.95) / 600));
  assert.is(
    variogramEnvelope(
      pairs,
      Float64Array.from(points, ([x]) => x),
      99,
      key,
    ).pValue,
    0.01,
  );
  assert.is(variogramEnvelope(pairs, new Float64Array(30), 99, key).pValue, 1);
});

test("each model is recovered from its own curve, with any parameter held", () => {
  for (const model of VARIOGRAM_MODELS) {
    const truth = { model, nugget: 0.2, partialSill: 1.5, range: model === "linear" ? 12 : 4.5 };
    const curve = variogramFunction(truth);
    const bins = Array.from({ length: 12 }, (_, bin) => ({
      distance: bin + 1,
      lag: 0,
      pairs: 9,
      gamma: curve(bin + 1),
    }));
    for (const held of [{}, { nugget: 0.2 }, { partialSill: 1.5 }, { range: truth.range }]) {
      const { nugget, partialSill, range } = fitVariogram(bins, { model, weights: "pairs", ...held });
      close([nugget, partialSill, range], [0.2, 1.5, truth.range], 1e-6, model);
    }
  }
});

test("a falling variogram is pure nugget, and one that never levels off says so", () => {
  const fit = (gammas) =>
    fitVariogram(
      gammas.map((gamma, bin) => ({ distance: bin + 1, lag: 0, pairs: 1, gamma })),
      { model: "spherical", weights: "equal" },
    );
  close([fit([3, 2, 1]).nugget, fit([3, 2, 1]).partialSill], [2, 0], 1e-12);
  assert.equal(
    [fit([1, 4, 9, 16]).unbounded, fit([1, 4, 9, 16]).nugget, fit([1, 2, 2, 2]).unbounded],
    [true, 0, false],
  );
});

test.run();
