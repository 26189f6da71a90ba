// Opens a sampler on the backend that was asked for.
import type { Sampler, Target } from "../../backends/sampler.js";
import { CpuSampler } from "./threads.js";

export const BACKENDS = ["auto", "wasm", "reference"] as const;
export type BackendName = (typeof BACKENDS)[number];

export interface BackendRequest {
  readonly backend: BackendName;
  readonly threads?: number;
}

export async function openSampler(targets: readonly Target[], { backend, threads }: BackendRequest): Promise<Sampler> {
  return new CpuSampler({ backend: backend === "auto" ? "wasm" : backend, targets }, threads);
}
