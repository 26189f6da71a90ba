// Reads GAL text: a header, then for each area a line "id count" and a line of its neighbours' ids.
import { InputError } from "../errors.js";
import type { Neighbours } from "./neighbours.js";
import { count, quote } from "./wording.js";

const WHOLE_NUMBER = /^\d+$/;

export function parseGal(text: string, source: string): Neighbours {
  // An island's empty line is often trimmed away, so blank lines carry no meaning: the counts do.
  const [header, ...body] = text
    .split("\n")
    .map((content, index) => ({ fields: content.trim().split(/\s+/), line: index + 1 }))
    .filter(({ fields }) => fields[0] !== "");
  const unexpected = ({ fields, line }: typeof header, wanted: string) =>
    new InputError(`${source}, line ${line}: found ${quote(fields.join(" "))}, but a GAL file needs ${wanted}.`);

  const declared = header.fields[header.fields.length > 1 && /^[01]$/.test(header.fields[0]) ? 1 : 0];
  if (!WHOLE_NUMBER.test(declared))
    throw unexpected(header, 'a first line with the number of areas, or "0 number layer id"');

  const areas: Neighbours["areas"][number][] = [];
  for (let index = 0; index < body.length; index++) {
    const { fields, line } = body[index];
    if (fields.length !== 2 || !WHOLE_NUMBER.test(fields[1])) {
      throw unexpected(body[index], "an id without spaces here, and then its number of neighbours");
    }
    const [id, promised] = [fields[0], Number(fields[1])];
    const neighbours = promised > 0 ? (body[++index]?.fields ?? []) : [];
    if (neighbours.length !== promised) {
      throw new InputError(
        `${source}, line ${line}: area ${quote(id)} is said to have ${count(promised, "neighbour")}, ` +
          `but the next line lists ${neighbours.length}. Correct the number or the list.`,
      );
    }
    areas.push({ id, neighbours, line });
  }
  if (areas.length !== Number(declared)) {
    throw new InputError(
      `${source}, line ${header.line}: the header promises ${count(Number(declared), "area")}, but the file has ${areas.length}. ` +
        "Check that the file is complete, or correct the header.",
    );
  }
  return { source, areas };
}
