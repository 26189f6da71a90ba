// The map-comparison study against its published means, and how often its tests reject pairs with the same true rates.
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

export async function validate(): Promise<boolean> {
  const region = await mainlandScotland();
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

  const names = Object.keys(MEASURE_LABELS);
  const alarms = (await runConfig("map-comparison-null.json", region)).map((row) => {
    const shares = names.map((name) => Number(row[`${name}_rejects_mean`]));
    if (row.model === "conditional") passed &&= shares.every((share) => Math.abs(share - 0.05) <= LIMIT);
    return [`${row.model}, ${row.design_rate}`, ...shares.map((share) => (100 * share).toFixed(1))];
  });
  printTable("Per cent of null pairs rejected at 5% (conditional limit 2.6 to 7.4)", ["Null, rate", ...names], alarms);
  return passed;
}
