// Threefry and its variates in WGSL, giving the values of src/numerics/random.ts to float32 accuracy.
import { THREEFRY } from "../src/numerics/random.js";

const rounds = Array.from({ length: THREEFRY.rounds }, (_, round) => {
  const rotation = THREEFRY.rotations[round % 8];
  const mix = `first += second; second = ((second << ${rotation}u) | (second >> ${32 - rotation}u)) ^ first;`;
  const injection = (round + 1) / 4;
  return Number.isInteger(injection)
    ? `${mix} first += keys[${injection % 3}]; second += keys[${(injection + 1) % 3}] + ${injection}u;`
    : mix;
});

export const RANDOM = /* wgsl */ `
fn threefry(key: vec2u, high: u32, low: u32) -> vec2u {
  let keys = vec3u(key, key.x ^ key.y ^ ${THREEFRY.parity}u);
  var first = high + key.x;
  var second = low + key.y;
  ${rounds.join("\n  ")}
  return vec2u(first, second);
}

// The largest words would round to 1.
fn openUnit(bits: u32) -> f32 {
  return min((f32(bits) + 0.5) * 0x1p-32f, 0x1.fffffep-1f);
}

fn normalPair(bits: vec2u) -> vec2f {
  let radius = sqrt(-2.0 * logOfSum(openUnit(bits.x), -openUnit(~bits.x)));
  return radius * circle(f32(bitcast<i32>(bits.y ^ 0x80000000u)) * 0x1p-32f);
}
`;
