// The outlier study of Muegge (2025, section 5.4): a smooth map with single areas moved off it, and its scores.
import { InputError } from "../errors.js";
import { localMoran } from "../methods/explore/local.js";
import { weigh } from "../methods/explore/weights.js";
import { flag, oneOf, wholeNumber } from "../methods/options.js";
import { chooseLinks } from "../methods/outliers/graphs.js";
import { OUTLIER_SCORES_OPTIONS, OUTLIERS_OPTIONS } from "../methods/outliers/options.js";
import type { Bandwidth, OutliersResult, Outlyingness } from "../methods/outliers/result.js";
import type { Risk } from "../methods/result.js";
import { Priors } from "../models/priors.js";
import { median } from "../numerics/quantiles.js";
import { deriveKey, RandomStream } from "../numerics/random.js";
import { binomial, poisson } from "../numerics/variates.js";
import { mean } from "../numerics/vector.js";
import { type AreaGraph, neighbourLists } from "../spatial/graph.js";
import { inputsOf, modelOptions } from "./analyses/inputs.js";
import { answerScores, SAMPLER_SCORES } from "./analyses/mapping.js";
import { areaUnderCurve } from "./analyses/measures.js";
import { between } from "./designs/counts.js";
import { centred, lerouxField, normals } from "./designs/fields.js";
import {
  defineAnalysis,
  defineDesign,
  numbersOf,
  type Score,
  type Simulation,
  type StudyParts,
  type Trial,
  type Verdict,
} from "./parts.js";
import { COUNT_FORMULA, type Region } from "./region.js";

/** The thesis's log odds of asthma, and the spread of populations like those of its areas in Liverpool. */
const [LOG_ODDS, LOG_SD] = [-2.73, 0.25];
const expit = (value: number) => 1 / (1 + Math.exp(-value));

/** The ten nearest areas where there is a map, as in the thesis, and otherwise the region's neighbours. */
const nearby = ({ graph, map, id, mapId }: Region): AreaGraph =>
  chooseLinks({ map }, { id, mapId }).forScores(graph, [...graph.ids.keys()]);

/** Areas in a random order, passing over islands and any that borders an earlier pick. */
function pickApart(borders: readonly number[][], wanted: number, stream: RandomStream): Set<number> {
  const picked = new Set<number>();
  for (const area of stream.permutation(borders.length)) {
    const free = borders[area].length > 0 && !borders[area].some((other) => picked.has(other));
    if (free && picked.size < wanted) picked.add(area);
  }
  if (picked.size === wanted) return picked;
  throw new InputError(`Only ${picked.size} of the ${wanted} outliers fit without sharing a border. Ask for fewer.`);
}

const design = defineDesign({
  options: {
    outliers: wholeNumber(0, 1e5).default(15).describe("The number of outliers, of which no two share a border"),
    shift: between(0, 10).default(0.7).describe("How far an outlier moves from the surface, on the link scale"),
    rho: between(0, 0.9999).default(0.999).describe("The spatial dependence of the Leroux field"),
    tau2: between(0, 10).default(0.1).describe("The variance of the Leroux field"),
    family: oneOf(["binomial", "poisson"]).default("binomial").describe("The kind of count"),
    population: between(1, 1e8).default(1700).describe("The median population, of which about 6% are cases"),
  },
  generate(region, settings, { own, shared }) {
    const { graph, id } = region;
    if (["observed", "expected", "trials", "risk", "outlier"].includes(id))
      throw new InputError(`--id ${id} is the name of a simulated column. Name the map's ids with --map-id instead.`);
    const stream = new RandomStream(own);
    const field = centred(lerouxField(nearby(region), settings, stream)());
    const borders = neighbourLists(graph);
    const picked = pickApart(borders, settings.outliers, stream);
    const sizes = normals(new RandomStream(deriveKey(shared, "population")), graph.ids.length);
    const rows = graph.ids.map((name, area) => {
      const side = field[area] >= mean(borders[area].map((other) => field[other])) ? 1 : -1;
      const effect = field[area] + (picked.has(area) ? side * settings.shift : 0);
      const trials = Math.max(1, Math.round(settings.population * Math.exp(LOG_SD * sizes[area])));
      const expected = Number((trials * expit(LOG_ODDS)).toPrecision(6));
      const risk = settings.family === "binomial" ? expit(LOG_ODDS + effect) : Math.exp(effect);
      const counts =
        settings.family === "binomial"
          ? { observed: binomial(stream, trials, risk), trials }
          : { observed: poisson(stream, expected * risk), expected };
      return { data: { [id]: name, ...counts }, truth: { [id]: name, risk, outlier: Number(picked.has(area)) } };
    });
    const formula = settings.family === "binomial" ? "cbind(observed, trials - observed) ~ 1" : COUNT_FORMULA;
    return {
      tables: { data: rows.map(({ data }) => data), truth: rows.map(({ truth }) => truth) },
      columns: { id, formula },
    };
  },
});

interface Detection {
  readonly areas: readonly Outlyingness[];
  readonly bandwidth: Bandwidth;
}

const areaUnder = (scores: readonly number[], simulation: Simulation) =>
  areaUnderCurve(scores, numbersOf(simulation, "truth", "outlier") ?? []);

function aucOf(rank: (area: Outlyingness) => number): Score<Detection>["of"] {
  return ({ areas }, simulation) => areaUnder(areas.map(rank), simulation);
}

/** Among the areas that `among` accepts, the share where the flag is right. A design without outliers has none. */
function shareRight(among: (flagged: boolean, real: boolean) => boolean): Score<Detection>["of"] {
  return ({ areas }, simulation) => {
    const truth = numbersOf(simulation, "truth", "outlier") ?? [];
    const pairs = areas.map(({ outlier }, row) => [outlier, truth[row] === 1]);
    return mean(pairs.filter(([flagged, real]) => among(flagged, real)).map(([flagged, real]) => +(flagged === real)));
  };
}

const flaggedIn = ({ areas }: Detection) => areas.filter(({ outlier }) => outlier).length;

const DETECTION_SCORES: Record<string, Score<Detection>> = {
  auc_rdos: { label: "AUC of RDOS", isMain: true, ideal: 1, of: aucOf(({ score }) => score ?? 0) },
  auc_moran: { label: "AUC of low local Moran", ideal: 1, of: aucOf((area) => -(area.localMoran ?? 0)) },
  auc_absolute_moran: {
    label: "AUC of absolute local Moran",
    ideal: 1,
    of: aucOf((area) => Math.abs(area.localMoran ?? 0)),
  },
  multiplier: { label: "Bandwidth multiplier", of: ({ bandwidth }) => bandwidth.multiplier },
  outliers_flagged: { label: "Flagged areas", isMain: true, of: flaggedIn },
  none_flagged: { label: "Nothing flagged", isShare: true, of: (detection) => Number(flaggedIn(detection) === 0) },
  precision: { label: "Precision", ideal: 1, of: shareRight((flagged) => flagged) },
  sensitivity: { label: "Sensitivity", isMain: true, ideal: 1, of: shareRight((_, real) => real) },
  specificity: { label: "Specificity", ideal: 1, of: shareRight((_, real) => !real) },
};

/** The thesis's own comparator, which was given the counts and not the rates. */
function moranOfCounts({ region, simulation }: Trial): number[] {
  const counts = Float64Array.from(numbersOf(simulation, "data", "observed") ?? []);
  if (counts.length !== region.graph.ids.length) return [];
  return localMoran(weigh(nearby(region), "row"), counts).map((local) => local?.statistic ?? 0);
}

function countsAuc(label: string, rank: (statistic: number) => number): Score<{ ofCounts: number[] }> {
  return { label, ideal: 1, of: ({ ofCounts }, simulation) => areaUnder(ofCounts.map(rank), simulation) };
}

function medianError(label: string, riskOf: (area: OutliersResult["areas"][number]) => Risk): Score<OutliersResult> {
  return {
    label,
    of({ areas }, simulation) {
      const truth = numbersOf(simulation, "truth", "risk");
      return truth && median(areas.map((area, row) => Math.abs(riskOf(area).median - truth[row])));
    },
  };
}

/** With a map, the method finds its own neighbours. */
function mapInputs(trial: Trial, links?: string) {
  const { map, mapId } = trial.region;
  return { ...inputsOf(trial), ...(map && links !== "graph" && { map, mapId, neighbours: undefined }) };
}

const { cut, top, above, links, nearest, multiplier } = OUTLIER_SCORES_OPTIONS;
const SCORING_OPTIONS = { cut, top, above, links, nearest, multiplier };

const scoring = defineAnalysis<typeof SCORING_OPTIONS, Verdict & Detection & { ofCounts: number[] }>({
  options: SCORING_OPTIONS,
  async run(trial, settings) {
    const { outlierScores } = await import("../methods/outliers/outliers.js");
    const { seed: _seed, backend: _backend, threads: _threads, ...inputs } = mapInputs(trial, settings.links);
    return { ...outlierScores({ ...settings, ...inputs }), ofCounts: moranOfCounts(trial) };
  },
  scores: {
    ...DETECTION_SCORES,
    auc_moran_counts: countsAuc("AUC of low local Moran of counts", (statistic) => -statistic),
    auc_absolute_moran_counts: countsAuc("AUC of absolute local Moran of counts", Math.abs),
  },
});

const fitting = defineAnalysis({
  options: {
    ...modelOptions(OUTLIERS_OPTIONS),
    oracle: flag().default(false).describe("Set the true outliers aside, in place of any cut"),
  },
  check: ({ prior }) => void new Priors(prior),
  async run(trial, { oracle, ...settings }): Promise<OutliersResult & Detection> {
    const { outliers } = await import("../methods/outliers/outliers.js");
    const real = trial.simulation.tables.truth.filter(({ outlier }) => outlier === 1);
    const known = oracle && { cut: "listed" as const, area: real.map((row) => String(row[trial.region.id])) };
    const result = await outliers({
      ...settings,
      ...known,
      ...mapInputs(trial, settings.links),
      saveDraws: "parameters",
    });
    return { ...result, bandwidth: result.outliers.bandwidth };
  },
  scores: {
    ...DETECTION_SCORES,
    ...answerScores("", "", ({ areas, criteria }) => ({ risks: areas.map(({ risk }) => risk), criteria })),
    median_error: medianError("Median absolute error", ({ risk }) => risk),
    ...answerScores("smooth_", ", under BYM2", ({ areas, criteria, smoothModel }: OutliersResult) => ({
      risks: areas.map(({ smoothRisk }) => smoothRisk),
      criteria: smoothModel?.criteria ?? criteria,
    })),
    smooth_median_error: medianError("Median absolute error, under BYM2", ({ smoothRisk }) => smoothRisk),
    ...SAMPLER_SCORES,
  },
});

export const singletons: StudyParts = {
  designs: { outliers: design },
  analyses: { "outlier-scores": scoring, outliers: fitting },
};
