// Runs the command line in a process of its own, on files in a scratch folder.
import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parse } from "csv-parse/sync";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/** Node's arguments for the command. npm's scripts build first and use the build, which also starts sooner. */
export const COMMAND = ["test", "bench", "validate", "fixtures"].includes(process.env.npm_lifecycle_event)
  ? [here("../../dist/src/cli/main.js")]
  : ["--import", here("register.js"), here("../../src/cli/main.ts")];

export function arealis(args, options = {}) {
  return new Promise((resolve) => {
    execFile(process.execPath, [...COMMAND, ...args], options, (error, stdout, stderr) =>
      resolve({ status: error ? error.code : 0, stdout, stderr }),
    );
  });
}

/** A new folder that is removed when the tests end. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "arealis-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export const readRows = (path) => parse(readFileSync(path), { columns: true, comment: "#", comment_no_infix: true });
export const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));
