// Packs sparse products and triangular solves as schedules: rows in an order, cut into passes that threads can share.
//
// In words: where the passes are, and how many; for each task its row and where its entries start, and one more pair
// to end them; each entry's column and value; for each pass the threads to a row and the task at which it ends.
import { CENTRE_MARK } from "../../../shaders/teams.js";
import { type SparseMatrix, sparseMatrix, type UnitTriangle } from "../../numerics/sparse.js";

export interface Schedule {
  readonly words: Uint32Array;
  readonly passes: number;
}

/** Sharing a row costs two barriers, which is not worth it for fewer entries a thread than this. */
const LEAST_SHARE = 8;
/** A row is centred if its sum is at most this share of the sum of its magnitudes. */
const BALANCED = 0.02;

const powerBelow = (value: number) => 2 ** Math.floor(Math.log2(value));

/** For a lone thread, task i is row i. */
export function productSchedule(matrix: SparseMatrix, team: number): Schedule {
  return pack(matrix, [Array.from({ length: matrix.rows }, (_, row) => row)], team);
}

/** A row's level is one more than the highest that it reads, so the rows of a level can be solved at once. */
export function solveSchedule(triangle: UnitTriangle, transposed: boolean, team: number): Schedule {
  const { size, values } = triangle;
  const [rows, columns] = transposed ? [triangle.columns, triangle.rows] : [triangle.rows, triangle.columns];
  const depths = new Int32Array(size);
  for (let count = 0; count < values.length; count++) {
    const entry = transposed ? values.length - 1 - count : count;
    depths[rows[entry]] = Math.max(depths[rows[entry]], depths[columns[entry]] + 1);
  }
  const levels: number[][] = [];
  depths.forEach((depth, row) => {
    if (depth === 0) return;
    levels[depth - 1] ??= [];
    levels[depth - 1].push(row);
  });
  const matrix = sparseMatrix(size, size, (add) => {
    for (let entry = 0; entry < values.length; entry++) add(rows[entry], columns[entry], values[entry]);
  });
  return pack(matrix, team === 1 ? [levels.flat()] : levels, team);
}

function pack({ starts, indices, values }: SparseMatrix, levels: readonly number[][], team: number): Schedule {
  const lengthOf = (row: number) => starts[row + 1] - starts[row];
  const passes: number[] = [];
  let scheduled = 0;
  for (const level of levels) {
    if (team > 1) level.sort((one, other) => lengthOf(other) - lengthOf(one));
    for (const { width, end } of passesOver(level.map(lengthOf), team)) passes.push(width, scheduled + end);
    scheduled += level.length;
  }

  let next = 2 * scheduled + 4;
  const words = new Uint32Array(next + 2 * values.length + passes.length);
  const reals = new Float32Array(words.buffer);
  let pass = 0;
  levels.flat().forEach((row, task) => {
    while (task >= passes[pass + 1]) pass += 2;
    const first = next;
    words[2 * task + 2] = row;
    words[2 * task + 3] = first;
    let [total, magnitude] = [0, 0];
    for (let entry = starts[row]; entry < starts[row + 1]; entry++) {
      words[next++] = indices[entry];
      reals[next++] = values[entry];
      total += values[entry];
      magnitude += Math.abs(values[entry]);
    }
    // Σ aⱼxⱼ = (Σ aⱼ) x₁ + Σ aⱼ(xⱼ - x₁). In this form a Laplacian's row keeps its digits when the field is far from
    // 0, and keeps a ridge too small to show on a float32 diagonal. It needs the whole row in one thread.
    if (passes[pass] === 1 && Math.abs(total) < BALANCED * magnitude) {
      words[first] += CENTRE_MARK;
      reals[first + 1] = total;
    }
  });
  words[2 * scheduled + 3] = next;
  words.set([next, passes.length / 2]);
  words.set(passes, next);
  return { words, passes: passes.length / 2 };
}

/**
 * Takes the lengths of independent rows, longest first. A row far longer than a thread's fair share, such as a
 * coefficient's, is divided among several threads; one of those adds up the parts, hence the square root.
 */
function passesOver(lengths: readonly number[], team: number): { width: number; end: number }[] {
  const passes = [];
  let left = lengths.reduce((total, length) => total + length, 0);
  let end = 0;
  do {
    const longest = lengths[end] ?? 0;
    const wanted = Math.min(team, longest / Math.max(LEAST_SHARE, left / team), 2 * Math.sqrt(longest));
    const width = powerBelow(Math.max(1, wanted));
    const last = width === 1 ? lengths.length : Math.min(lengths.length, end + team / width);
    while (end < last) left -= lengths[end++];
    passes.push({ width, end });
  } while (end < lengths.length);
  return passes;
}
