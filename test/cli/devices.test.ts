// The list of backends, from the command and from the library.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { devices } from "../../src/index.js";
import { arealis } from "../support/cli.js";

test("without a Vulkan driver, the command says why WebGPU does not work", async () => {
  const { status, stdout } = await arealis(["devices"], { env: { ...process.env, VK_ICD_FILENAMES: "none.json" } });
  assert.is(status, 0);
  assert.match(stdout, /^wasm +yes .*\nwebgpu +no +\S/);
  assert.match(stdout, "--backend auto uses wasm.");
});

test("the library lists every backend", async () => {
  const found = await devices();
  assert.equal([...new Set(found.devices.map(({ backend }) => backend))], ["wasm", "webgpu", "tfjs", "reference"]);
});

test.run();
