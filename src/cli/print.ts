// The short result that a command prints.
import type { Analysis } from "../methods/result.js";

const short = (value: number) => (Number.isFinite(value) ? String(Number(value.toPrecision(3))) : "-");
const fixed = (value: number, decimals: number) => (Number.isFinite(value) ? value.toFixed(decimals) : "-");

/** The first column is aligned left and the others right. */
function aligned(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map((row) =>
    row.map((text, column) => (column === 0 ? text.padEnd(widths[0]) : text.padStart(widths[column]))).join("  "),
  );
}

export function describeAnalysis(analysis: Analysis): string {
  const { findings, model, parameters, diagnostics, criteria, sampler, tempering, backend, device, converged } =
    analysis;
  const rows = Object.entries(parameters).map(([name, { median, lower, upper, rhat, essBulk }]) => [
    name,
    ...[median, lower, upper].map(short),
    fixed(rhat, 3),
    fixed(essBulk, 0),
  ]);
  const lines = [
    ...(findings.length > 0 ? [...findings, ""] : []),
    ...aligned([[`The ${model} model`, "median", "2.5%", "97.5%", "R-hat", "ESS"], ...rows]),
    "",
    `DIC ${fixed(criteria.dic, 1)} (p_D ${fixed(criteria.pD, 1)}), WAIC ${fixed(criteria.waic, 1)}, LOOIC ${fixed(criteria.looic, 1)}.`,
    `${converged ? "Converged" : "NOT converged"}: largest R-hat ${fixed(diagnostics.maxRhat, 3)}, least ESS ` +
      `${fixed(diagnostics.minEssBulk, 0)}, from ${sampler.chains} x ${sampler.draws} draws on ${backend}${device ? ` (${device})` : ""}.`,
  ];
  if (tempering) {
    const { inverseTemperatures, roundTrips, logEvidence } = tempering;
    lines.push(
      `${inverseTemperatures.length} temperatures, ${roundTrips} round trips, log evidence ${fixed(logEvidence, 2)}.`,
    );
  }
  return lines.join("\n");
}
