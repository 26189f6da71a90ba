// Finds the stretch of border that two areas share, whether or not they put their vertices in the same places.
import Flatbush from "flatbush";
import { argmax } from "../../numerics/vector.js";

export interface Point {
  readonly x: number;
  readonly y: number;
}
export type Line = Point[];
type Segment = readonly [start: Point, end: Point];

const distance = (first: Point, second: Point) => Math.hypot(first.x - second.x, first.y - second.y);

function segmentsOf(rings: readonly Line[]): Segment[] {
  return rings.flatMap((ring) => ring.slice(1).map((end, at): Segment => [ring[at], end]));
}

function boxOf([start, end]: Segment, margin: number): [number, number, number, number] {
  const { min, max } = Math;
  return [
    min(start.x, end.x) - margin,
    min(start.y, end.y) - margin,
    max(start.x, end.x) + margin,
    max(start.y, end.y) + margin,
  ];
}

/** The part of a segment, as shares of its length, that another runs beside, no further off than `reach`. */
function overlap([start, end]: Segment, other: Segment, reach: number): [number, number] | undefined {
  const [alongX, alongY, length] = [end.x - start.x, end.y - start.y, distance(start, end)];
  const [first, last] = other.map(({ x, y }) => ({
    share: ((x - start.x) * alongX + (y - start.y) * alongY) / length ** 2,
    offset: ((x - start.x) * alongY - (y - start.y) * alongX) / length,
  }));
  const from = Math.max(0, Math.min(first.share, last.share));
  const to = Math.min(1, Math.max(first.share, last.share));
  const slope = (last.offset - first.offset) / (last.share - first.share);
  const near = (share: number) => Math.abs(first.offset + slope * (share - first.share)) <= reach;
  return to - from > 1e-9 && near(from) && near(to) ? [from, to] : undefined;
}

/** Areas that share no line get one point, half way between their nearest vertices. Rings must be closed. */
export function borderFinder(reach: number): (first: readonly Line[], second: readonly Line[]) => Line[] {
  const known = new Map<readonly Line[], { segments: Segment[]; index: Flatbush }>();
  const indexed = (rings: readonly Line[]) => {
    let entry = known.get(rings);
    if (!entry) {
      const segments = segmentsOf(rings);
      entry = { segments, index: new Flatbush(segments.length) };
      for (const segment of segments) entry.index.add(...boxOf(segment, reach));
      entry.index.finish();
      known.set(rings, entry);
    }
    return entry;
  };

  return (first, second) => {
    if (first.length === 0 || second.length === 0) return [];
    const { segments, index } = indexed(second);
    const own = segmentsOf(first);
    const lines: Line[] = [];
    for (const segment of own) {
      const [start, end] = segment;
      const at = (share: number) => ({
        x: start.x + share * (end.x - start.x),
        y: start.y + share * (end.y - start.y),
      });
      const parts = index.search(...boxOf(segment, 0)).map((found) => overlap(segment, segments[found], reach));
      for (const [from, to] of parts.filter((part) => part !== undefined).sort(([one], [other]) => one - other)) {
        const line = lines.at(-1);
        if (line && distance(line[line.length - 1], at(from)) <= reach) line.push(at(to));
        else lines.push([at(from), at(to)]);
      }
    }
    if (lines.length > 0) return lines;
    const gaps = own.flatMap(([start]) =>
      segments[index.neighbors(start.x, start.y, 1)[0]].map((end): Segment => [start, end]),
    );
    const [start, end] = gaps[argmax(gaps.map(([from, to]) => -distance(from, to)))];
    return [[{ x: (start.x + end.x) / 2, y: (start.y + end.y) / 2 }]];
  };
}
