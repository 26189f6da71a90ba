import { test } from "uvu";
import * as assert from "uvu/assert";
import { fit, InputError } from "../../src/index.js";
import { close } from "../support/close.js";
import { gridInputs } from "../support/inputs.js";
import { rejection } from "../support/refusal.js";

const quick = { draws: 300, threads: 1 };

test("the order of the rows changes only the order of the results", async () => {
  const inputs = gridInputs({ covariate: true });
  const [plain, reversed] = [
    await fit({ ...inputs, ...quick }),
    await fit({ ...inputs, ...quick, data: inputs.data.toReversed() }),
  ];
  assert.equal(reversed.areas, plain.areas.toReversed());
  assert.equal(reversed.draws.risks, plain.draws.risks.toReversed());
  assert.equal(reversed.parameters, plain.parameters);
});

test("a missing response is predicted from its neighbours, and an island is fitted and reported", async () => {
  const { areas, warnings, converged } = await fit(gridInputs({ step: 1, islands: 1, missing: [9] }));
  assert.ok(converged);
  assert.is(areas[9].observed, null);
  assert.ok(areas[9].risk.median < 0.8 && areas[9].risk.sd > areas[10].risk.sd);
  close(areas[64].risk.median, areas[64].observed / areas[64].expected, 0.1);
  assert.ok(warnings.some((warning) => warning.includes("island")));
});

test("a map with no links at all can be fitted", async () => {
  const inputs = gridInputs({ side: 4 });
  const { parameters } = await fit({
    ...inputs,
    neighbours: Object.fromEntries(inputs.data.map(({ area }) => [area, []])),
  });
  assert.ok(parameters.tau2.rhat < 1.01);
});

test("coefficients and their priors are in the covariates' own units", async () => {
  const inputs = gridInputs({ covariate: true, step: 0 });
  const plain = await fit(inputs);
  close((plain.parameters.exposure.mean - 0.05) / plain.parameters.exposure.sd, 0, 3);
  const data = inputs.data.map((row) => ({ ...row, exposure: 1000 * row.exposure }));
  close((1000 * (await fit({ ...inputs, data })).parameters.exposure.mean) / plain.parameters.exposure.mean, 1, 0.02);
  const pinned = await fit({
    ...inputs,
    ...quick,
    prior: ["exposure=normal(0.2, 0.0001)", "(Intercept)=normal(-2, 0.0001)"],
  });
  close([pinned.parameters.exposure.mean, pinned.parameters["(Intercept)"].mean], [0.2, -2], 2e-4);
});

test("a uniform prior keeps rho within its range, and a fixed rho is not a parameter", async () => {
  const { rho } = (await fit({ ...gridInputs(), ...quick, prior: ["rho=uniform(0.2, 0.3)"] })).draws.parameters;
  assert.ok(Math.min(...rho) > 0.2 && Math.max(...rho) < 0.3);
  assert.equal(Object.keys((await fit({ ...gridInputs(), ...quick, rho: 0 })).parameters), ["(Intercept)", "tau2"]);
});

test("binomial risks are probabilities, and exceedance is against the overall share", async () => {
  const { areas, options } = await fit({ ...gridInputs({ family: "binomial", step: 1 }), ...quick });
  const halves = [areas.slice(0, 32), areas.slice(32)].map(
    (half) => half.reduce((total, { risk }) => total + risk.mean, 0) / 32,
  );
  close([...halves, options.threshold], [0.378, 0.622, 0.5], 0.02);
  assert.ok(areas[0].risk.exceedance < 0.01 && areas[63].risk.exceedance > 0.99);
});

test("Gaussian data far from zero, counts near a million and no cases at all converge", async () => {
  const gaussian = gridInputs({ family: "gaussian" });
  const shifted = { ...gaussian, data: gaussian.data.map((row) => ({ ...row, y: 50 + row.y })) };
  const none = { ...gridInputs({ size: 1 }), data: gridInputs({ size: 1 }).data.map((row) => ({ ...row, y: 0 })) };
  for (const inputs of [shifted, gridInputs({ size: 1e6 }), none])
    assert.ok((await fit(inputs)).converged, inputs.family);
});

test("each space-time model reports its own parameters", async () => {
  const inputs = { ...gridInputs({ side: 4, periods: 3 }), ...quick };
  const names = async (model) => Object.keys((await fit({ ...inputs, model })).parameters).join(" ");
  assert.is(await names("st-ar1"), "(Intercept) tau2 rho alpha");
  assert.is(await names("st-ar2"), "(Intercept) tau2 rho alpha1 alpha2");
  assert.is(
    await names("napier"),
    "(Intercept) theta[2001] theta[2002] theta[2003] tau2[2001] rho tau2[2002] tau2[2003] sigma2 alpha",
  );
});

test("too few draws give a plain warning with the worst diagnostics and what to try", async () => {
  for (const draws of [1, 50]) {
    const { converged, warnings, findings } = await fit({ ...gridInputs(), draws });
    assert.not(converged);
    assert.match(findings[0], "NOT converged");
    assert.match(warnings.join(), /worst R-hat is .* effective sample size is \d+ .* Raise --draws/);
  }
});

test("bad options are refused by name", async () => {
  const cases = [
    [{ chains: 0 }, "--chains must be a whole number from 1"],
    [{ rho: 1 }, "--rho must be a number from 0 to below 1"],
    [{ model: "lerox" }, "--model must be one of leroux"],
    [{ model: "st-ar1" }, "needs 2 periods or more"],
    [{ formula: undefined }, "--formula is required"],
    [{ draw: 10 }, 'Did you mean "draws"'],
    [{ prior: ["tau=inverse-gamma(1, 1)"] }, "tau is a standard deviation"],
    [{ prior: ["kappa=gamma(1, 1)"] }, 'does not estimate "kappa"'],
    [{ prior: ["rho=normal(0, 1)"] }, "rho cannot have a normal prior"],
    [{ prior: ["tau2=inverse-gamma(1)"] }, "inverse-gamma(shape, scale)"],
    [{ prior: ["beta=normal(0, 1)", "beta=normal(0, 2)"] }, "given twice"],
    [{ prior: ["tau2"] }, "name=distribution"],
  ];
  for (const [options, message] of cases) {
    const error = await rejection(fit({ ...gridInputs({ side: 3 }), ...options }));
    assert.match(error.message, message);
    assert.instance(error, InputError);
  }
});

test.run();
