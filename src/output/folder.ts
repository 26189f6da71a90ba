// Puts a set of files into a results folder. Only the files of an earlier run are ever replaced, and only once all the
// new ones have been written.
import { access, constants, mkdir, mkdtemp, readFile, rename, rm, rmdir, stat, writeFile } from "node:fs/promises";
import { dirname, join, resolve, sep } from "node:path";
import { InputError } from "../errors.js";

export const SUMMARY = "summary.json";

/** Made only when the file's turn comes, so that one file at a time is in memory. */
export type Contents = () => string | Iterable<Uint8Array>;

const statOf = (path: string) => stat(path).catch(() => undefined);

/** The files that the folder's summary lists as its run's. */
async function earlierFiles(folder: string): Promise<string[]> {
  try {
    const { format_version, files } = JSON.parse(await readFile(join(folder, SUMMARY), "utf8"));
    const inside = (name: unknown) =>
      typeof name === "string" && resolve(folder, name).startsWith(resolve(folder) + sep);
    return format_version && Array.isArray(files) ? files.filter(inside) : [];
  } catch {
    return [];
  }
}

/**
 * Refuses a folder that cannot be written, or in which one of the names belongs to something other than an earlier run,
 * or to one of this run's inputs. Returns the earlier run's files.
 */
export async function requireWritable(
  folder: string,
  names: readonly string[],
  inputs: readonly string[] = [],
): Promise<string[]> {
  let nearest = resolve(folder);
  while (!(await statOf(nearest))) nearest = dirname(nearest);
  const writable = await access(nearest, constants.W_OK).then(
    () => true,
    () => false,
  );
  if (!writable || !(await statOf(nearest))?.isDirectory()) {
    throw new InputError(
      `--out ${folder} cannot be used: ${nearest} is not a folder that you can write to. Choose another.`,
    );
  }
  const earlier = await earlierFiles(folder);
  for (const name of new Set([...names, ...earlier])) {
    const path = join(folder, name);
    if (inputs.some((input) => resolve(input) === resolve(path))) {
      throw new InputError(`${path} is an input, and the results would replace it. Choose another --out.`);
    }
    if (!earlier.includes(name) && (await statOf(path))) {
      throw new InputError(
        `${path} is not from an earlier run, and the results would replace it. Move it, or choose another --out.`,
      );
    }
  }
  return earlier;
}

/** Returns whether an earlier run was replaced. */
export async function writeFolder(folder: string, files: ReadonlyMap<string, Contents>): Promise<boolean> {
  const earlier = await requireWritable(folder, [...files.keys()]);
  await mkdir(folder, { recursive: true });
  const staging = await mkdtemp(join(folder, ".writing-"));
  try {
    const names = [...files.keys()];
    for (const [index, contents] of [...files.values()].entries())
      await writeFile(join(staging, String(index)), contents());
    for (const [index, name] of names.entries()) {
      await mkdir(dirname(join(folder, name)), { recursive: true });
      await rename(join(staging, String(index)), join(folder, name));
    }
    for (const name of earlier.filter((old) => !files.has(old))) {
      await rm(join(folder, name), { force: true });
      // This fails, as it should, unless the folder is now empty.
      await rmdir(dirname(join(folder, name))).catch(() => {});
    }
  } finally {
    await rm(staging, { recursive: true, force: true });
  }
  return earlier.length > 0;
}
