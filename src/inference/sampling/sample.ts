// Runs a posterior's chains through warm-up and then until they have converged.
import type { Chain, Sampler, Tally } from "../../backends/sampler.js";
import type { Posterior } from "../posterior.js";
import { Assessment } from "./assess.js";
import { type BackendRequest, openSampler } from "./backends.js";
import { poolByRung } from "./chains.js";
import { Draws } from "./draws.js";
import { type WarmupSettings, warmUp } from "./warmup.js";

export interface Progress {
  readonly stage: string;
  readonly done: number;
  readonly total: number;
}

export interface SamplingSettings extends Omit<WarmupSettings, "onIterations">, BackendRequest {
  /** Iterations a chain after warm-up. Without it, sampling goes on until it has converged. */
  readonly draws?: number;
  readonly targetEss: number;
  readonly onProgress?: (progress: Progress) => void;
}

export interface Run extends Pick<Sampler, "backend" | "device"> {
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
}

export const MOST_DRAWS = 50_000;
/** The first check comes after this many draws over all chains. With fewer, some risk's R-hat is too high by chance. */
const FIRST_CHECK = 4000;
const LEAST_FIRST_CHECK = 16;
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
  const { targetEss, onProgress } = settings;
  // The log density is stored as one more parameter.
  const parameterCount = posterior.parameterNames.length + 1;
  const onIterations = (done: number, total: number) => onProgress?.({ stage: "Warming up", done, total });
  let chains = await warmUp(sampler, posterior, { ...settings, onIterations });

  const draws = new Draws(chains.length, parameterCount, recordLength - parameterCount, proposals.length);
  const firstCheck = Math.max(LEAST_FIRST_CHECK, Math.ceil(Math.max(FIRST_CHECK, 1.25 * targetEss) / chains.length));
  const mostKept = Math.max(1.5 * firstCheck, MOST_VALUES / (recordLength * chains.length));
  const blockLength = Math.max(LEAST_FIRST_CHECK, Math.floor(BLOCK_VALUES / (recordLength * chains.length)));
  let tallies: Tally[][] = [];
  let iterations = 0;
  let thinning = 1;
  for (let wanted = settings.draws ?? Math.min(firstCheck, MOST_DRAWS); ; ) {
    for (; wanted / thinning > mostKept; thinning *= 2) draws.halve();
    while (iterations < wanted) {
      const plan = {
        firstIteration: iterations,
        iterations: Math.min(blockLength, wanted - iterations),
        keepEvery: thinning,
      };
      const blocks = await sampler.advance(chains, plan);
      draws.append(blocks);
      chains = blocks.map(({ chain }) => chain);
      tallies = blocks.map((block, chain) =>
        tallies[chain] ? poolByRung([block, { tallies: tallies[chain] }]) : [...block.tallies],
      );
      iterations += plan.iterations;
      onProgress?.({ stage: "Sampling", done: iterations, total: wanted });
    }
    const cpuAtLastDraw = process.cpuUsage();

    const assessment = new Assessment(draws, posterior);
    const last = settings.draws !== undefined || iterations >= MOST_DRAWS;
    if (last || assessment.verdict(targetEss).converged) assessment.risks();
    const { converged, ess } = assessment.verdict(targetEss);
    if (last || converged) {
      const { backend, device } = sampler;
      return { backend, device, posterior, draws, assessment, iterations, thinning, chains, tallies, cpuAtLastDraw };
    }
    const growth = Math.max(1.5, Math.min(4, (1.25 * targetEss) / ess.value));
    wanted = Math.min(MOST_DRAWS, Math.ceil(iterations * growth));
  }
}
