import { test } from "uvu";
import { openWebgpu } from "../../src/backends/webgpu/sampler.js";
import { agreementSuite, invarianceSuite } from "../support/backend-suite.js";
import { gpuTest } from "../support/gpu.js";

/** Set by counts near a million, whose terms of about a thousand each round by 1e-4. */
const TOLERANCE = 2e-3;

agreementSuite(gpuTest, "webgpu, a thread a lane,", (targets) => openWebgpu(targets, { team: 1 }), TOLERANCE);
agreementSuite(gpuTest, "webgpu, threads across areas,", (targets) => openWebgpu(targets, { team: 8 }), TOLERANCE);
invarianceSuite(gpuTest, "webgpu", openWebgpu);

test.run();
