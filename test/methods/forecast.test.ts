// The early-warning model: its likelihood, its alarms, and that no count reaches its own forecast.

import { test } from "uvu";
import * as assert from "uvu/assert";
import { bestCutoff, performanceAt, rocCurve } from "../../src/methods/forecast/alarms.js";
import { forecast } from "../../src/methods/forecast/forecast.js";
import { countTail, fitLognormal } from "../../src/methods/forecast/lognormal.js";
import { logGamma } from "../../src/numerics/gamma.js";
import { RandomStream, seedKey } from "../../src/numerics/random.js";
import { poisson } from "../../src/numerics/variates.js";
import { mean, sum } from "../../src/numerics/vector.js";
import { close } from "../support/close.js";
import { simulated } from "../support/geostat.js";
import { refusal } from "../support/refusal.js";

const { inputs, data, truth } = await simulated("monthly", "8x8", { periods: 48 });
const BRIEF = {
  ...inputs,
  map: undefined,
  choose: ["humidity,tmin", "pm10,no2", "income, housing"],
  threshold: 0.0007,
  validation: 6,
  test: 12,
};
const result = forecast(BRIEF);

const NODES = Array.from({ length: 3201 }, (_, node) => node / 200 - 8);
const chanceOf = (count, logMean, sd) =>
  sum(
    NODES.map((u) =>
      Math.exp(count * (logMean + sd * u) - Math.exp(logMean + sd * u) - logGamma(count + 1) - (u * u) / 2),
    ),
  ) /
  200 /
  Math.sqrt(2 * Math.PI);

test("the fit is the maximum of the integrated likelihood, with its curvature", () => {
  const stream = new RandomStream(seedKey(1));
  const offsets = new Float64Array(60).map((_, cell) => (cell % 3) * 3 - 1);
  const counts = offsets.map((offset) => poisson(stream, Math.exp(offset + 0.7 * stream.normal())));
  const { point, logLikelihood, covariance, converged } = fitLognormal({
    counts,
    offsets,
    columns: [offsets.map(() => 1)],
  });
  const exact = (level, sd) =>
    sum(counts.map((count, cell) => Math.log(chanceOf(count, offsets[cell] + point[0] + level, point[1] + sd))));
  assert.ok(converged);
  const peak = exact(0, 0);
  close(logLikelihood, peak, 1e-7);
  const determinant = covariance[0][0] * covariance[1][1] - covariance[0][1] ** 2;
  for (const [level, sd, other] of [
    [0.002, 0, 1],
    [0, 0.002, 0],
  ]) {
    const [ahead, behind] = [exact(level, sd), exact(-level, -sd)];
    close((ahead - behind) / 0.004, 0, 0.01);
    close((2 * peak - ahead - behind) / 0.002 ** 2, covariance[other][other] / determinant, 0.01);
  }
});

test("counts with no extra variance give none", () => {
  const counts = new Float64Array(50).map((_, cell) => 4 + (cell % 3));
  const { point, converged } = fitLognormal({ counts, offsets: counts.map(() => 0), columns: [counts.map(() => 1)] });
  assert.ok(converged);
  close(point, [Math.log(mean(counts)), 0], 1e-3);
});

test("the chance of a high count is the sum over counts", () => {
  for (const [least, logMean, sd] of [
    [1, -1, 0.5],
    [1, 0, 0.03],
    [3, 1, 1.2],
    [120, 4.6, 0.3],
  ])
    close(
      countTail(least, logMean, sd),
      1 - sum(Array.from({ length: least }, (_, count) => chanceOf(count, logMean, sd))),
      1e-4,
    );
});

test("the ROC curve and the rules, on cases worked by hand", () => {
  const cases = [
    [0.9, 1],
    [0.7, 1],
    [0.6, 0],
    [0.5, 1],
    [0.5, 0],
    [0.3, 0],
    [0.2, 1],
    [0.1, 0],
  ].map(([probability, happened]) => ({ probability, happened: happened === 1 }));
  close(
    rocCurve(cases).map(({ sensitivity }) => 4 * sensitivity),
    [0, 1, 2, 2, 3, 3, 4, 4],
    0,
  );
  const { auc, sensitivity, specificity, precision } = performanceAt(cases, 0.4);
  close([auc, sensitivity, specificity, precision], [11.5 / 16, 0.75, 0.5, 0.6], 1e-12);
  close(
    [{ rule: "equal" }, { rule: "youden" }, { rule: "cost", missCost: 5 }].map((rule) => bestCutoff(cases, rule)),
    [0.55, 0.65, 0.15],
    1e-12,
  );
});

test("it chooses the true covariates and recovers their effects", () => {
  assert.equal([result.models.length, result.models[0].terms], [8, ["tmin", "pm10", "income"]]);
  for (const [name, value] of Object.entries({
    "(Intercept)": Math.log(0.0006),
    tmin: -0.2,
    pm10: 0.15,
    income: 0.45,
    over75: 0.2,
    sigma2: 0.25,
  }))
    assert.ok(Math.abs(result.parameters[name].mean - value) < 3.5 * result.parameters[name].sd, name);
  const { income, pm10, "(all)": all } = result.reductions;
  assert.ok(all > income && income > pm10 && pm10 > 0);
});

test("both probabilities are calibrated on the test periods", () => {
  for (const { forecast, observed, se } of result.calibration) assert.ok(Math.abs(observed - forecast) < 3.5 * se);
  const rows = result.forecasts
    .map((row, index) => ({ ...row, above: truth.at(index - result.forecasts.length).risk > 0.0007 }))
    .filter(({ stage }) => stage === "test");
  for (const half of [
    rows.filter(({ exceedance }) => exceedance < 0.5),
    rows.filter(({ exceedance }) => exceedance >= 0.5),
  ])
    close(mean(half.map(({ above }) => Number(above))), mean(half.map(({ exceedance }) => exceedance)), 0.07);
  assert.ok(result.performance.test.auc > 0.65);
});

test("no count reaches its own forecast, or any choice that it is scored on", () => {
  const changedFrom = (period, options) =>
    forecast({
      ...BRIEF,
      ...options,
      data: data.map((row) => (row.time < period ? row : { ...row, observed: 3 - Math.min(3, row.observed) })),
    });
  const made = ({ forecasts }, wanted) =>
    forecasts
      .filter(({ stage }) => stage === wanted)
      .map(({ exceedance, observedExceedance, riskMean }) => [exceedance, observedExceedance, riskMean]);
  const scrambled = changedFrom(37);
  assert.equal(
    [made(scrambled, "test"), scrambled.cutoff, scrambled.models],
    [made(result, "test"), result.cutoff, result.models],
  );
  assert.ok(scrambled.performance.test.auc < 0.5);
  const fixed = { choose: ["tmin", "pm10", "income"] };
  assert.equal(made(changedFrom(31, fixed), "validation"), made(result, "validation"));
});

test("blank periods are forecast, and a missing spatial covariate is noticed", () => {
  const blank = data.map((row) => (row.time > 46 ? { ...row, observed: null } : row));
  const whole = forecast({ ...BRIEF, map: inputs.map, data: blank, choose: ["tmin", "pm10", "income"] });
  assert.equal([whole.periods.future, whole.periods.test.at(-1)], [["47", "48"], "46"]);
  assert.is(whole.forecasts.filter(({ stage, exceeded }) => stage === "future" && exceeded === null).length, 128);
  assert.ok(whole.residuals.pValue > 0.01);
  assert.match(forecast({ ...BRIEF, map: inputs.map, choose: [] }).warnings.join(), /correlated in space or time/);
});

test("faults are refused", async () => {
  const faults = [
    [{ choose: ["tmin,log(observed + 1)"] }, /"observed" is the outcome/],
    [{ choose: ["tmin,over75"] }, /"over75" adds nothing/],
    [{ choose: ["tmin,tmni"] }, /Did you mean "tmin"/],
    [{ validation: 36 }, /leave none to train on/],
    [{ choose: [], threshold: 12 }, /no rate is above --threshold 12/],
    [{ choose: [], formula: "observed ~ factor(time)" }, /Only the periods before/],
    [{ rule: "cost" }, /go together/],
    [{ population: { grid: {}, values: [] } }, /Give them with --map/],
  ];
  for (const [changes, pattern] of faults)
    assert.match(await refusal(() => forecast({ ...BRIEF, ...changes })), pattern);
});

test.run();
