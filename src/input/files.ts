// Opens a file, picks its format by extension and decodes its text: the one place where input touches the disk.
import { readFile } from "node:fs/promises";
import { extname } from "node:path";
import { InputError } from "../errors.js";

export interface Format<Result> {
  readonly name: string;
  /** In lower case, with the dot. "" stands for a name without one, such as a pipe. */
  readonly extensions: readonly string[];
  parse(bytes: Uint8Array, source: string): Result | Promise<Result>;
}

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file. Check the path.",
  EISDIR: "it is a folder. Name a file inside it.",
  EACCES: "permission was denied. Make the file readable.",
};

export function readBytes(path: string): Promise<Uint8Array> {
  return readFile(path).catch((error: NodeJS.ErrnoException) => {
    throw new InputError(`Cannot read ${path}: ${REASONS[error.code ?? ""] ?? error.message}`);
  });
}

export async function readFormat<Result>(path: string, formats: readonly Format<Result>[]): Promise<Result> {
  const bytes = await readBytes(path);
  const extension = extname(path).toLowerCase();
  const format = formats.find(({ extensions }) => extensions.includes(extension));
  if (!format) {
    const choices = formats.map(({ name, extensions }) => `${name} (${extensions.filter(Boolean).join(", ")})`);
    throw new InputError(`${path}: a ${extension} file cannot be read here. Save it as ${choices.join(" or ")}.`);
  }
  return format.parse(bytes, path);
}

function markedEncoding(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "UTF-16LE";
  return bytes[0] === 0xfe && bytes[1] === 0xff ? "UTF-16BE" : "UTF-8";
}

/** Decodes UTF-8, or UTF-16 with a byte-order mark. Every line of the result ends in "\n". */
export function decodeText(bytes: Uint8Array, source: string): string {
  const encoding = markedEncoding(bytes);
  const decode = (fatal: boolean) => new TextDecoder(encoding, { fatal }).decode(bytes).replace(/\r\n?/g, "\n");
  const fix = "Save it again with the encoding UTF-8.";
  let text: string;
  try {
    text = decode(true);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ERR_ENCODING_INVALID_ENCODED_DATA") {
      throw new InputError(`${source} is too large to read as text (${bytes.length} bytes). Simplify or split it.`);
    }
    // A code page cannot be told from the bytes, and a wrong guess would change ids and names.
    const line = decode(false).split("\uFFFD", 1)[0].split("\n").length;
    throw new InputError(`${source}, line ${line}: this is not ${encoding} text. ${fix}`);
  }
  if (text.includes("\0")) {
    throw new InputError(`${source} is not text, or is UTF-16 without a byte-order mark. ${fix}`);
  }
  if (!/\S/.test(text)) throw new InputError(`${source} is empty. Check that it is the right file.`);
  return text;
}
