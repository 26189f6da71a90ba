// Regular grids, and which points and cells lie inside shapes with holes and several parts.
import type { Shape } from "./centroids.js";
import type { Point } from "./contiguity.js";

export interface Bounds {
  readonly west: number;
  readonly south: number;
  readonly east: number;
  readonly north: number;
}

/** Cells are numbered `row * columns + column`, from the north-west corner, as raster files store them. */
export interface Grid {
  /** The outer edges of the first cell. */
  readonly west: number;
  readonly north: number;
  readonly cellWidth: number;
  readonly cellHeight: number;
  readonly columns: number;
  readonly rows: number;
}

export interface Raster {
  readonly grid: Grid;
  /** NaN where there is no data. */
  readonly values: Float64Array;
}

export function boundsOf(points: Iterable<Point>): Bounds {
  let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of points) {
    west = Math.min(west, x);
    east = Math.max(east, x);
    south = Math.min(south, y);
    north = Math.max(north, y);
  }
  return { west, south, east, north };
}

/** Square cells that cover the bounds, with their edges on multiples of `cellSize`. */
export function regularGrid({ west, south, east, north }: Bounds, cellSize: number): Grid {
  const [left, top] = [Math.floor(west / cellSize), Math.ceil(north / cellSize)];
  return {
    west: left * cellSize,
    north: top * cellSize,
    cellWidth: cellSize,
    cellHeight: cellSize,
    columns: Math.max(1, Math.ceil(east / cellSize) - left),
    rows: Math.max(1, top - Math.floor(south / cellSize)),
  };
}

export function cellCentre(grid: Grid, cell: number): [x: number, y: number] {
  const [row, column] = [Math.floor(cell / grid.columns), cell % grid.columns];
  return [grid.west + (column + 0.5) * grid.cellWidth, grid.north - (row + 0.5) * grid.cellHeight];
}

/** The cell that holds a point, or -1 outside the grid. */
export function cellAt(grid: Grid, [x, y]: Point): number {
  const [column, row] = [Math.floor((x - grid.west) / grid.cellWidth), Math.floor((grid.north - y) / grid.cellHeight)];
  return column >= 0 && column < grid.columns && row >= 0 && row < grid.rows ? row * grid.columns + column : -1;
}

/** The cells whose centres lie in the shape, in order. Each edge is visited once, so fine grids are cheap. */
export function cellsInside(grid: Grid, shape: Shape): number[] {
  const cells = new Set<number>();
  const rowAt = (y: number) => (grid.north - y) / grid.cellHeight - 0.5;
  const columnFrom = (x: number) => Math.ceil((x - grid.west) / grid.cellWidth - 0.5);
  for (const part of shape) {
    const crossings = new Map<number, number[]>();
    for (const ring of part) {
      ring.forEach(([fromX, fromY], at) => {
        const [toX, toY] = ring[at + 1] ?? ring[0];
        const [from, to] = [rowAt(fromY), rowAt(toY)];
        const last = Math.min(grid.rows - 1, Math.floor(Math.max(from, to)));
        for (let row = Math.max(0, Math.floor(Math.min(from, to)) + 1); row <= last; row++) {
          const own = crossings.get(row) ?? [];
          own.push(fromX + ((row - from) * (toX - fromX)) / (to - from));
          crossings.set(row, own);
        }
      });
    }
    for (const [row, own] of crossings) {
      own.sort((one, other) => one - other);
      for (let at = 0; at < own.length; at += 2) {
        const end = Math.min(grid.columns, columnFrom(own[at + 1]));
        for (let column = Math.max(0, columnFrom(own[at])); column < end; column++)
          cells.add(row * grid.columns + column);
      }
    }
  }
  return [...cells].sort((one, other) => one - other);
}

/** For each cell, the shape that holds its centre, or -1. Where shapes overlap, the last. */
export function cellOwners(grid: Grid, shapes: readonly Shape[]): Int32Array {
  const owners = new Int32Array(grid.columns * grid.rows).fill(-1);
  shapes.forEach((shape, index) => {
    for (const cell of cellsInside(grid, shape)) owners[cell] = index;
  });
  return owners;
}
