// Loads Dawn, the WebGPU implementation, on demand.
import { InputError } from "../../errors.js";

// Dawn would otherwise have the driver clear workgroup memory, which makes shaders slow to compile.
const DAWN_OPTIONS = ["disable-dawn-features=use_vulkan_zero_initialize_workgroup_memory_extension"];

/** Held for good: if the instance were collected while a device lived, the process would hang or abort. */
let instance: Promise<GPU> | undefined;

/** Also installs WebGPU's globals, such as `GPUBufferUsage`. An idle instance does not keep the process running. */
export function loadGpu(): Promise<GPU> {
  instance ??= import("webgpu").then(
    ({ create, globals }) => {
      Object.assign(globalThis, globals);
      return create(DAWN_OPTIONS);
    },
    (error: Error) => {
      throw new InputError(
        `The optional package webgpu did not load (${error.message.split("\n")[0]}). ` +
          "Install it with `npm install webgpu`, or use --backend wasm.",
      );
    },
  );
  return instance;
}
