// Grids of coloured cells: a surface over space, and a small grid with named rows and columns.
import { type ColourScale, classify, withKey } from "./colours.js";
import {
  CHARACTER_WIDTH,
  clipped,
  INK,
  label,
  MUTED,
  staticFigure,
  type Titled,
  tag,
  WIDTHS,
  widthOf,
} from "./markup.js";
import type { Block } from "./page.js";

export interface Raster extends Titled {
  readonly columns: number;
  /** Row by row from the north-west corner. NaN is left blank. */
  readonly values: ArrayLike<number>;
  /** The grid's outer edges, in projected units. */
  readonly extent: readonly [west: number, south: number, east: number, north: number];
  readonly scale: ColourScale;
  /** Places to mark, such as where samples were taken. */
  readonly points?: readonly (readonly number[])[];
  /** Lines to draw over the grid, such as the rings of areas. */
  readonly lines?: readonly (readonly (readonly number[])[])[];
}

export function raster(spec: Raster): Block {
  const { columns, values, scale, points = [], lines = [] } = spec;
  const [west, south, east, north] = spec.extent;
  const width = widthOf(spec);
  const zoom = Math.min(width / (east - west), (spec.wide ? 660 : 460) / (north - south));
  const [rows, height] = [values.length / columns, (north - south) * zoom];
  const classes = classify(scale, Float64Array.from(values).filter(Number.isFinite));
  // A grid finer than the pixels is sampled, and cells of one colour side by side are one rectangle.
  const [across, down] = [Math.min(columns, Math.ceil((east - west) * zoom)), Math.min(rows, Math.ceil(height))];
  const paths = classes.colours.map(() => "");
  for (let row = 0; row < down; row++) {
    const first = Math.floor(((row + 0.5) * rows) / down) * columns;
    const own = Array.from({ length: across }, (_, column) => {
      const value = values[first + Math.floor(((column + 0.5) * columns) / across)];
      return Number.isNaN(value) ? -1 : classes.classOf(value);
    });
    for (let start = 0, end = 1; end <= across; end++) {
      if (own[end] === own[start]) continue;
      if (own[start] >= 0) paths[own[start]] += `M${start} ${row}H${end}v1H${start}z`;
      start = end;
    }
  }
  const place = ([x, y]: readonly number[]) => `${((x - west) * zoom).toFixed(1)} ${((north - y) * zoom).toFixed(1)}`;
  const cells = {
    transform: `scale(${((east - west) * zoom) / across} ${height / down})`,
    "shape-rendering": "crispEdges",
  };
  const outlines = lines.map((line) => `M${[...new Set(line.map(place)), ...line.slice(-1).map(place)].join(" ")}`);
  const dots = points.map((point) => `M${place(point)}h0`);
  const body = [
    tag(
      "g",
      cells,
      paths.map((d, index) => tag("path", { d, fill: classes.colours[index] })),
    ),
    tag("path", { d: outlines.join(""), fill: "none", stroke: MUTED, "stroke-width": 0.4 }),
    tag("path", { d: dots.join(""), stroke: INK, "stroke-width": 3, "stroke-linecap": "round" }),
  ].join("");
  return staticFigure(spec, withKey({ width, height, body }, classes.key(WIDTHS.half)));
}

export interface HeatGrid extends Titled {
  readonly rows: readonly string[];
  readonly columns: readonly string[];
  readonly columnsLabel: string;
  /** Row by row. NaN is left blank. */
  readonly values: ArrayLike<number>;
  readonly scale: ColourScale;
  /** What a cell says, where there is room. */
  text(value: number): string;
}

function isDark(colour: string): boolean {
  const hex = colour.startsWith("#");
  const channels = colour.match(hex ? /\w\w/g : /\d+/g) ?? [];
  const [red, green, blue] = channels.map((channel) => Number.parseInt(channel, hex ? 16 : 10));
  return 0.3 * red + 0.59 * green + 0.11 * blue < 135;
}

export function heatGrid(spec: HeatGrid): Block {
  const { columns, values, scale } = spec;
  const width = widthOf(spec);
  const rows = spec.rows.map((name) => clipped(name, 24));
  const classes = classify(scale, Float64Array.from(values).filter(Number.isFinite));
  const left = 10 + Math.ceil(CHARACTER_WIDTH * Math.max(...rows.map(({ length }) => length)));
  const [top, cellHeight] = [38, rows.length > 20 ? 15 : 26];
  const cellWidth = Math.min(80, (width - left) / columns.length);
  const every = Math.ceil((CHARACTER_WIDTH * Math.max(...columns.map(({ length }) => length)) + 4) / cellWidth);
  const cells = Array.from(values, (value, cell) => {
    if (Number.isNaN(value)) return "";
    const [x, y] = [left + (cell % columns.length) * cellWidth, top + Math.floor(cell / columns.length) * cellHeight];
    const [fill, text] = [classes.colours[classes.classOf(value)], spec.text(value)];
    const style = { fill: isDark(fill) ? "#fff" : INK, "font-size": 11 };
    const fits = text !== "" && text.length * CHARACTER_WIDTH <= cellWidth;
    return (
      tag("rect", { x, y, width: cellWidth - 1, height: cellHeight - 1, fill }) +
      (fits ? label(text, x + cellWidth / 2, y + cellHeight / 2 + 3.5, "middle", style) : "")
    );
  });
  const body = [
    label(spec.columnsLabel, left + (cellWidth * columns.length) / 2, 12, "middle", { fill: MUTED }),
    ...columns.map((name, index) =>
      index % every ? "" : label(name, left + (index + 0.5) * cellWidth, top - 7, "middle"),
    ),
    ...rows.map((name, index) => label(name, left - 8, top + (index + 0.5) * cellHeight + 4, "end")),
    ...cells,
  ].join("");
  const drawing = { width, height: top + rows.length * cellHeight + 4, body };
  return staticFigure(spec, withKey(drawing, classes.key(WIDTHS.half - left), left));
}
