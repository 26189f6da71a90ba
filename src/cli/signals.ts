// Turns SIGTERM and Ctrl-C into an AbortSignal, so that a command can save its work before it exits.
import { constants } from "node:os";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;
type SignalName = (typeof SIGNALS)[number];

/** npx and timeout pass on a signal that the whole process group got, so one request can arrive twice. */
const ECHO_MS = 200;

/** The abort's reason. Thrown out of a command, its message is printed and the exit status is 130 or 143. */
export class Interrupted extends Error {
  override readonly name = "Interrupted";
  readonly exitStatus: number;

  constructor(signal: SignalName) {
    super(`Stopped by ${signal === "SIGINT" ? "Ctrl-C" : signal}.`);
    this.exitStatus = 128 + constants.signals[signal];
  }
}

/** The first signal aborts. After that, or after `release`, a signal ends the process at once, as it does by default. */
export function abortOnSignals(controller = new AbortController()): { signal: AbortSignal; release(): void } {
  const onSignal = (name: SignalName) => {
    controller.abort(new Interrupted(name));
    setTimeout(release, ECHO_MS).unref();
  };
  const release = () => {
    for (const name of SIGNALS) process.off(name, onSignal);
  };
  for (const name of SIGNALS) process.on(name, onSignal);
  return { signal: controller.signal, release };
}
