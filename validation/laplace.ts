// The Laplace method against long runs of HMC: where it passes its own tests it must be close, and it must fail them
// on the cases that were made to defeat it.
import { printTable } from "../bench/measure.js";
import { fit } from "../src/index.js";
import { counts, distances, emptyGroup, nycTraffic, onSurface, successes } from "../test/support/approximation.js";
import { glasgow2010, glasgowYears, OFFSET_ONLY } from "../test/support/glasgow.js";

export async function validate(): Promise<boolean> {
  const formula = `${OFFSET_ONLY} + pm10`;
  const [glasgow, nyc] = [{ ...(await glasgow2010()), formula }, await nycTraffic()];
  const noisy = onSurface(12, (surface, stream) => ({ y: surface + 0.3 * stream.normal() }), "y ~ 1");
  const cases = [
    ["Glasgow 2010, leroux", glasgow, true],
    ["Glasgow 2010, bym2", { ...glasgow, model: "bym2" }, true],
    ["Glasgow 2007-2011, st-ar1", { ...(await glasgowYears()), formula, model: "st-ar1" }, true],
    ["New York, leroux", nyc, true],
    ["New York, bym2", { ...nyc, model: "bym2" }, true],
    ["0.5 cases expected an area", counts(15, 0.5, 0.5)],
    ["0.2 expected, and a strong field", counts(15, 0.2, 1.7)],
    ["10 trials an area", successes(15, 10, 1)],
    ["1 trial an area, and a strong field", successes(15, 1, 3), false],
    ["Gaussian, with noise and field confounded", { ...noisy, family: "gaussian" }],
    ["Negative binomial", { ...counts(14, 10, 0.4), family: "negative-binomial" }],
    ["Zero-inflated Poisson", { ...counts(14, 2, 0.4), family: "zero-inflated-poisson" }],
    ["A group without cases", emptyGroup(10), false],
  ];
  const rows = [];
  let passed = true;
  for (const [name, inputs, expected] of cases) {
    const exact = await fit({ ...inputs, draws: 4000, saveDraws: "parameters" });
    const approximate = await fit({ ...inputs, method: "laplace", saveDraws: "parameters" });
    const { converged, laplace } = approximate;
    const { risks, parameters, spreads } = distances(approximate, exact);
    passed &&= converged === (expected ?? converged) && (!converged || risks < 0.1);
    const figures = [risks, parameters, spreads, laplace.paretoK, laplace.largestError, laplace.efficiency];
    rows.push([name, ...figures.map((value) => value.toFixed(2)), converged ? "passed" : "failed"]);
  }
  printTable(
    "Laplace against 16,000 draws of HMC, in posterior sd (limit 0.1 for risks, where the tests are passed)",
    ["Data", "Risks", "Parameters", "Their sd", "Pareto k", "Largest error", "Efficiency", "Tests"],
    rows,
  );
  return passed;
}
