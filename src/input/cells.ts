// What the text of a cell means: a missing value, a number, or neither.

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
  if (resemblesNumber(text)) return "Write it with a decimal point, and without thousands separators or units.";
  return "Write a number, or for a missing value leave the cell blank or write NA.";
}
