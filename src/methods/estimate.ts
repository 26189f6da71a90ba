// Samples one model and summarises its posterior.
import { informationCriteria } from "../inference/criteria/criteria.js";
import { type PriorWeights, posteriorOf, weightsBySlot } from "../inference/posterior.js";
import { type Run, sample } from "../inference/sampling/sample.js";
import { isInformative } from "../models/dataset.js";
import type { LatentModel } from "../models/model.js";
import { mean } from "../numerics/vector.js";
import { diagnose } from "./convergence.js";
import { cpuSeconds, type Job } from "./job.js";
import type { Criteria, ModelResult, Risk, SavedDraws } from "./result.js";

export interface Estimate {
  readonly run: Run;
  readonly result: ModelResult;
  /** One a cell. */
  readonly risks: readonly Risk[];
  readonly warnings: readonly string[];
}

export interface EstimateRequest {
  readonly name: string;
  readonly model: LatentModel;
  readonly weights?: PriorWeights;
  /** For each slot, the row of the candidates table that each distinct candidate has. */
  readonly rows?: readonly (readonly number[])[];
  readonly temperatures?: number;
}

const HIGH_PARETO_K = 0.7;
const MOST_SAVED_RISKS = 1e7;

export async function estimate(
  job: Job,
  { name, model, weights = [1], rows = [], temperatures }: EstimateRequest,
): Promise<Estimate> {
  const { settings, onProgress } = job;
  const started = process.cpuUsage();
  const total = weightsBySlot(weights)[0].length;
  const posterior = posteriorOf(model, weights, (done) => onProgress({ stage: "Approximating", done, total }));
  const run = await sample(posterior, {
    ...settings,
    temperatures: temperatures ?? settings.temperatures,
    key: job.key("sample", name),
    onProgress,
    journal: job.journal,
  });
  job.samplingCpuSeconds += cpuSeconds(run.cpuAtLastDraw) - cpuSeconds(started);

  const { warnings, ...diagnosis } = diagnose(job, run, name);
  const { risks, saved } = readRisks(job, run);
  if (saved.length === 0 && settings.saveDraws === "auto") {
    warnings.push("The saved draws leave out the risks, which would be very many. Use --save-draws all to have them.");
  }
  const { parameterNames } = posterior;
  const byName = <Value>(value: (index: number) => Value) =>
    Object.fromEntries(parameterNames.map((parameter, index) => [parameter, value(index)]));
  const draws: SavedDraws = {
    chains: run.draws.chains,
    logDensity: run.draws.parameter(parameterNames.length),
    parameters: byName((index) => run.draws.parameter(index)),
    candidates: rows.map((row, slot) => Int32Array.from(run.draws.candidate(slot), (candidate) => row[candidate])),
    risks: saved,
  };
  const parameters = byName((index) => run.assessment.parameters[index]);
  return {
    run,
    risks,
    warnings,
    result: { model: name, ...diagnosis, parameters, criteria: criteriaOf(job, run), draws },
  };
}

function readRisks({ dataset, settings, threshold }: Job, { draws, assessment, posterior }: Run) {
  const values = new Float64Array(draws.chains * draws.length);
  const save =
    settings.saveDraws === "all" || (settings.saveDraws === "auto" && values.length * draws.cells <= MOST_SAVED_RISKS);
  const { risk } = posterior.likelihood;
  const byCell: Float32Array[] = [];
  const risks = assessment.risks().map(({ mean, sd, median, lower, upper }, cell): Risk => {
    draws.predictor(cell, values);
    let above = 0;
    for (let draw = 0; draw < values.length; draw++) {
      values[draw] = risk(cell, values[draw]);
      if (values[draw] > threshold) above++;
    }
    if (save) byCell.push(new Float32Array(values));
    return { mean, sd, median, lower, upper, exceedance: above / values.length };
  });
  return { risks, saved: save ? Array.from(dataset.rowOrder, (cell) => byCell[cell]) : [] };
}

function criteriaOf({ dataset }: Job, { draws, posterior }: Run): Criteria {
  const { hyperparameters, pointwise } = posterior.likelihood;
  const cells = [...dataset.response.keys()].filter((cell) => isInformative(dataset, cell));
  const own = hyperparameters.map(({ name }) => draws.parameter(posterior.parameterNames.indexOf(name)));
  const values = new Float64Array(draws.chains * draws.length);
  const atDraw = Array.from(values, (_, draw) => own.map((column) => column[draw]));
  const { paretoK, ...criteria } = informationCriteria(cells.length, (index) => {
    const cell = cells[index];
    const atMean = pointwise(cell, mean(draws.predictor(cell, values)), own.map(mean));
    for (let draw = 0; draw < values.length; draw++) values[draw] = pointwise(cell, values[draw], atDraw[draw]);
    return { draws: values, atMean };
  });
  return { ...criteria, highParetoK: paretoK.filter((shape) => shape > HIGH_PARETO_K).length };
}
