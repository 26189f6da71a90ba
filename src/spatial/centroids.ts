// The areas and centres of polygons.
import type { Point } from "./contiguity.js";

type Ring = readonly Point[];
/** An area's parts. Each is an outer ring followed by its holes, wound either way. */
export type Shape = readonly (readonly Ring[])[];

/** A ring's area, positive if it runs anticlockwise, and its first moments. Working from `origin` keeps the digits. */
function moments(ring: Ring, origin: Point, degrees: boolean): [area: number, x: number, y: number] {
  // A ring can cross the 180th meridian.
  const east = ([x]: Point) => x - origin[0] - (degrees ? 360 * Math.round((x - origin[0]) / 360) : 0);
  let [area, x, y] = [0, 0, 0];
  ring.forEach((start, at) => {
    const end = ring[at + 1] ?? ring[0];
    const [fromX, fromY, toX, toY] = [east(start), start[1] - origin[1], east(end), end[1] - origin[1]];
    const triangle = (fromX * toY - toX * fromY) / 2;
    area += triangle;
    x += (triangle * (fromX + toX)) / 3;
    y += (triangle * (fromY + toY)) / 3;
  });
  return [area, x, y];
}

export function signedArea(ring: Ring): number {
  return moments(ring, ring[0], false)[0];
}

export function ringContains(ring: Ring, [x, y]: Point): boolean {
  let inside = false;
  ring.forEach(([fromX, fromY], at) => {
    const [toX, toY] = ring[at + 1] ?? ring[0];
    if (fromY > y !== toY > y && x < fromX + ((y - fromY) * (toX - fromX)) / (toY - fromY)) inside = !inside;
  });
  return inside;
}

/** Each shape's centre of area, in its own coordinates. A shape with no area, such as a point, gives its first vertex. */
export function centroids(shapes: readonly Shape[], degrees = false): [x: number, y: number][] {
  return shapes.map((parts) => {
    const origin = parts.flat().find((ring) => ring.length > 0)?.[0] as Point;
    const total = [0, 0, 0];
    for (const part of parts) {
      part.forEach((ring, index) => {
        const own = moments(ring, origin, degrees);
        const sign = Math.sign(own[0]) * (index === 0 ? 1 : -1);
        for (let at = 0; at < total.length; at++) total[at] += sign * own[at];
      });
    }
    const [area, x, y] = total;
    return area > 0 ? [origin[0] + x / area, origin[1] + y / area] : [origin[0], origin[1]];
  });
}
