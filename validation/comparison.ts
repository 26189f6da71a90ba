// The map-comparison study against the tables of Molaodi (2009), and how often its tests reject pairs with the same rates.
import { figure, printTable } from "../bench/measure.js";
import { MEASURE_LABELS } from "../src/methods/compare/measures.js";
import {
  allowance,
  mainlandScotland,
  PUBLISHED_MEANS,
  PUBLISHED_SCORES,
  runConfig,
} from "../test/support/map-pairs.js";

/** Three and a half binomial standard errors of 5% in 1,000, since 36 shares are checked. */
const LIMIT = 0.024;

const CHANGES = ["level", "unstructured", "structured"];
const RATES = [0.1, 0.001, 1e-5];
const [STEP, LARGEST, NEVER] = [10, 300, Infinity];
/**
 * Table 6.4, with the neighbour measures under their right names: the per cent change at which the mean textbook p-value
 * is first below 0.05, for each change within each rate. At 0 it is below without any change.
 * For MSND and a very rare level it prints 200, but the means that it sums up, in table B.4, cross at 120.
 */
const PUBLISHED_DETECTION = {
  ird: [10, 20, 30, 30, 50, 80, 0, 0, 0],
  mdd: [20, 30, 40, 40, 70, 100, 0, 0, 0],
  msdi: [110, 160, 230, 140, 220, NEVER, 120, NEVER, NEVER],
  avnd: [30, 40, 110, 60, 90, 230, 110, NEVER, NEVER],
  msnd: [90, 110, NEVER, 140, 200, NEVER, 120, NEVER, NEVER],
  mdnd: [30, 40, 110, 60, 80, 200, 100, NEVER, NEVER],
};
const DETECTION_REPLICATES = 100;

export async function validate(): Promise<boolean> {
  const region = await mainlandScotland();
  return [await checkMeans(region), await checkDetection(region), await checkFalseAlarms(region)].every(Boolean);
}

async function checkMeans(region): Promise<boolean> {
  let passed = true;
  const means = (await runConfig("map-comparison-published.json", region)).map((row, scenario) => [
    String(row.scenario),
    ...PUBLISHED_SCORES.map((score, column) => {
      const [ours, published] = [Number(row[`${score}_mean`]), PUBLISHED_MEANS[scenario][column]];
      const near = Math.abs(ours - published) <= allowance(column, published);
      passed &&= near;
      const text = (value: number) =>
        column === 0 ? value.toExponential(2) : column === 1 ? figure(value) : value.toFixed(3);
      return `${text(ours)} (${column === 0 ? published.toExponential() : published})${near ? "" : " FAR"}`;
    }),
  ]);
  printTable(
    "Means, with the published in brackets (limits 5%, 5%, 0.01, then 0.05)",
    ["Scenario", ...PUBLISHED_SCORES],
    means,
  );
  return passed;
}

/** Some curves cross 0.05 at a very shallow slope, so we judge the mean p-values on either side of the published step. */
async function checkDetection(region): Promise<boolean> {
  const rows = await runConfig("map-comparison.json", region, (plan) => ({
    ...plan,
    replicates: DETECTION_REPLICATES,
    models: plan.models.map((model) => ({ ...model, options: { ...model.options, simulations: 0 } })),
  }));
  const curves = RATES.flatMap((rate) =>
    CHANGES.map((change) =>
      rows.filter((row) => row.design_rate === rate && (row.design_k === 1 || row.design_change === change)),
    ),
  );
  let passed = true;
  const table = Object.entries(PUBLISHED_DETECTION).map(([name, steps]) => [
    name,
    ...steps.map((published, column) => {
      const curve = curves[column].map((row) => ({
        excess: row[`${name}_textbook_p_mean`] - 0.05,
        slack: 3.5 * row[`${name}_textbook_p_mean_mcse`],
      }));
      const [before, at] = [curve[Math.min(published - STEP, LARGEST) / STEP], curve[published / STEP]];
      const near = (!before || before.excess >= -before.slack) && (!at || at.excess <= at.slack);
      passed &&= near;
      const first = curve.findIndex(({ excess }) => excess < 0);
      return `${first < 0 ? "-" : first * STEP} (${published === NEVER ? "-" : published})${near ? "" : " FAR"}`;
    }),
  ]);
  printTable(
    "The first per cent change detected, with the published in brackets (limit 3.5 standard errors in the mean p-value)",
    ["Measure", ...RATES.flatMap((rate) => CHANGES.map((change) => `${rate} ${change}`))],
    table,
  );
  return passed;
}

async function checkFalseAlarms(region): Promise<boolean> {
  let passed = true;
  const names = Object.keys(MEASURE_LABELS);
  const alarms = (await runConfig("map-comparison-null.json", region)).map((row) => {
    const shares = names.map((name) => Number(row[`${name}_rejects_mean`]));
    if (row.model === "conditional") passed &&= shares.every((share) => Math.abs(share - 0.05) <= LIMIT);
    return [`${row.model}, ${row.design_rate}`, ...shares.map((share) => (100 * share).toFixed(1))];
  });
  printTable("Per cent of null pairs rejected at 5% (conditional limit 2.6 to 7.4)", ["Null, rate", ...names], alarms);
  return passed;
}
