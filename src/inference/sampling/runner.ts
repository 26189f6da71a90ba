// Advances chains on the calling thread.
import type { Compiler } from "../../backends/machine.js";
import { interpret } from "../../backends/reference/interpreter.js";
import type { Block, Chain, Plan, Target } from "../../backends/sampler.js";
import { compileWasm } from "../../backends/wasm/compile.js";
import { Mover } from "./moves.js";

const COMPILERS = { wasm: compileWasm, reference: interpret } satisfies Record<string, Compiler>;

export type CpuBackend = keyof typeof COMPILERS;

export interface RunnerSetup {
  readonly backend: CpuBackend;
  readonly targets: readonly Target[];
}

export type Runner = (work: { chains: readonly Chain[]; plan: Plan }) => Block[];

export function makeRunner({ backend, targets }: RunnerSetup): Runner {
  const movers = targets.map((target) => new Mover(target, COMPILERS[backend](target.programs)));
  return ({ chains, plan }) => chains.map((chain) => movers[chain.target].advance(chain, plan));
}
