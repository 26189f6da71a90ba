// What the text of a cell means: a missing value, a number, or neither.
import { quote } from "./wording.js";

const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;
const NUMBER_WITH_MARKS = /^[-+−<>≤≥=~('\p{Sc}\s]*[.,]?\d[\d.,'’\s]*(?:[eE][+-]?\d+)?[-%)*\p{Sc}]*$/u;

export function isMissing(text: string): boolean {
  return text === "" || text === "NA";
}

/** The value of a plain decimal number, or null. Unlike Number(), this takes neither "" nor "0x10" nor "Infinity". */
export function parseNumber(text: string): number | null {
  const value = NUMBER.test(text) ? Number(text) : Number.NaN;
  return Number.isFinite(value) ? value : null;
}

/** Whether text is probably meant as a number, like "1,5", "12%" or "<5", and so must not pass for a category. */
export function resemblesNumber(text: string): boolean {
  return NUMBER_WITH_MARKS.test(text);
}

/** What to do about text that stands where a number is needed. */
export function numberAdvice(text: string): string {
  if (/^[<>≤≥*]/.test(text)) return "If the value was suppressed, it is missing: leave the cell blank or write NA.";
  if (resemblesNumber(text))
    return "Write it like -1234.5, with a decimal point, a plain minus sign, and no separators or units.";
  return "Write a number, or for a missing value leave the cell blank or write NA.";
}

/** Finds a label that is another one in a different case or Unicode form, or with a full stop, and explains it. */
export function findRespelling(labels: Iterable<string>): { label: string; problem: string } | null {
  const spellings = new Map<string, string>();
  for (const label of new Set(labels)) {
    const plain = label.normalize("NFKC").replace(/\.$/, "");
    // Single letters are codes, and a list of more than 26 uses both cases.
    const key = plain.length > 1 ? plain.toLowerCase() : plain;
    const other = spellings.get(key);
    if (other !== undefined) {
      const unseen = other.normalize() === label.normalize() ? ", whose accents are encoded differently" : "";
      const problem = `has both ${quote(other)} and ${quote(label)}${unseen}. Spell them the same way, or make them clearly different.`;
      return { label, problem };
    }
    spellings.set(key, label);
  }
  return null;
}
