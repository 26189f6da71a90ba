// An early warning of high rates (Johnson 2020, chapter 4). Every forecast comes from a fit to earlier periods alone.
import type { z } from "zod";
import { InputError } from "../../errors.js";
import { overlay, type RasterInputs, unlinkedDataset } from "../../input/overlay.js";
import { Terrain } from "../../input/terrain.js";
import { count } from "../../input/wording.js";
import { type Dataset, isInformative } from "../../models/dataset.js";
import { normalCdf } from "../../numerics/normal.js";
import { seedKey } from "../../numerics/random.js";
import { argmax, mean, sum } from "../../numerics/vector.js";
import { shortNumber } from "../geostat/field.js";
import type { Estimate } from "../geostat/joint-estimates.js";
import { Z95 } from "../geostat/profile.js";
import { checkResiduals, type ResidualCheck } from "../geostat/residual-check.js";
import { type Inputs, parseOptions } from "../options.js";
import type { Outcome } from "../workflow/shared.js";
import { bestCutoff, type CalibrationBin, calibrationOf, performanceAt, type RocPoint, rocCurve } from "./alarms.js";
import { candidatesOf, requireNoLeak, type Stage, splitPeriods, withColumns } from "./candidates.js";
import { countTail } from "./lognormal.js";
import { WarningModel } from "./model.js";
import { FORECAST_OPTIONS, type ForecastSettings } from "./options.js";

export type ForecastOptions = Omit<Inputs, "neighbours"> & RasterInputs & z.input<z.ZodObject<typeof FORECAST_OPTIONS>>;

/** Rates are for one unit of the offset. */
export interface Forecast {
  readonly id: string;
  readonly time: string;
  readonly stage: Exclude<Stage, "training">;
  readonly observed: number | null;
  readonly expected: number;
  readonly riskMean: number;
  readonly riskLower: number;
  readonly riskUpper: number;
  /** The probability that the underlying rate is above the threshold, and that the observed rate will be. */
  readonly exceedance: number;
  readonly observedExceedance: number;
  readonly alarm: boolean;
  /** Whether the observed rate was above the threshold. */
  readonly exceeded: boolean | null;
}

type Performance = ReturnType<typeof performanceAt> & { readonly rmse: number; readonly brier: number };

export interface ForecastResult extends Outcome {
  readonly periods: Readonly<Record<Stage, readonly string[]>>;
  /** From the best on the validation periods to the worst. */
  readonly models: readonly { readonly terms: readonly string[]; readonly rmse: number; readonly converged: boolean }[];
  /** These three are of the chosen model, fitted to every period with counts. */
  readonly parameters: Readonly<Record<string, Estimate>>;
  /** The share of the effects' variance that each term removes, and under "(all)" that they do together. */
  readonly reductions: Readonly<Record<string, number>>;
  readonly residuals?: ResidualCheck;
  readonly threshold: number;
  readonly cutoff: number;
  /** The first flatters the model, having chosen it. */
  readonly performance: Readonly<Record<"validation" | "test", Performance>>;
  /** On the test periods. Calibration is of `observedExceedance`, as the underlying rate is never seen. */
  readonly roc: readonly RocPoint[];
  readonly calibration: readonly CalibrationBin[];
  /** The rows after the training periods, in the data's order. */
  readonly forecasts: readonly Forecast[];
}

/** The test of the residuals takes as many of the last periods as keep it within this many cells. */
const MOST_RESIDUALS = 2000;
const LONGEST_LAG = 2;

const exposureOf = ({ offset }: Dataset, cell: number) => Number(Math.exp(offset[cell]).toPrecision(14));

function rmseOf(dataset: Dataset, model: WarningModel, cells: readonly number[]): number {
  const errors = cells.map((cell) => {
    const { mean: centre, sd } = model.logRate(cell);
    return Math.exp(centre + sd ** 2 / 2) - dataset.response[cell] / exposureOf(dataset, cell);
  });
  return Math.sqrt(mean(errors.map((error) => error ** 2)));
}

function forecastOf(dataset: Dataset, model: WarningModel, cell: number, threshold: number) {
  const { graph, periods, response } = dataset;
  const { mean: centre, sd } = model.logRate(cell);
  const expected = exposureOf(dataset, cell);
  // The slack keeps a count that equals the threshold exactly from being taken to pass it.
  const least = Math.floor(threshold * expected * (1 + 1e-12)) + 1;
  return {
    id: graph.ids[cell % graph.ids.length],
    time: periods?.[Math.floor(cell / graph.ids.length)] ?? "",
    observed: Number.isNaN(response[cell]) ? null : response[cell],
    expected,
    riskMean: Math.exp(centre + sd ** 2 / 2),
    riskLower: Math.exp(centre - Z95 * sd),
    riskUpper: Math.exp(centre + Z95 * sd),
    exceedance: normalCdf((centre - Math.log(threshold)) / sd),
    observedExceedance: expected > 0 ? countTail(least, centre + Math.log(expected), sd) : 0,
    exceeded: isInformative(dataset, cell) ? response[cell] >= least : null,
  };
}

/** (σ² without the term - σ²) / σ² without the term. */
function reductionsOf(dataset: Dataset, model: WarningModel, cells: readonly number[]): Record<string, number> {
  const { design } = model;
  const terms = design.names.map((name, column) =>
    design.intercept && column === 0 ? "" : design.sources?.[column].join(":") || name,
  );
  const reduction = (keep: (column: number) => boolean) => {
    const { variance } = new WarningModel(dataset, withColumns(design, keep), cells);
    return variance > 1e-8 ? 1 - model.variance / variance : NaN;
  };
  const named = [...new Set(terms)].filter(Boolean);
  const each = named.map((term) => [term, reduction((column) => terms[column] !== term)]);
  return Object.fromEntries(
    named.length > 1 ? [...each, ["(all)", reduction((column) => terms[column] === "")]] : each,
  );
}

function residualsOf(model: WarningModel, cells: readonly number[], terrain: Terrain, seed: number): ResidualCheck {
  const areas = terrain.ids.length;
  const periods = cells.map((cell) => Math.floor(cell / areas));
  const first = periods.findIndex(
    (period) => period > periods[periods.length - 1] - Math.max(2, MOST_RESIDUALS / areas),
  );
  const sites = cells.slice(first).map((cell) => terrain.project(terrain.centroids[cell % areas]));
  return checkResiduals(sites, model.fit.effects.slice(first), seedKey(seed), {
    periods: periods.slice(first),
    maxLag: LONGEST_LAG,
  });
}

function checkChoices(settings: ForecastSettings): void {
  const { rule, missCost, cutoff } = settings;
  if ((rule === "cost") !== (missCost !== undefined))
    throw new InputError("--rule cost and --miss-cost go together. Give both, or neither.");
  if (cutoff !== undefined && rule !== "equal")
    throw new InputError(`--cutoff leaves --rule ${rule} nothing to choose. Drop one.`);
  requireNoLeak(settings);
}

/** Chooses covariates and a cut-off on held-out periods, scores the alarm on later ones, and forecasts any with no counts. */
export function forecast({
  data,
  map,
  population,
  rasters,
  onProgress,
  signal,
  ...options
}: ForecastOptions): ForecastResult {
  const settings = parseOptions(FORECAST_OPTIONS, options);
  checkChoices(settings);
  const warnings: string[] = [];
  const terrain = map && new Terrain(map, settings.mapId ?? settings.id, warnings);
  const table = overlay({ ...settings, data, population, rasters }, terrain, warnings).data;
  const read = (formula: string) => unlinkedDataset({ ...settings, data: table, formula }, terrain, warnings);
  const dataset = read(settings.formula);
  if (dataset.family !== "poisson")
    throw new InputError("forecast takes Poisson counts. Write the formula as cases ~ offset(log(population)).");
  const candidates = candidatesOf(settings, dataset.design, (formula) => read(formula).design);

  const split = splitPeriods(dataset, settings);
  const areas = dataset.graph.ids.length;
  const cellsOf = (stage: Stage) =>
    split[stage].flatMap((period) => dataset.graph.ids.map((_, area) => period * areas + area));
  const [training, validation, test] = (["training", "validation", "test"] as const).map((stage) => {
    const cells = cellsOf(stage).filter((cell) => isInformative(dataset, cell));
    if (cells.some((cell) => stage !== "training" || dataset.response[cell] > 0)) return cells;
    throw new InputError(`The ${stage} periods have no cases. Change --validation or --test.`);
  });
  const overall =
    sum(training.map((cell) => dataset.response[cell])) / sum(training.map((cell) => exposureOf(dataset, cell)));
  const threshold = settings.threshold ?? Number(overall.toPrecision(4));

  const tried = candidates.map(({ terms, design }, done) => {
    signal?.throwIfAborted();
    onProgress?.({ stage: "Choosing", done, total: candidates.length });
    const model = new WarningModel(dataset, design, training);
    return { terms, rmse: rmseOf(dataset, model, validation), converged: model.fit.converged };
  });
  const best = argmax(tried.map(({ rmse, converged }) => (converged ? -rmse : -Infinity)));
  const all = [...training, ...validation, ...test];
  const seen = { validation: training, test: [...training, ...validation], future: all };
  const [early, late, final] = Object.values(seen).map(
    (cells) => new WarningModel(dataset, candidates[best].design, cells),
  );
  const made = new Map<number, Omit<Forecast, "alarm">>();
  for (const [stage, model] of [
    ["validation", early],
    ["test", late],
    ["future", final],
  ] as const)
    for (const cell of cellsOf(stage)) made.set(cell, { ...forecastOf(dataset, model, cell, threshold), stage });
  const casesOf = (cells: readonly number[], measure: "exceedance" | "observedExceedance" = "exceedance") =>
    cells.map((cell) => ({
      probability: Number(made.get(cell)?.[measure]),
      happened: made.get(cell)?.exceeded === true,
    }));

  const cutoff = settings.cutoff ?? bestCutoff(casesOf(validation), settings);
  if (cutoff === undefined) {
    throw new InputError(
      `In the validation periods, ${casesOf(validation)[0].happened ? "every" : "no"} rate is above --threshold ${threshold}, so no ` +
        `cut-off can be chosen. The overall rate is ${shortNumber(overall)}: change --threshold, or give --cutoff.`,
    );
  }
  const scored = (model: WarningModel, cells: readonly number[]): Performance => ({
    ...performanceAt(casesOf(cells), cutoff),
    rmse: rmseOf(dataset, model, cells),
    brier: mean(
      casesOf(cells, "observedExceedance").map(({ probability, happened }) => (probability - Number(happened)) ** 2),
    ),
  });
  const performance = { validation: scored(early, validation), test: scored(late, test) };
  const forecasts = Array.from(dataset.rowOrder).flatMap((cell) => {
    const own = made.get(cell);
    return own ? { ...own, alarm: own.exceedance > cutoff } : [];
  });

  const converged = [early, late, final].every(({ fit }) => fit.converged);
  if (!converged)
    warnings.push(
      "The model has NOT converged: a coefficient may be infinite, as when a level of a factor has no cases.",
    );
  else if (tried.some((model) => !model.converged))
    warnings.push("Some of the models did not converge, and were passed over.");
  const residuals = terrain && residualsOf(final, all, terrain, settings.seed);
  if (residuals && residuals.pValue < 0.05) {
    warnings.push(
      `What the covariates leave is correlated in space or time (p = ${shortNumber(residuals.pValue)}), so forecasts could ` +
        "be sharper. Use geostat sda with --time, leaving the counts of the periods to forecast blank.",
    );
  }
  const labels = (stage: Stage) => split[stage].map((period) => dataset.periods?.[period] ?? "");
  const { sensitivity, specificity, auc } = performance.test;
  const percent = (share: number) => `${(100 * share).toFixed(0)}%`;
  const future = forecasts.filter(({ stage }) => stage === "future");
  return {
    findings: [
      ...(future.length > 0
        ? [
            `The alarm sounds for ${future.filter(({ alarm }) => alarm).length} of the ${future.length} forecasts from ${labels("future")[0]} on.`,
          ]
        : []),
      `The alarm sounds when the chance of a rate above ${threshold} is over ${shortNumber(cutoff)}.`,
      Number.isNaN(auc)
        ? "Every rate in the test periods is on the same side of the threshold, so the alarm cannot be scored."
        : `In ${count(split.test.length, "test period")} that played no part in any choice, it caught ${percent(sensitivity)} of the high rates ` +
          `and was silent for ${percent(specificity)} of the others. The area under the ROC curve is ${auc.toFixed(2)}.`,
      ...(tried.length > 1
        ? [
            `Of ${tried.length} models, the one with ${tried[best].terms.join(", ")} forecast the validation periods best.`,
          ]
        : []),
      ...(terrain?.degrees ? [terrain.projection] : []),
    ],
    warnings: [...new Set(warnings)],
    converged,
    options: { ...settings, threshold, validation: split.validation.length, test: split.test.length },
    periods: {
      training: labels("training"),
      validation: labels("validation"),
      test: labels("test"),
      future: labels("future"),
    },
    models: tried.toSorted((one, other) => Number(other.converged) - Number(one.converged) || one.rmse - other.rmse),
    parameters: final.parameters(),
    reductions: reductionsOf(dataset, final, all),
    residuals,
    threshold,
    cutoff,
    performance,
    roc: rocCurve(casesOf(test)),
    calibration: calibrationOf(casesOf(test, "observedExceedance")),
    forecasts,
  };
}
