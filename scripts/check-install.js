// Installs the package as a user would, from a tarball and from a git URL, and runs the main job through the command
// and through the typed library. The compilers on the PATH are replaced by ones that fail, and no GPU driver is named.
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

const scratch = mkdtempSync(join(tmpdir(), "arealis-install-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));
mkdirSync(join(scratch, "bin"));
for (const name of ["cc", "gcc", "c++", "g++", "clang", "make"])
  writeFileSync(join(scratch, "bin", name), "#!/bin/sh\nexit 1\n", { mode: 0o755 });
const env = { ...process.env, PATH: join(scratch, "bin") + delimiter + process.env.PATH, VK_ICD_FILENAMES: undefined };
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, env, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });

const [{ filename }] = JSON.parse(run(".", "npm", "pack", "--json", "--pack-destination", scratch));
const sources = { tarball: join(scratch, filename), git: `git+${pathToFileURL(resolve("."))}` };
for (const [name, source] of Object.entries(sources)) {
  const project = join(scratch, name);
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), JSON.stringify({ private: true, type: "module" }));
  run(project, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", source);

  const arealis = (...args) => run(project, join(project, "node_modules/.bin/arealis"), ...args);
  arealis("simulate", "--grid", "12x12", "--out", "simulated");
  const printed = arealis("clusters", "--config", "simulated/inputs.json", "--threads", "2", "--strict");

  copyFileSync("scripts/user-program.ts", join(project, "program.ts"));
  const options = ["--strict", "--module", "nodenext", "--target", "es2022", "--skipLibCheck"];
  run(project, resolve("node_modules/.bin/tsc"), ...options, "program.ts");
  const logged = run(project, process.execPath, "program.js");
  for (const output of [printed, logged]) {
    if (!output.includes("The clusters are supported"))
      throw new Error(`Installed from ${name}, it printed:\n${output}`);
  }
  console.log(`Installed from ${name}: the command and the library both found the clusters.`);
}
