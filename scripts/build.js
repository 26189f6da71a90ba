// Compiles the package afresh, so that no file of an earlier build is left to be packed.
import { execSync } from "node:child_process";
import { chmodSync, rmSync } from "node:fs";

rmSync("dist", { recursive: true, force: true });
execSync("tsc", { stdio: "inherit" });
chmodSync("dist/src/cli/main.js", 0o755);
