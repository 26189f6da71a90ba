// The devices command: which backends and adapters work here, and why the others do not.

import type { CommandModule } from "yargs";
import { allottedCpus } from "../inference/sampling/cpus.js";

type Row = readonly [backend: string, works: boolean, detail: string];

async function webgpuRow(): Promise<{ row: Row; hardware: boolean }> {
  const survey = await (await import("../backends/webgpu/survey.js")).surveyAdapter();
  if ("problem" in survey) return { row: ["webgpu", false, survey.problem], hardware: false };
  try {
    const { facts, limits } = await (await import("../backends/webgpu/device.js")).openGpu();
    const detail = facts.software
      ? "a software emulation, fit only for testing"
      : `with buffers of up to ${Math.round(limits.maxStorageBufferBindingSize / 2 ** 20)} MB`;
    return { row: ["webgpu", true, `${facts.name}, ${detail}`], hardware: !facts.software };
  } catch (error) {
    return { row: ["webgpu", false, (error as Error).message], hardware: false };
  }
}

export const devicesCommand: CommandModule = {
  command: "devices",
  describe: "Show which backends and adapters work here, and why the others do not",
  builder: (parser) => parser.strict(),
  async handler() {
    const { row, hardware } = await webgpuRow();
    const engines = await (await import("../backends/tfjs/sampler.js")).describeTfjs();
    const rows: Row[] = [
      ["wasm", true, `float64 SIMD on up to ${allottedCpus()} CPU threads`],
      row,
      ...engines.map(({ engine, available, detail }): Row => [`tfjs (${engine})`, available, detail]),
      ["reference", true, "a slow float64 interpreter, for checking the others"],
    ];
    for (const [backend, works, detail] of rows)
      console.log(`${backend.padEnd(15)}${works ? "yes" : "no "}  ${detail}`);
    const choice = hardware ? "uses wasm for short jobs, and times it against webgpu for long ones" : "uses wasm";
    console.log(`\n--backend auto ${choice}.`);
  },
};
