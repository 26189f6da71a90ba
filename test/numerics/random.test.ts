import { test } from "uvu";
import * as assert from "uvu/assert";
import { deriveKey, fillNormals, RandomStream, seedKey, threefry } from "../../src/numerics/random.js";
import { close } from "../support/close.js";

test("Threefry gives the known answers published with Random123", () => {
  const words = new Uint32Array(2);
  threefry([0, 0], 0, 0, words);
  assert.equal([...words], [0x6b200159, 0x99ba4efe]);
  threefry([0x13198a2e, 0x03707344], 0x243f6a88, 0x85a308d3, words);
  assert.equal([...words], [0xc4923a9c, 0x483df7a0]);
});

test("different paths give different streams", () => {
  const paths = [[0], [1], [0, 1], [1, 0], ["a"], [97], ["ab"], ["ba"]];
  assert.is(new Set(paths.map((path) => deriveKey(seedKey(1), ...path).join())).size, paths.length);
  assert.not.equal(seedKey(2 ** 32 + 1), seedKey(1));
});

test("normals have the first four moments of a standard normal", () => {
  const values = new Float64Array(200_001);
  fillNormals(seedKey(1), 0, values);
  const variances = [1, 2, 15, 96];
  [0, 1, 0, 3].forEach((expected, index) => {
    const moment = values.reduce((total, value) => total + value ** (index + 1), 0) / values.length;
    close(moment - expected, 0, 4 * Math.sqrt(variances[index] / values.length));
  });
});

test("every order of three is equally likely", () => {
  const stream = new RandomStream(seedKey(1));
  const counts = new Map();
  for (let draw = 0; draw < 6000; draw++) {
    const order = stream.permutation(3).join();
    counts.set(order, (counts.get(order) ?? 0) + 1);
  }
  close([...counts.values()], Array(6).fill(1000), 0.12);
});

test.run();
