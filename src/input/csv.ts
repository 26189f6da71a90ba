// Reads comma-separated text into a table, keeping each row's line number.
import { CsvError, parse } from "csv-parse/sync";
import { InputError } from "../errors.js";
import type { Table } from "./table.js";
import { count, quote } from "./wording.js";

export function parseCsv(text: string, source: string): Table {
  requireCommas(text, source);
  const rows: string[][] = [];
  const lines: number[] = [];
  let line = 1;
  for (const record of splitRecords(text, source)) {
    const row = record.map((cell) => cell.trim());
    if (row.some(Boolean)) {
      rows.push(row);
      lines.push(line);
    }
    line++;
    for (const cell of record) if (cell.includes("\n")) line += cell.split("\n").length - 1;
  }
  const [columns = [], headerLine = 1] = [rows.shift(), lines.shift()];
  const ragged = rows.findIndex((row) => row.length !== columns.length);
  if (ragged >= 0) {
    const fix =
      columns.length === 1
        ? `If ${quote(columns[0])} is a title or a comment, remove that line.`
        : "Give every row one cell for each column, and put quotes around any value that holds a comma.";
    throw new InputError(
      `${source}, line ${lines[ragged]}: the row starting ${quote(rows[ragged][0])} has ${count(rows[ragged].length, "cell")}, ` +
        `but the header on line ${headerLine} has ${columns.length}. ${fix}`,
    );
  }
  // Unnamed columns, such as R's row names, do no harm: nothing can refer to them.
  const seen = new Set<string>();
  for (const name of columns.filter(Boolean)) {
    if (seen.has(name)) {
      throw new InputError(
        `${source}, line ${headerLine}: two columns are named ${quote(name)}. ` +
          "The first line must give each column a name of its own.",
      );
    }
    seen.add(name);
  }
  return { source, columns, rows, lines };
}

function requireCommas(text: string, source: string): void {
  const [header] = text.trimStart().split("\n", 1);
  const fix = "Save the file with commas between the columns and points as decimal marks.";
  if (/^"?sep=/i.test(header)) throw new InputError(`${source} starts with ${quote(header)}. Remove that line. ${fix}`);
  const unquoted = header.replace(/"[^"]*"/g, "");
  const separator = unquoted.includes(",") ? undefined : unquoted.match(/[;\t|]/)?.[0];
  if (separator) throw new InputError(`${source}: the columns are separated by ${quote(separator)}. ${fix}`);
}

function splitRecords(text: string, source: string): string[][] {
  let lastGoodLine = 0;
  try {
    return parse(text, {
      record_delimiter: "\n",
      relax_column_count: true,
      trim: true,
      on_record: (record, { lines }) => {
        lastGoodLine = lines;
        return record;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // The parser only notices an unclosed quote further on, so name the line where the row began.
    throw new InputError(
      `${source}, line ${lastGoodLine + 1}: a quotation mark in ${quote(text.split("\n")[lastGoodLine])} is out of place ` +
        'or never closed. Put quotes around the whole cell, and write a quotation mark inside it twice ("").',
    );
  }
}
