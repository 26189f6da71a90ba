// A real Slurm cluster of one node, on loopback, with all its state in a scratch folder.
import { execFile, spawn, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { hostname, userInfo } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";

const PATH = `${process.env.PATH}:/usr/sbin`;

export const hasSlurm = ["munged", "slurmctld", "slurmd", "sbatch"].every(
  (name) => !spawnSync(name, ["-V"], { env: { PATH } }).error,
);

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

function settings(folder, [controllerPort, nodePort]) {
  const [host, user] = [hostname().split(".")[0], userInfo().username];
  return `ClusterName=test
SlurmctldHost=${host}(127.0.0.1)
SlurmctldPort=${controllerPort}
SlurmdPort=${nodePort}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=${user}
SlurmdUser=${user}
AuthInfo=socket=${folder}/munge.socket
StateSaveLocation=${folder}/state
SlurmdSpoolDir=${folder}/spool
SlurmctldPidFile=${folder}/controller.pid
SlurmdPidFile=${folder}/node.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=${host} NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=${host} Default=YES State=UP
`;
}

/** Runs `use` with the environment that reaches the cluster, and a function that waits until its queue is empty. */
export async function withCluster(folder, use) {
  const own = Object.entries(process.env).filter(([name]) => !/^(SLURM|SBATCH|SQUEUE|SINFO|SCANCEL)_/.test(name));
  const env = { ...Object.fromEntries(own), PATH, SLURM_CONF: join(folder, "slurm.conf") };
  for (const name of ["state", "spool"]) mkdirSync(join(folder, name));
  writeFileSync(join(folder, "munge.key"), randomBytes(128), { mode: 0o600 });
  writeFileSync(env.SLURM_CONF, settings(folder, await freePorts(2)));

  let log = "";
  const daemons = [];
  function start(name, ...words) {
    const child = spawn(name, words, { env, cwd: folder, stdio: ["ignore", "ignore", "pipe"] });
    child.stderr.on("data", (text) => {
      log += text;
    });
    daemons.unshift({ child, exited: once(child, "exit") });
  }
  const ask = (name, ...words) => promisify(execFile)(name, words, { env }).then(({ stdout }) => stdout.trim());
  async function until(what, holds, seconds = 300) {
    for (const deadline = Date.now() + 1000 * seconds; !(await holds()); await sleep(300)) {
      if (Date.now() > deadline || daemons.some(({ child }) => child.exitCode !== null))
        throw new Error(`Gave up waiting for ${what}.\n${log}`);
    }
  }
  const drained = () => until("the queue to empty", async () => (await ask("squeue", "-h")) === "");

  try {
    const files = ["socket", "key-file", "pid-file", "seed-file"].map(
      (option) => `--${option}=${join(folder, `munge.${option.replace("-file", "")}`)}`,
    );
    start("munged", "-F", "-f", ...files);
    await until("munged", () => existsSync(join(folder, "munge.socket")));
    start("slurmctld", "-D", "-c");
    start("slurmd", "-D");
    await until("an idle node", async () => (await ask("sinfo", "-h", "-o", "%T").catch(() => "")) === "idle");
    await use(env, drained);
  } finally {
    await ask("scancel", "--partition=all").catch(() => {});
    for (const { child, exited } of daemons) {
      child.kill();
      await exited;
    }
  }
}
