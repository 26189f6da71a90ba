// Runs a posterior's chains through warm-up and then until they have converged.
import { type Chain, DeviceError, type Sampler, type Tally } from "../../backends/sampler.js";
import type { Posterior } from "../posterior.js";
import { Assessment } from "./assess.js";
import { type BackendRequest, openSampler } from "./backends.js";
import { poolByRung, withTuning } from "./chains.js";
import { Draws } from "./draws.js";
import { retune } from "./tuning.js";
import { type WarmupSettings, warmUp } from "./warmup.js";

export interface Progress {
  readonly stage: string;
  readonly done: number;
  readonly total: number;
}

export interface SamplingSettings extends Omit<WarmupSettings, "onIterations" | "chains">, BackendRequest {
  readonly chains?: number;
  /** Iterations a chain after warm-up. Without it, sampling goes on until it has converged. */
  readonly draws?: number;
  readonly targetEss: number;
  readonly onProgress?: (progress: Progress) => void;
}

export interface Run extends Pick<Sampler, "backend" | "device" | "warnings"> {
  readonly posterior: Posterior;
  readonly draws: Draws;
  readonly assessment: Assessment;
  /** Iterations a chain after warm-up, of which every `thinning`-th was kept. */
  readonly iterations: number;
  readonly thinning: number;
  /** The final state, with its tuning. */
  readonly chains: readonly Chain[];
  /** For each chain, one tally a rung. */
  readonly tallies: readonly (readonly Tally[])[];
  /** The process's CPU time at the last draw. */
  readonly cpuAtLastDraw: NodeJS.CpuUsage;
  /** Why a device stopped the run early. The draws are those it had finished. */
  readonly failure?: string;
}

export const MOST_DRAWS = 50_000;
/** The first check comes after this many draws over all chains. With fewer, some risk's R-hat is too high by chance. */
const FIRST_CHECK = 4000;
const SHORTEST_RUN = 16;
/** Draws are thinned to keep at most this many values (128 MB), but never to fewer than the first check needs. */
const MOST_VALUES = 2 ** 25;
/** A block returns about this many values, which bounds both memory and the wait between progress reports. */
const BLOCK_VALUES = 2 ** 19;

export async function sample(posterior: Posterior, settings: SamplingSettings): Promise<Run> {
  const sampler = await openSampler([posterior.target], settings);
  try {
    return await sampleWith(sampler, posterior, settings);
  } finally {
    await sampler.close();
  }
}

export async function sampleWith(sampler: Sampler, posterior: Posterior, settings: SamplingSettings): Promise<Run> {
  const { recordLength, proposals } = posterior.target;
  const { targetEss, onProgress, chains: chainCount = sampler.defaultChains } = settings;
  const onIterations = (done: number, total: number) => onProgress?.({ stage: "Warming up", done, total });
  let chains = await warmUp(sampler, posterior, { ...settings, chains: chainCount, onIterations });

  // The log density is stored as one more parameter.
  const parameterCount = posterior.parameterNames.length + 1;
  const draws = new Draws(chainCount, parameterCount, recordLength - parameterCount, proposals.length);
  const firstCheck = Math.max(SHORTEST_RUN, Math.ceil(Math.max(FIRST_CHECK, 1.25 * targetEss) / chainCount));
  const mostKept = Math.max(1.5 * firstCheck, MOST_VALUES / (recordLength * chainCount));
  const blockLength = Math.max(SHORTEST_RUN, Math.floor(BLOCK_VALUES / (recordLength * chainCount)));
  let tallies: Tally[][] = [];
  let iterations = 0;
  let thinning = 1;

  /** Returns the reason if the device failed on the way. */
  async function drawUntil(total: number): Promise<string | undefined> {
    for (; total / thinning > mostKept; thinning *= 2) draws.halve();
    try {
      while (iterations < total) {
        const count = Math.min(blockLength, total - iterations);
        const blocks = await sampler.advance(chains, {
          firstIteration: iterations,
          iterations: count,
          keepEvery: thinning,
        });
        draws.append(blocks);
        chains = blocks.map(({ chain }) => chain);
        tallies = blocks.map((block, chain) =>
          poolByRung(tallies[chain] ? [block, { tallies: tallies[chain] }] : [block]),
        );
        iterations += count;
        onProgress?.({ stage: "Sampling", done: iterations, total });
      }
    } catch (error) {
      if (!(error instanceof DeviceError) || draws.length === 0) throw error;
      return error.message;
    }
    return undefined;
  }

  for (let total = settings.draws ?? Math.min(firstCheck, MOST_DRAWS); ; ) {
    const failure = await drawUntil(total);
    const cpuAtLastDraw = process.cpuUsage();
    const assessment = new Assessment(draws, posterior);
    const last = failure !== undefined || settings.draws !== undefined || iterations >= MOST_DRAWS;
    if (last || assessment.verdict(targetEss).converged) assessment.risks();
    const { converged, ess } = assessment.verdict(targetEss);
    if (last || converged) {
      const { backend, device, warnings } = sampler;
      const state = { iterations, thinning, chains, tallies, cpuAtLastDraw, failure };
      return { backend, device, warnings, posterior, draws, assessment, ...state };
    }

    // A short warm-up can miss a stiff region. A few more changes of tuning leave the chains' limit as it is.
    const pooled = poolByRung(tallies.map((own) => ({ tallies: own })));
    const ladder = chains[0].lanes.map((lane, rung) => retune(lane, pooled[rung], iterations * chainCount, 0.5));
    chains = chains.map((chain) => withTuning(chain, ladder));
    const growth = Math.max(1.5, Math.min(4, (1.25 * targetEss) / ess.value));
    total = Math.min(MOST_DRAWS, Math.ceil(iterations * growth));
  }
}
