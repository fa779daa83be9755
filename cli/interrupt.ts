// Turns signals such as Ctrl-C into an abort.

export class Interrupted extends Error {
  constructor(readonly exitCode: number) {
    super("interrupted");
  }
}

const listeners: [Deno.Signal, () => void][] = [];

/** Deno undoes `nohup` with its first listener. Until then, a child process shows it. */
function isUnderNohup(): boolean {
  if (Deno.stdout.isTerminal() || Deno.stderr.isTerminal()) return false;
  try {
    const command = "/bin/sh";
    const { state } = Deno.permissions.querySync({ name: "run", command });
    if (state !== "granted") return false;
    const probe = new Deno.Command(command, { args: ["-c", "kill -HUP $$"] });
    return probe.outputSync().success;
  } catch {
    return false; // There is no shell to ask.
  }
}

/** Turns Ctrl-C into an abort, so that work cleans up. A second one ends it. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  const listen = (signal: Deno.Signal, exitCode: number) => {
    const stop = () => {
      // A closing terminal can send SIGHUP twice: by itself, and through the shell.
      if (controller.signal.aborted && signal !== "SIGHUP") Deno.exit(exitCode);
      controller.abort(new Interrupted(exitCode));
    };
    Deno.addSignalListener(signal, stop);
    listeners.push([signal, stop]);
  };
  if (Deno.build.os !== "windows") {
    if (isUnderNohup()) Deno.addSignalListener("SIGHUP", () => {});
    else listen("SIGHUP", 129);
    listen("SIGTERM", 143);
  }
  listen("SIGINT", 130);
  return controller.signal;
}

/** Lets signals end the process at once again. Nothing may be left to clean up. */
export function endInterruption(): void {
  for (const [signal, stop] of listeners.splice(0)) {
    Deno.removeSignalListener(signal, stop);
  }
}
