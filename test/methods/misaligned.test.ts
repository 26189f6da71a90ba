// The misaligned model, against a direct calculation and known truth.
import { CholeskyDecomposition, inverse, Matrix } from "ml-matrix";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { jointLikelihood } from "../../src/methods/geostat/joint.js";
import { misaligned } from "../../src/methods/geostat/misaligned.js";
import { RandomStream, seedKey } from "../../src/numerics/random.js";
import { dot, mean, sum } from "../../src/numerics/vector.js";
import { pointSets } from "../../src/spatial/quadrature.js";
import { geostat } from "../../src/study/analyses/geostat.js";
import { LIVERPOOL } from "../../src/study/designs/continuous.js";
import { close } from "../support/close.js";
import { plainCorrelations, refusal, simulated } from "../support/geostat.js";

const { inputs, data, covariate, simulation } = await simulated("misaligned", "7x7");
const BRIEF = { ...inputs, cellSize: 450, threads: 1 };

test("the gradient is the likelihood's, with three outcomes and a gap", () => {
  const stream = new RandomStream(seedKey(1));
  const variables = Int32Array.of(0, 0, 0, 1, 1, 2, 2, 2, 3, 3, 3);
  const observations = {
    outcomes: 3,
    variables,
    areas: Int32Array.of(0, 1, 2, 0, 2, 0, 1, 2, 3, 4, 5),
    values: Float64Array.from(variables, () => stream.normal()),
  };
  const series = [1, 0.1, 0.03, 0.01].map((size, term) =>
    new Float64Array(36).map((_, at) => size * Math.exp(-Math.abs((at % 6) - Math.floor(at / 6)) / (1 + term))),
  );
  const evaluate = jointLikelihood(observations, series);
  const point = new Float64Array(12).map(() => 0.5 * stream.normal());
  const moved = (axis, step) => evaluate(point.with(axis, point[axis] + step)).value;
  close(
    evaluate(point).gradient,
    point.map((_, axis) => (moved(axis, 1e-5) - moved(axis, -1e-5)) / 2e-5),
    1e-7,
  );
});

test("the log-likelihood and the predictions are those of the covariance written out", async () => {
  const result = await misaligned({ ...BRIEF, spacing: 200, surface: false });
  const at = (name) => result.parameters[name].mean;
  const lattice = ({ x, y, size }) => {
    const lines = size / 200;
    const along = (centre, step) => centre + (step + 0.5 - lines / 2) * 200;
    return Array.from({ length: lines ** 2 }, (_, point) => ({
      weight: 1,
      point: [along(x, point % lines), along(y, Math.floor(point / lines))],
    }));
  };
  const squares = inputs.map.features
    .map(({ geometry }) => geometry.coordinates[0][0])
    .map(([x, y]) => ({ x: x + 500, y: y + 500, size: 1000 }));
  const rows = pointSets([...squares, ...covariate].map(lattice), (point) => point);
  const [correlations] = plainCorrelations({ rows, ranges: [at("range")] }, (t) => Math.exp(-t));
  const all = [
    ...["male", "female"].flatMap((name) =>
      data.map((row, area) => ({
        area,
        name,
        slope: at(`beta[${name}]`),
        rest: row[name] - at(`alpha[${name}]`),
        noise: at(`omega2[${name}]`),
      })),
    ),
    ...covariate.map(({ deprivation }, area) => ({
      area: 49 + area,
      slope: 1,
      rest: deprivation - at("gamma"),
      noise: at("nu2"),
    })),
  ];
  const signal = (one, other) =>
    one.slope * other.slope * at("tau2") * correlations[one.area * (49 + covariate.length) + other.area];
  const noise = (one, other) =>
    one.area === other.area
      ? Math.sqrt(one.noise * other.noise) * (one === other ? 1 : at("correlation[male,female]"))
      : 0;
  const covariance = new Matrix(
    all.map((one, row) =>
      all.map((other, column) =>
        column > row ? signal(other, one) + noise(other, one) : signal(one, other) + noise(one, other),
      ),
    ),
  );
  const rests = all.map(({ rest }) => rest);
  const pulls = inverse(covariance).mmul(Matrix.columnVector(rests)).to1DArray();
  const logRoot = sum(new CholeskyDecomposition(covariance).lowerTriangularMatrix.diag().map(Math.log));
  // The points differ a little, as each is the centre of a block of a finer sample.
  close(result.logLikelihood, -logRoot - (dot(rests, pulls) + all.length * Math.log(2 * Math.PI)) / 2, 1e-4);
  const predicted = all.slice(0, 98).map(
    (one) =>
      at(`alpha[${one.name}]`) +
      dot(
        all.map((other) => signal(one, other)),
        pulls,
      ),
  );
  close(
    result.areas.map(({ mean }) => mean),
    predicted,
    2e-4,
  );
});

test("it recovers the Liverpool parameters and the surface", async () => {
  const result = await misaligned({ ...BRIEF, below: [79.2, 82.9] });
  assert.ok(result.converged && result.test.pValue < 1e-3);
  close(result.test.pValue, Math.exp(-result.test.statistic / 2), 1e-12);
  for (const [name, truth] of Object.entries(LIVERPOOL)) {
    const { mean, sd } = result.parameters[name];
    assert.ok(Math.abs(mean - truth) < 3.5 * sd, `${name} is ${mean} with error ${sd}, and should be ${truth}`);
  }
  const score = (name) => geostat.analyses.misaligned.scores[name].of(result, simulation);
  assert.ok(score("surface_coverage") > 0.85 && score("surface_half_coverage") < 0.65);
  const { mean: means, exceedance } = result.surface.layers[0];
  assert.ok(means.every((value, cell) => Number.isNaN(value) || value < 79.2 === exceedance[cell] > 0.5));
});

test("one unrelated outcome, with a gap, shows no association", async () => {
  const stream = new RandomStream(seedKey(1));
  const noise = data.map(({ id }, row) => ({ id, y: row === 3 ? null : stream.normal() }));
  const {
    test: ratio,
    areas,
    warnings,
    parameters,
  } = await misaligned({ ...BRIEF, data: noise, outcomes: ["y"], surface: false });
  assert.ok(ratio.pValue > 0.01 && ratio.degrees === 1);
  close(ratio.statistic, (parameters["beta[y]"].mean / parameters["beta[y]"].sd) ** 2, 0.15);
  assert.ok(areas[3].observed === null && Math.abs(areas[3].mean - mean(areas.map((area) => area.mean))) < 1);
  assert.match(warnings[0], /y is missing in 1 area/);
});

test("faults are refused", async () => {
  const elsewhere = inputs.covariateMap.features.map((own) => ({
    ...own,
    geometry: { type: "Polygon", coordinates: [own.geometry.coordinates[0].map(([x, y]) => [x + 1e5, y])] },
  }));
  const faults = [
    [{ covariateMap: { ...inputs.covariateMap, features: elsewhere } }, /do not overlap/],
    [{ outcomes: ["male", "femail"] }, /"femail".*Did you mean "female"/],
    [{ below: [70] }, /1 level for 2 outcomes/],
    [{ covariate: "size" }, /size has 1 distinct value/],
    [{ covariateMap: undefined }, /two sets of polygons/],
  ];
  for (const [changes, pattern] of faults)
    assert.match(await refusal(() => misaligned({ ...BRIEF, ...changes })), pattern);
});

test.run();
