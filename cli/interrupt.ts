// Turns signals such as Ctrl-C into an abort.

export class Interrupted extends Error {
  constructor(readonly exitCode: number) {
    super("interrupted");
  }
}

const listeners: [Deno.Signal, () => void][] = [];

/** Turns Ctrl-C into an abort, so that work cleans up. A second one ends it. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  const listen = (signal: Deno.Signal, exitCode: number) => {
    const stop = () => {
      if (controller.signal.aborted) Deno.exit(exitCode);
      controller.abort(new Interrupted(exitCode));
    };
    Deno.addSignalListener(signal, stop);
    listeners.push([signal, stop]);
  };
  listen("SIGINT", 130);
  if (Deno.build.os !== "windows") listen("SIGTERM", 143);
  return controller.signal;
}

/** Lets signals end the process at once again. Nothing may be left to clean up. */
export function endInterruption(): void {
  for (const [signal, stop] of listeners.splice(0)) {
    Deno.removeSignalListener(signal, stop);
  }
}
