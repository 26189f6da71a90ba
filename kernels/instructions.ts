// The WebAssembly instructions that we use, as functions from their operands' code to code.

/** Bytes, nested as they were put together. */
export type Code = number | readonly Code[];

export function unsigned(value: number): number[] {
  return value < 128 ? [value] : [(value % 128) + 128, ...unsigned(Math.floor(value / 128))];
}

function signed(value: number): number[] {
  return value >= -64 && value < 64 ? [value & 127] : [(value & 127) | 128, ...signed(value >> 7)];
}

const simd = (opcode: number): Code => [0xfd, unsigned(opcode)];
const operator =
  (opcode: Code) =>
  (...operands: Code[]): Code => [operands, opcode];
// The 0 is the alignment hint: slices of vectors start at any entry.
const load = (opcode: Code) => (address: Code, offset: number) => [address, opcode, 0, unsigned(offset)];
const store = (opcode: Code) => (address: Code, offset: number, value: Code) => [
  address,
  value,
  opcode,
  0,
  unsigned(offset),
];

export const i32 = {
  of: (value: number): Code => [0x41, signed(value | 0)],
  load: load(0x28),
  below: operator(0x49),
  add: operator(0x6a),
  subtract: operator(0x6b),
  multiply: operator(0x6c),
  and: operator(0x71),
  xor: operator(0x73),
  shiftLeft: operator(0x74),
  shiftRight: operator(0x76),
  /** Rounds a float64 towards zero, saturating; NaN gives 0. */
  truncate: operator([0xfc, 0x02]),
};

export const f64 = {
  load: load(0x2b),
  store: store(0x39),
  add: operator(0xa0),
  subtract: operator(0xa1),
  multiply: operator(0xa2),
};

export const v128 = {
  load: load(simd(0)),
  /** Loads one float64 into both lanes. */
  loadBoth: load(simd(10)),
  loadLow: load(simd(93)),
  loadHigh: (address: Code, offset: number, into: Code): Code => [address, into, simd(87), 0, unsigned(offset), 1],
  store: store(simd(11)),
  /** Picks two of the four 64-bit lanes of its operands. */
  pick: (first: Code, second: Code, lanes: readonly [number, number]): Code => [
    first,
    second,
    simd(13),
    lanes.map((lane) => Array.from({ length: 8 }, (_, byte) => 8 * lane + byte)),
  ],
  and: operator(simd(78)),
  or: operator(simd(80)),
  xor: operator(simd(81)),
  /** Operands: if set, if clear, mask. */
  select: operator(simd(82)),
};

export const i32x4 = {
  of: (lanes: readonly number[]): Code => [simd(12), [...new Uint8Array(Int32Array.from(lanes).buffer)]],
  splat: operator(simd(17)),
  shiftLeft: operator(simd(171)),
  shiftRight: operator(simd(173)),
  add: operator(simd(174)),
};

export const i64x2 = {
  shiftLeft: operator(simd(203)),
  shiftRight: operator(simd(205)),
  add: operator(simd(206)),
};

export const f64x2 = {
  lane: (vector: Code, lane: number): Code => [vector, simd(33), lane],
  less: operator(simd(73)),
  atLeast: operator(simd(76)),
  floor: operator(simd(117)),
  sqrt: operator(simd(239)),
  add: operator(simd(240)),
  subtract: operator(simd(241)),
  multiply: operator(simd(242)),
  divide: operator(simd(243)),
  /** One machine instruction each, unlike the IEEE forms. NaN in the first operand is passed on. */
  min: operator(simd(246)),
  max: operator(simd(247)),
  /** Converts the two low unsigned 32-bit lanes. */
  fromWords: operator(simd(255)),
};

export const relaxed = { multiplyAdd: operator(simd(0x107)), negatedMultiplyAdd: operator(simd(0x108)) };

/** The address to use with a fixed offset. */
export const ORIGIN = i32.of(0);

export function doWhile(body: Code, condition: Code): Code {
  return [0x03, 0x40, body, condition, 0x0d, 0, 0x0b];
}

export function whileDo(condition: Code, body: Code): Code {
  return [condition, 0x04, 0x40, doWhile(body, condition), 0x0b];
}
