// Elementary functions in WGSL. The built-in log, sin and cos promise only a small absolute error, and a compiler may
// assume that NaN and infinity never occur, so these use polynomials and test bits.

/** Stands for minus infinity. Anything beyond PLAUSIBLE came from it, or from an overflow. */
export const IMPOSSIBLE = -1e30;
export const PLAUSIBLE = 1e20;

export const ELEMENTARY = /* wgsl */ `
const IMPOSSIBLE = ${IMPOSSIBLE.toExponential()}f;
const PLAUSIBLE = ${PLAUSIBLE.toExponential()}f;

// False for NaN and infinity too, whose bits are larger than those of any number.
fn isPlausible(value: f32) -> bool {
  return (bitcast<u32>(value) & 0x7fffffffu) < bitcast<u32>(PLAUSIBLE);
}

fn boundedExp(value: f32) -> f32 {
  return exp(clamp(value, -87.0, 80.0));
}

fn expm1(x: f32) -> f32 {
  let tail = 1.0 / 120.0 + x * (1.0 / 720.0 + x * (1.0 / 5040.0 + x * (1.0 / 40320.0)));
  let series = x + x * x * (0.5 + x * (1.0 / 6.0 + x * (1.0 / 24.0 + x * tail)));
  return select(boundedExp(x) - 1.0, series, abs(x) < 0.5);
}

// The log of whole, which is 1 + excess. Near 1 the excess is used, as it has the digits that the sum lost.
fn logOfSum(whole: f32, excess: f32) -> f32 {
  let bits = bitcast<i32>(whole);
  let octave = (bits - 0x3f3504f3) >> 23u;
  let rest = select(bitcast<f32>(bits - (octave << 23u)) - 1.0, excess, octave == 0);
  let ratio = rest / (2.0 + rest);
  let square = ratio * ratio;
  let series = ratio * (2.0 + square * (2.0 / 3.0 + square * (0.4 + square * (2.0 / 7.0 + square * (2.0 / 9.0)))));
  return select(IMPOSSIBLE, f32(octave) * 0.6931471805599453 + series, (bits >= 0x00800000) & (bits < 0x7f800000));
}

fn accurateLog(value: f32) -> f32 {
  return logOfSum(value, value - 1.0);
}

fn log1p(value: f32) -> f32 {
  return logOfSum(1.0 + value, value);
}

fn logAdd(first: f32, second: f32) -> f32 {
  return max(first, second) + log1p(boundedExp(-abs(first - second)));
}

// The cosine and sine of a number of whole turns.
fn circle(turns: f32) -> vec2f {
  let quarters = round(4.0 * turns);
  let x = (turns - 0.25 * quarters) * 6.283185307179586;
  let y = x * x;
  let near = vec2f(
    1.0 - y * (0.5 - y * (1.0 / 24.0 - y * (1.0 / 720.0 - y * (1.0 / 40320.0 - y * (1.0 / 3628800.0))))),
    x - x * y * (1.0 / 6.0 - y * (1.0 / 120.0 - y * (1.0 / 5040.0 - y * (1.0 / 362880.0)))),
  );
  let quadrant = i32(quarters);
  let turned = select(near, vec2f(-near.y, near.x), (quadrant & 1) != 0);
  return select(turned, -turned, (quadrant & 2) != 0);
}
`;
