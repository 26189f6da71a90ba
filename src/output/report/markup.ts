// Writes HTML and SVG as text. Whatever a user wrote goes through `escaped`, or through `tag`'s attributes.
import type { Block } from "./page.js";

export type Attributes = Readonly<Record<string, string | number | boolean | undefined>>;

export const INK = "#1f2933";
export const MUTED = "#52606d";
export const FONT = "'Helvetica Neue', Helvetica, Arial, sans-serif";
/** In pixels: a figure that has the page to itself, and one that shares it. */
export const WIDTHS = { wide: 960, half: 464 } as const;
/** Enough for a character of 12-pixel text, on average. There is no browser to measure with. */
export const CHARACTER_WIDTH = 6.6;

/** XML has no way to write most control characters, so they become the replacement character. */
export function escaped(text: string): string {
  return text
    .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/(?![\t\n\r])[\p{Cc}\uFFFE\uFFFF]/gu, "\uFFFD");
}

/** The children are markup already. */
export function tag(name: string, attributes: Attributes, children: string | readonly string[] = ""): string {
  let opening = name;
  for (const [key, value] of Object.entries(attributes)) {
    if (value === undefined || value === false) continue;
    opening += ` ${key}="${typeof value === "number" ? Number(value.toFixed(3)) : escaped(String(value))}"`;
  }
  return `<${opening}>${typeof children === "string" ? children : children.join("")}</${name}>`;
}

export function label(text: string, x: number, y: number, anchor = "start", attributes: Attributes = {}): string {
  return tag("text", { x, y, "text-anchor": anchor, ...attributes }, escaped(text));
}

export function clipped(text: string, most: number): string {
  return text.length > most ? `${[...text].slice(0, most - 1).join("")}…` : text;
}

/** A number to so many significant digits, but never short of its units. */
export function rounded(value: number, digits = 3): number {
  return Math.abs(value) >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits));
}

export function numberText(value: number, digits = 3): string {
  return Number.isFinite(value) ? String(rounded(value, digits)).replace(/^-/, "−") : "–";
}

/** As `numberText`, but with the trailing zeros that make a column of estimates line up. */
export function estimateText(value: number, digits = 3): string {
  const padded = Number.isFinite(value) && Math.abs(rounded(value, digits)) < 10 ** digits;
  return padded ? value.toPrecision(digits).replace(/^-/, "−") : numberText(value, digits);
}

export function fixedText(value: number, decimals: number): string {
  return Number.isFinite(value) ? value.toFixed(decimals).replace(/^-/, "−") : "–";
}

/** One field of some rows as numbers to draw, with NaN for whatever is missing. */
export function columnOf<Name extends string>(
  rows: readonly ({ readonly [key in Name]?: number | null } | null | undefined)[],
  name: Name,
): Float64Array {
  return Float64Array.from(rows, (row) => row?.[name] ?? Number.NaN);
}

/** The least and the greatest finite value, or 0 and 1 if there is none. */
export function extentOf(...lists: readonly ArrayLike<number>[]): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (const values of lists) {
    for (let index = 0; index < values.length; index++) {
      if (!Number.isFinite(values[index])) continue;
      low = Math.min(low, values[index]);
      high = Math.max(high, values[index]);
    }
  }
  return low <= high ? [low, high] : [0, 1];
}

/** Three significant digits, and more for values that share their first few. */
export function digitsFor(values: ArrayLike<number>): number {
  const [low, high] = extentOf(values);
  const shared = high > low ? Math.floor(Math.log10(Math.max(-low, high) / (high - low))) : 0;
  return 3 + Math.min(9, Math.max(0, shared));
}

export { quantilesOf } from "../../numerics/quantiles.js";

/** What every figure is given. */
export interface Titled {
  /** The figure is also written to figures/<name>.svg. */
  readonly name: string;
  readonly title: string;
  readonly caption?: string;
  /** Takes the page's whole width, instead of half. */
  readonly wide?: boolean;
}

export interface Drawing {
  readonly width: number;
  readonly height: number;
  readonly body: string;
}

export const widthOf = ({ wide }: Titled): number => WIDTHS[wide ? "wide" : "half"];

export function inlineSvg({ width, height, body }: Drawing, description: string): string {
  return tag("svg", { viewBox: `0 0 ${width} ${height}`, width, role: "img", "aria-label": description }, body);
}

export function standaloneSvg(title: string, { width, height, body }: Drawing): string {
  const [outerWidth, outerHeight] = [width + 24, Math.ceil(height) + 48];
  const attributes = {
    xmlns: "http://www.w3.org/2000/svg",
    "xmlns:xlink": "http://www.w3.org/1999/xlink",
    viewBox: `0 0 ${outerWidth} ${outerHeight}`,
    width: outerWidth,
    height: outerHeight,
    "font-family": FONT,
    "font-size": 12,
    fill: INK,
  };
  return `${tag("svg", attributes, [
    tag("title", {}, escaped(title)),
    tag("rect", { width: outerWidth, height: outerHeight, fill: "#fff" }),
    label(clipped(title, Math.floor(width / 7)), 12, 24, "start", { "font-size": 14, "font-weight": "bold" }),
    tag("g", { transform: "translate(12 36)" }, body),
  ])}\n`;
}

export function figureHtml(
  { title, caption, wide }: Omit<Titled, "name">,
  body: string,
  attributes: Attributes = {},
): string {
  return tag("figure", { class: wide ? "wide" : undefined, ...attributes }, [
    tag("h3", {}, escaped(title)),
    body,
    caption ? tag("figcaption", {}, escaped(caption)) : "",
  ]);
}

/** A figure that is the same drawing in the page and in its own file. */
export function staticFigure(titled: Titled, drawing: Drawing): Block {
  return {
    html: () => figureHtml(titled, inlineSvg(drawing, titled.title)),
    figure: { name: titled.name, svg: () => standaloneSvg(titled.title, drawing) },
  };
}
