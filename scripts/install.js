// Installs the locked dependencies unless they are there already, so that `npm test` works on a fresh clone.
import { execSync } from "node:child_process";
import { statSync } from "node:fs";

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

// npm writes its own lock file a moment before ours, hence the allowance.
const ALLOWANCE_MS = 5000;
if (modified("node_modules/.package-lock.json") + ALLOWANCE_MS < modified("package-lock.json")) {
  execSync("npm ci --include=dev --no-audit --no-fund", { stdio: "inherit" });
}
