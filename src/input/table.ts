// A table of text cells, from a file or from plain records, that remembers where each row came from.
import { InputError } from "../errors.js";
import { parseCsv } from "./csv.js";
import { decodeText, type Format, readFormat } from "./files.js";
import { quote, suggestNames } from "./wording.js";

export interface Table {
  /** What messages call the table. */
  readonly source: string;
  readonly columns: readonly string[];
  /** Trimmed text, one cell a column. Nothing is converted, so ids keep their leading zeros. */
  readonly rows: readonly (readonly string[])[];
  /** The line on which each row starts, or null for a table that has no lines. */
  readonly lines: readonly number[] | null;
}

type DataRecord = Record<string, string | number | boolean | null | undefined>;
export type TableInput = Table | readonly DataRecord[];

const FORMATS: readonly Format<Table>[] = [
  { name: "CSV", extensions: [".csv", ".txt", ""], parse: (bytes, path) => parseCsv(decodeText(bytes, path), path) },
];

export function readTable(path: string): Promise<Table> {
  return readFormat(path, FORMATS);
}

/** A table with at least one row. `name` is what messages call an array of records. */
export function toTable(input: TableInput, name: string): Table {
  const table = Array.isArray(input) ? fromRecords(input, name) : (input as Table);
  if (!Array.isArray(table?.rows) || !Array.isArray(table.columns)) {
    throw new InputError(`Give ${name} as an array of records, or as the result of await readTable(path).`);
  }
  if (table.rows.length === 0) throw new InputError(`There are no rows in ${table.source}. Give a row for each area.`);
  return table;
}

function fromRecords(records: readonly DataRecord[], source: string): Table {
  const names = new Set<string>();
  for (const [row, record] of records.entries()) {
    if (typeof record !== "object" || record === null || Array.isArray(record)) {
      throw new InputError(
        `${source}, row ${row + 1}: this is not a record. Give an object such as { id: "A", y: 3 }.`,
      );
    }
    for (const name of Object.keys(record)) names.add(name);
  }
  const columns = [...names];
  const rows = records.map((record, row) =>
    columns.map((column) => {
      const value = Object.hasOwn(record, column) ? record[column] : null;
      if (value === null || value === undefined || Number.isNaN(value)) return "";
      // R's spelling, so that the coefficient is named as R names it.
      if (typeof value === "boolean") return value ? "TRUE" : "FALSE";
      if (typeof value !== "object") return String(value).trim();
      throw new InputError(`${source}, row ${row + 1}: ${column} is an object. Give text, a number or a boolean.`);
    }),
  );
  return { source, columns, rows, lines: null };
}

/** As in "line 12". */
export function rowName(table: Table, row: number): string {
  return table.lines ? `line ${table.lines[row]}` : `row ${row + 1}`;
}

/** A column's cells. `flag` is the option that named it. */
export function columnText(table: Table, name: string, flag: string): string[] {
  const index = name ? table.columns.indexOf(name) : -1;
  if (index < 0) {
    const advice = table.rows[0].includes(name)
      ? `That name is on ${rowName(table, 0)}: remove the lines above the header.`
      : suggestNames(name, table.columns.filter(Boolean));
    throw new InputError(`${flag}: there is no column ${quote(name)} in ${table.source}. ${advice}`);
  }
  return table.rows.map((row) => row[index]);
}

/** A column that says which area or period a row is about. Only a blank is missing here: "NA" can be an id. */
export function keyColumn(table: Table, name: string, flag: string): string[] {
  const keys = columnText(table, name, flag);
  const blank = keys.indexOf("");
  if (blank >= 0) {
    throw new InputError(
      `${table.source}, ${rowName(table, blank)}: ${name} is blank. Fill it in, or remove the row if it is a total or a note.`,
    );
  }
  return keys;
}
