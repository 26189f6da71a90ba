// Warm-up: short blocks with tuning between them, in rounds with the ladder revised between those.
import type { Chain, Sampler, Tally } from "../../backends/sampler.js";
import { deriveKey, type Key } from "../../numerics/random.js";
import type { Posterior } from "../posterior.js";
import { poolByRung, startChains, withLadder, withTuning } from "./chains.js";
import { bestRungCount, FIRST_RUNGS, initialLadder, jumpsAreRare, respace } from "./ladder.js";
import { retune } from "./tuning.js";

export interface WarmupSettings {
  readonly key: Key;
  readonly chains: number;
  readonly warmup: number;
  readonly temperatures: number | "auto";
  readonly onIterations?: (done: number, total: number) => void;
}

/** Warm-up counts its iterations from here, clear of the draws' random numbers. */
const FIRST_ITERATION = 2 ** 30;
const BLOCK = 10;
const ROUNDS = 4;

export async function warmUp(sampler: Sampler, posterior: Posterior, settings: WarmupSettings): Promise<Chain[]> {
  const { key, warmup, temperatures } = settings;
  let ladder = initialLadder(temperatures === "auto" ? 1 : temperatures);
  let chains = startChains(posterior.target, key, settings.chains, ladder);
  let done = 0;
  let total = warmup;
  let updates = 0;
  const applyLadder = () => {
    chains = chains.map((chain, index) => withLadder(chain, deriveKey(key, "chain", index), ladder));
  };

  async function runRound(round: number): Promise<{ tallies: Tally[]; count: number }> {
    const length = Math.floor(((round + 1) * warmup) / ROUNDS) - Math.floor((round * warmup) / ROUNDS);
    const pooled: { tallies: Tally[] }[] = [];
    for (let left = length; left > 0; left -= BLOCK) {
      const iterations = Math.min(BLOCK, left);
      const blocks = await sampler.advance(chains, {
        firstIteration: FIRST_ITERATION + done,
        iterations,
        keepEvery: 0,
      });
      const tallies = poolByRung(blocks);
      const gain = 1 / (1 + updates++ / 3);
      // The first block says more about the scattered starts than about the posterior.
      if (done > 0)
        ladder = ladder.map((tuning, rung) => retune(tuning, tallies[rung], iterations * chains.length, gain));
      chains = blocks.map(({ chain }) => withTuning(chain, ladder));
      pooled.push({ tallies });
      done += iterations;
      settings.onIterations?.(done, total);
    }
    return { tallies: length > 0 ? poolByRung(pooled) : [], count: length * chains.length };
  }

  /** Returns the coldest lane's switches and iterations after the first round, in which chains are still arriving. */
  async function runRounds(resize: boolean): Promise<[number, number]> {
    let [switches, iterations] = [0, 0];
    for (let round = 0; round < ROUNDS; round++) {
      const { tallies, count } = await runRound(round);
      if (count === 0) continue;
      if (round > 0) [switches, iterations] = [switches + tallies[0].switches, iterations + count];
      if (ladder.length === 1 || round === ROUNDS - 1) continue;
      const rejections = tallies.slice(0, -1).map(({ swapRejection }) => swapRejection / count);
      ladder = respace(ladder, rejections, resize && round === 1 ? bestRungCount(rejections) : ladder.length);
      applyLadder();
    }
    return [switches, iterations];
  }

  const [switches, iterations] = await runRounds(false);
  if (temperatures === "auto" && jumpsAreRare(posterior, switches, iterations)) {
    const [cold] = ladder;
    ladder = initialLadder(FIRST_RUNGS).map(({ inverseTemperature }) => ({ ...cold, inverseTemperature }));
    applyLadder();
    total += warmup;
    updates = 0;
    await runRounds(true);
  }
  return chains;
}
