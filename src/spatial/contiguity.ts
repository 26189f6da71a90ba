// Finds which polygons touch, through one spatial index of the areas and one of each area's border.
import Flatbush from "flatbush";

/** Queen neighbours meet at one point or more; rook neighbours at two or more. */
export const CONTIGUITIES = ["queen", "rook"] as const;
export type Contiguity = (typeof CONTIGUITIES)[number];

export type Point = readonly number[];
/** Every ring of an area, holes and detached parts included. It has at least one point. */
export type Outline = readonly (readonly Point[])[];
type Segment = readonly [start: Point, end: Point];
type Box = [minX: number, minY: number, maxX: number, maxY: number];

/** Vertices this close are one vertex. It is the default of spdep's poly2nb, whose graphs we reproduce. */
const SAME_VERTEX = 1.5e-8;
/** A shared corner alone can spread contacts over a square two snap distances wide, whose diagonal is under three. */
const CORNER_SPAN = 3;

/**
 * Pairs of touching areas, each once. Without `snap`, borders meet where they share a vertex. With it, they meet
 * wherever a vertex of one lies within that distance of any part of the other. `checkCount` is told the number of links as
 * it grows, and can throw.
 */
export function touchingPairs(
  outlines: readonly Outline[],
  rule: Contiguity,
  snap?: number,
  checkCount?: (links: number) => void,
): [number, number][] {
  const reach = Math.max(snap ?? 0, SAME_VERTEX);
  const boxes = outlines.map(boundingBox);
  const sizes = outlines.map((rings) => rings.reduce((total, ring) => total + ring.length, 0));
  const areas = new Flatbush(outlines.length);
  for (const box of boxes) areas.add(...box);
  areas.finish();

  const pairs: [number, number][] = [];
  outlines.forEach((outline, area) => {
    const [minX, minY, maxX, maxY] = boxes[area];
    // The shorter border is walked and the longer one searched, so one vast area costs its neighbours little.
    const shorter = (other: number) => sizes[other] < sizes[area] || (sizes[other] === sizes[area] && other < area);
    const nearby = areas.search(minX - reach, minY - reach, maxX + reach, maxY + reach, shorter);
    if (nearby.length === 0) return;
    const border = new Border(outline, reach, snap !== undefined);
    for (const other of nearby) if (border.touches(outlines[other], rule)) pairs.push([other, area]);
    checkCount?.(2 * pairs.length);
  });
  return pairs;
}

class Border {
  private readonly segments: Segment[] = [];
  private readonly index: Flatbush;

  constructor(
    outline: Outline,
    private readonly reach: number,
    private readonly snapping: boolean,
  ) {
    for (const ring of outline) ring.forEach((start, at) => void this.segments.push([start, ring[at + 1] ?? ring[0]]));
    this.index = new Flatbush(this.segments.length);
    for (const segment of this.segments) this.index.add(...this.extent(segment, reach));
    this.index.finish();
  }

  touches(outline: Outline, rule: Contiguity): boolean {
    const contacts = emptyBox();
    for (const ring of outline) {
      for (let at = 0; at < ring.length; at++) {
        const segment: Segment = [ring[at], ring[at + 1] ?? ring[0]];
        const [minX, minY, maxX, maxY] = this.extent(segment, 0);
        if (minX > this.index.maxX || maxX < this.index.minX || minY > this.index.maxY || maxY < this.index.minY)
          continue;
        for (const found of this.index.search(minX, minY, maxX, maxY)) {
          if (this.reaches(segment[0], this.segments[found])) include(contacts, segment[0]);
          if (this.reaches(this.segments[found][0], segment)) include(contacts, this.segments[found][0]);
        }
        if (contacts[0] === Infinity) continue;
        const span = Math.hypot(contacts[2] - contacts[0], contacts[3] - contacts[1]);
        if (rule === "queen" || span > CORNER_SPAN * this.reach) return true;
      }
    }
    return false;
  }

  /** The box in which a segment can be met. Without snapping only its first vertex counts. */
  private extent([start, finish]: Segment, margin: number): Box {
    const end = this.snapping ? finish : start;
    return [
      Math.min(start[0], end[0]) - margin,
      Math.min(start[1], end[1]) - margin,
      Math.max(start[0], end[0]) + margin,
      Math.max(start[1], end[1]) + margin,
    ];
  }

  private reaches(point: Point, [start, end]: Segment): boolean {
    const [x, y, alongX, alongY] = [point[0] - start[0], point[1] - start[1], end[0] - start[0], end[1] - start[1]];
    const length = alongX ** 2 + alongY ** 2;
    const share = this.snapping && length > 0 ? Math.min(1, Math.max(0, (x * alongX + y * alongY) / length)) : 0;
    return (x - share * alongX) ** 2 + (y - share * alongY) ** 2 <= this.reach ** 2;
  }
}

function emptyBox(): Box {
  return [Infinity, Infinity, -Infinity, -Infinity];
}

function include(box: Box, point: Point): void {
  box[0] = Math.min(box[0], point[0]);
  box[1] = Math.min(box[1], point[1]);
  box[2] = Math.max(box[2], point[0]);
  box[3] = Math.max(box[3], point[1]);
}

function boundingBox(outline: Outline): Box {
  const box = emptyBox();
  for (const ring of outline) for (const point of ring) include(box, point);
  return box;
}
