// A study gives the same rows however it is divided, and however it is stopped.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { arealis, COMMAND, readRows, scratchFolder } from "../support/cli.js";
import { replicatesOf, SMALL, writeConfig } from "./support.js";

const folder = scratchFolder();
const config = writeConfig(folder, SMALL);
const FITS = 20;
const words = (name, ...more) => ["study", "run", config, "--out", join(folder, name), ...more];

async function run(name, ...more) {
  const result = await arealis(words(name, ...more));
  assert.is(result.status, 0, result.stderr);
  return result;
}

const sameAsOneThread = (name, note = "") =>
  assert.is(replicatesOf(join(folder, name)), replicatesOf(join(folder, "one")), note);

function savedFits(name) {
  const fits = join(folder, name, "fits");
  return existsSync(fits) ? readdirSync(fits, { recursive: true }).filter((file) => file.endsWith(".json")).length : 0;
}

/** Sends the signal `delay` ms after `isTime` first holds. */
async function interrupt(name, signal, isTime, delay = 0) {
  const child = spawn(process.execPath, [...COMMAND, ...words(name, "--resume", "--threads", "1")]);
  let stderr = "";
  child.stderr.on("data", (text) => {
    stderr += text;
  });
  const closed = once(child, "close");
  while (child.exitCode === null && !isTime()) await sleep(2);
  await sleep(delay);
  child.kill(signal);
  const [status, endedBy] = await closed;
  return { status, endedBy, stderr };
}

test("one thread gives a row for each scenario, replicate and model", async () => {
  const { stdout } = await run("one", "--threads", "1");
  const rows = readRows(join(folder, "one/replicates.csv"));
  assert.is(new Set(rows.map(({ scenario, replicate, model }) => `${scenario} ${replicate} ${model}`)).size, FITS);
  assert.is(new Set(rows.filter(({ model }) => model === "Leroux").map(({ rmse }) => rmse)).size, FITS / 2);
  assert.is(readRows(join(folder, "one/table.csv")).length, 4);
  assert.match(stdout, /spatial z=1 +clusters +0\.\d+/);
});

test("two threads give the same rows", async () => {
  await run("two", "--threads", "2");
  sameAsOneThread("two");
});

test("three shards started at once give the same rows, and a merge names the one that is missing", async () => {
  const shard = (index) => run("shards", "--shard", `${index}/3`, "--threads", "1");
  await Promise.all([shard(3), shard(1)]);
  const early = await arealis(["study", "merge", join(folder, "shards")]);
  assert.is(early.status, 2);
  assert.match(early.stderr, '"spatial z=1": replicates 2, 5 (Leroux, clusters)');
  assert.match(early.stderr, "They belong to shard 2/3.");
  assert.not(existsSync(join(folder, "shards/replicates.csv")));
  await shard(2);
  assert.is((await arealis(["study", "merge", join(folder, "shards"), "--strict"])).status, 3);
  sameAsOneThread("shards");
});

test("SIGTERM and kill -9 at random moments lose nothing", async () => {
  const stopped = await interrupt("killed", "SIGTERM", () => savedFits("killed") > 0);
  assert.is(stopped.status, 143);
  assert.match(stopped.stderr, /Stopped by SIGTERM.*--resume/);

  const history = [];
  for (let kill = 0; kill < 3; kill++) {
    const [before, more, delay] = [savedFits("killed"), 1 + Math.floor(3 * Math.random()), 40 * Math.random()];
    const { endedBy } = await interrupt("killed", "SIGKILL", () => savedFits("killed") >= before + more, delay);
    history.push({ before, more, delay, endedBy, after: savedFits("killed") });
  }
  const note = JSON.stringify(history);
  assert.ok(history[0].endedBy === "SIGKILL" && history[0].after < FITS, note);
  // Once more, while the tables and the report are being written.
  await interrupt("killed", "SIGKILL", () => existsSync(join(folder, "killed/replicates.csv")));
  await run("killed", "--resume");
  sameAsOneThread("killed", note);
  assert.ok(existsSync(join(folder, "killed/report.html")));
});

test.run();
