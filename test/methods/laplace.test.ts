import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { fit, InputError, writeResults } from "../../src/index.js";
import { logGamma } from "../../src/numerics/gamma.js";
import { logSumExp, mean, softmax, sum } from "../../src/numerics/vector.js";
import { counts, distances, emptyGroup, nycTraffic } from "../support/approximation.js";
import { readJson, readRows, scratchFolder } from "../support/cli.js";
import { close } from "../support/close.js";
import { glasgow2010, OFFSET_ONLY } from "../support/glasgow.js";
import { gridInputs } from "../support/inputs.js";
import { referenceTest } from "../support/reference.js";
import { rejection } from "../support/refusal.js";

const laplace = (options) => fit({ method: "laplace", ...options });
const steps = (from, to, count) =>
  Array.from({ length: count }, (_, step) => from + ((to - from) * (step + 0.5)) / count);
const logNormal = (value, variance) => -(value * value) / variance / 2 - Math.log(2 * Math.PI * variance) / 2;

test("independent effects on small counts match two-dimensional quadrature", async () => {
  // Without an intercept, the cells are independent given the variance.
  const inputs = { ...counts(4, 2, 0.8), formula: "y ~ 0 + offset(log(e))", model: "iid" };
  const name = Object.keys((await laplace(inputs)).parameters)[0];
  const found = await laplace({ ...inputs, prior: [`${name}=inverse-gamma(3, 1)`], exceedance: [2] });

  const [logs, effects] = [steps(-5, 4, 150), steps(Math.log(2) - 9, Math.log(2) + 6, 1000)];
  const logLikelihood = (y, effect) => y * (Math.log(2) + effect) - 2 * Math.exp(effect) - logGamma(y + 1);
  const joint = (y, log) => effects.map((effect) => logLikelihood(y, effect) + logNormal(effect, Math.exp(log)));
  const evidences = logs.map((log) => inputs.data.map(({ y }) => logSumExp(joint(y, log)) + Math.log(0.015)));
  const masses = logs.map(
    (log, index) => sum(evidences[index]) - 3 * log - Math.exp(-log) - logGamma(3) + Math.log(0.06),
  );
  const weights = softmax(masses);
  close(found.laplace.logEvidence - logSumExp(masses), 0, 0.005);
  close(found.parameters[name].mean, sum(logs.map((log, index) => weights[index] * Math.exp(log))), 0.005);
  inputs.data.forEach(({ y }, row) => {
    const given = logs.map((log) => softmax(joint(y, log)));
    const posterior = effects.map((_, node) => sum(given.map((own, index) => weights[index] * own[node])));
    const expect = (read) => sum(effects.map((effect, node) => posterior[node] * read(effect)));
    const { risk } = found.areas[row];
    close(risk.mean, expect(Math.exp), 0.002, "mean");
    close(
      risk.exceedances[2],
      expect((effect) => Number(effect > Math.log(2))),
      0.002,
      "exceedance",
    );
    const level = expect((effect) => logLikelihood(y, effect));
    const penalty = expect((effect) => (logLikelihood(y, effect) - level) ** 2);
    close(
      found.pointwise[row].waic,
      2 * (penalty - Math.log(expect((effect) => Math.exp(logLikelihood(y, effect))))),
      0.005,
      "WAIC",
    );
    close(
      found.pointwise[row].lmpl,
      logSumExp(masses) - logSumExp(masses.map((mass, index) => mass - evidences[index][row])),
      0.005,
      "CPO",
    );
  });
});

test("leaving a cell of a field out by quadrature agrees with fitting without it", async () => {
  const inputs = gridInputs({ side: 6, covariate: true });
  const whole = await laplace(inputs);
  for (const row of [0, 14, 21]) {
    const without = await laplace({ ...inputs, data: inputs.data.with(row, { ...inputs.data[row], y: null }) });
    assert.is(without.pointwise[row], null);
    close(whole.pointwise[row].lmpl, whole.laplace.logEvidence - without.laplace.logEvidence, 0.005);
  }
});

test("it agrees with HMC over time, with a central composite design and missing cells", async () => {
  const inputs = {
    ...gridInputs({ side: 6, periods: 4, family: "binomial", size: 8, covariate: true, missing: [3, 50] }),
    model: "st-ar1",
  };
  const [approximate, exact] = [await laplace(inputs), await fit({ ...inputs, draws: 3000 })];
  assert.is(approximate.laplace.design, "central-composite");
  assert.ok(approximate.converged);
  const { risks, parameters } = distances(approximate, exact);
  assert.ok(risks < 0.1 && parameters < 0.15, `${risks}, ${parameters}`);
  for (const name of ["dic", "waic"]) close(approximate.criteria[name] - exact.criteria[name], 0, 1.5, name);
  close(approximate.ratios.exposure.mean, exact.ratios.exposure.mean, 0.001);
});

test("the tests fail where the approximation is wrong, on a small map and a large one alike", async () => {
  const [approximate, exact] = [await laplace(emptyGroup(10)), await fit(emptyGroup(10))];
  assert.ok(approximate.parameters.group.sd < 0.7 * exact.parameters.group.sd);
  for (const { converged, warnings, findings } of [approximate, await laplace(emptyGroup(40))]) {
    assert.not.ok(converged);
    assert.match(warnings[0], /NOT reliable.* group .*Use --method hmc/);
    assert.match(findings[0], "FAILED");
  }
  assert.ok((await laplace(counts(40, 5, 0.3))).converged);
});

test("the files are those of HMC, without a sampler, and the draws say what they are", async () => {
  const inputs = { ...gridInputs({ side: 5, covariate: true }), exceedance: [2, 1.25] };
  const [analysis, folder] = [await laplace({ ...inputs, draws: 4000 }), scratchFolder()];
  await writeResults(analysis, folder);
  const summary = readJson(join(folder, "summary.json"));
  assert.equal([summary.sampler, summary.diagnostics.max_rhat, summary.parameters.tau2.ess_bulk], [null, null, null]);
  close(summary.rate_ratios.exposure.upper, Math.exp(summary.parameters.exposure.upper), 1e-12);
  assert.equal(Object.keys(readRows(join(folder, "areas.csv"))[0]).slice(-3), [
    "exceedance",
    "exceedance_1.25",
    "exceedance_2",
  ]);
  close(sum(readRows(join(folder, "pointwise.csv")).map(({ waic }) => Number(waic))), summary.criteria.waic, 1e-9);
  assert.match(
    readFileSync(join(folder, "draws/chain-1.csv"), "utf8"),
    "independent draws from a nested Laplace approximation",
  );
  assert.match(readFileSync(join(folder, "report.html"), "utf8"), "The approximation passed its tests");
  const drawn = [
    ...Object.entries(analysis.parameters).map(([name, marginal]) => [analysis.draws.parameters[name], marginal]),
    ...analysis.areas.map(({ risk }, row) => [analysis.draws.risks[row], risk]),
  ];
  for (const [values, marginal] of drawn) {
    close((mean(values) - marginal.mean) / marginal.sd, 0, 0.07);
    close(Math.sqrt(mean(Array.from(values, (value) => (value - marginal.mean) ** 2))) / marginal.sd, 1, 0.1);
  }
  assert.equal((await laplace({ ...inputs, seed: 2 })).areas, analysis.areas);
  assert.match((await rejection(laplace({ ...inputs, backend: "webgpu" }))).message, "runs on the CPU");
});

referenceTest("risks are within 0.1 posterior sd of HMC in Glasgow and New York", async () => {
  for (const inputs of [{ ...(await glasgow2010()), formula: `${OFFSET_ONLY} + pm10` }, await nycTraffic()]) {
    const approximate = await laplace(inputs);
    const { risks, parameters } = distances(
      approximate,
      await fit({ ...inputs, draws: 1500, saveDraws: "parameters" }),
    );
    assert.ok(approximate.converged);
    assert.ok(risks < 0.1 && parameters < 0.1, `${risks}, ${parameters}`);
  }
});

referenceTest("New York's injuries in empty tracts are refused", async () => {
  const error = await rejection(laplace(await nycTraffic(0)));
  assert.instance(error, InputError);
  assert.match(error.message, /pop_2001/);
});

test.run();
