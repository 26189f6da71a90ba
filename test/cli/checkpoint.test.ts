// The command under real signals, and what --resume accepts and refuses.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { contentsOf, gridFiles } from "../support/checkpoints.js";
import { arealis, COMMAND, scratchFolder } from "../support/cli.js";

const home = scratchFolder();
const RUN = ["clusters", ...gridFiles(home, { side: 4, step: 0, size: 10 }), "--no-report", "--methods", "kmeans"];
RUN.push("--max-clusters", "3", "--splits", "4", "--warmup", "100", "--draws", "3000", "--temperatures", "3");
const indexOf = (out) => join(out, "checkpoint", "index.json");
const textOf = (path) => (existsSync(path) ? readFileSync(path, "utf8") : "");

/** Starts Node, and sends the signal `delay` milliseconds after it is ready. */
async function signalled(args, signal, isReady, delay) {
  const child = spawn(process.execPath, args);
  let stderr = "";
  child.stderr.on("data", (text) => (stderr += text));
  const closed = once(child, "close");
  while (child.exitCode === null && !isReady(stderr)) await setTimeout(2);
  await setTimeout(delay);
  child.kill(signal);
  const [status, killedBy] = await closed;
  return { status: status ?? killedBy, stderr };
}

function stopped(out, signal, delay, extra) {
  const before = textOf(indexOf(out));
  const args = [...COMMAND, ...RUN, "--out", out, "--resume", ...extra];
  return signalled(args, signal, () => textOf(indexOf(out)) !== before, delay);
}

const whole = join(home, "whole");
test.before(async () => {
  const { status, stderr } = await arealis([...RUN, "--out", whole, "--resume"]);
  assert.is(status, 0, stderr);
});

test("signals at random moments, and any number of threads, change no byte of the results", async () => {
  const out = join(home, "stopped");
  const history = [];
  for (const [turn, signal] of ["SIGTERM", "SIGKILL", "SIGINT", "SIGKILL", "SIGTERM", "SIGKILL"].entries()) {
    const delay = Math.random() * 60 * turn;
    const extra = ["--checkpoint-every", signal === "SIGKILL" ? "0" : "0.02", "--threads", String(1 + (turn % 2))];
    const { status, stderr } = await stopped(out, signal, delay, extra);
    history.push([signal, delay, status, stderr]);
    // On a fast machine a late signal may find the run already over.
    if (turn > 0 && existsSync(join(out, "summary.json"))) break;
    assert.is(status, { SIGTERM: 143, SIGINT: 130 }[signal] ?? signal, JSON.stringify(history));
    if (signal !== "SIGKILL") assert.match(stderr, /Stopped by .* run the same command with --resume\.\n$/);
  }
  const { status, stderr } = await arealis([...RUN, "--out", out, "--resume"]);
  assert.is(status, 0, stderr);
  const expected = contentsOf(whole);
  assert.ok(expected["areas.csv"] && expected["draws/chain-4.csv"] && expected["candidate_draws/chain-4.csv"]);
  assert.ok(JSON.stringify(contentsOf(out)) === JSON.stringify(expected), JSON.stringify(history));
  assert.not(existsSync(join(out, "checkpoint")));
});

test("another run is refused over a checkpoint or a finished run, with the differences named", async () => {
  const out = join(home, "unfinished");
  await stopped(out, "SIGKILL", 0, ["--checkpoint-every", "0"]);
  const other = scratchFolder();
  const files = gridFiles(other, { side: 4, step: 0, size: 10, seed: 2 });
  writeFileSync(files[3], textOf(files[3]).replace("A000001 A000004\n", "A000001 A000005\n"));
  const changed = [RUN[0], ...files, ...RUN.slice(1 + files.length), "--seed", "2", "--resume"];
  for (const folder of [out, whole]) {
    const before = contentsOf(folder, /\./);
    const { status, stderr } = await arealis([...changed, "--out", folder]);
    assert.is(status, 2);
    assert.match(stderr, '--seed was 1, and is now 2; --data has changed in column "y"; --neighbours has changed');
    assert.equal(contentsOf(folder, /\./), before);
  }
  const { status, stderr } = await arealis([...RUN, "--out", out]);
  assert.equal([status, existsSync(indexOf(out))], [2, true]);
  assert.match(stderr, "Add --resume");
});

test("a complete run is left alone, even if its inputs have moved, unless a result is missing", async () => {
  const out = join(home, "copy");
  cpSync(whole, out, { recursive: true });
  const files = gridFiles(scratchFolder(), { side: 4, step: 0, size: 10 });
  const args = [RUN[0], ...files, ...RUN.slice(1 + files.length), "--out", out, "--resume", "--threads", "1"];
  assert.match((await arealis(args)).stdout, "already complete");
  assert.is(textOf(join(out, "summary.json")), textOf(join(whole, "summary.json")));
  rmSync(join(out, "areas.csv"));
  assert.is((await arealis(args)).status, 0);
  assert.is(textOf(join(out, "areas.csv")), textOf(join(whole, "areas.csv")));
});

test("a second signal ends a process that is too busy to stop", async () => {
  const script = `import { abortOnSignals } from "${new URL("../../src/cli/signals.ts", import.meta.url)}";
    const busy = () => { console.error("busy"); for (const end = Date.now() + 20_000; Date.now() < end; ); process.exit(); };
    abortOnSignals().signal.onabort = () => setTimeout(busy, 300);
    setTimeout(() => {}, 20_000);
    process.kill(process.pid, "SIGINT");`;
  const loader = new URL("../support/register.js", import.meta.url).href;
  const args = ["--import", loader, "--input-type=module", "--eval", script];
  assert.is((await signalled(args, "SIGINT", (stderr) => stderr.includes("busy"), 0)).status, "SIGINT");
});

test.run();
