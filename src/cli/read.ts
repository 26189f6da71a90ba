// Reads the files that a command's options name.
import { InputError } from "../errors.js";
import { readFiles } from "../input/read.js";
import { readTable, type Table } from "../input/table.js";
import type { FileSettings } from "../methods/file-options.js";
import type { Inputs } from "../methods/options.js";

export { FILE_OPTIONS, type FileSettings, path, TABLE_OPTIONS } from "../methods/file-options.js";

/** The inputs of an analysis. Without a table, the data are the map's attributes. */
export async function readInputs(files: FileSettings): Promise<Inputs> {
  const { data, ...others } = await readFiles({ ...files, data: files.data ?? files.map });
  if (!data) throw new InputError("--data is required: the table of counts, with a row for each area and period.");
  return { ...others, data };
}

/** A table other than the data, in the same dialect. From a workbook it is the first sheet, unless another is named. */
export function readFurtherTable(
  file: string,
  { encoding, decimal, missing }: FileSettings,
  sheet = "1",
): Promise<Table> {
  return readTable(file, { encoding, decimal, missing, sheet });
}
