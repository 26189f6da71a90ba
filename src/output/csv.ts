// Writes rows as CSV, as R and spreadsheets read it.

export type Cell = string | number | boolean | null | undefined;
export type Row = Readonly<Record<string, Cell>>;

/** Far more digits than Monte Carlo error leaves meaningful, but without the noise of the last few. */
const DIGITS = 12;

function field(cell: Cell): string {
  if (typeof cell === "string") return /[",\r\n]|^\s|\s$/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
  if (cell === null || cell === undefined || Number.isNaN(cell)) return "";
  return typeof cell === "boolean" || Number.isInteger(cell)
    ? String(Number(cell))
    : String(Number(cell.toPrecision(DIGITS)));
}

/** The columns are the first row's, unless they are given. */
export function toCsv(rows: readonly Row[], columns: readonly string[] = Object.keys(rows[0])): string {
  const lines = rows.map((row) => columns.map((column) => field(row[column])).join(","));
  return `${[columns.map(field).join(","), ...lines].join("\n")}\n`;
}
