export class Interrupted extends Error {
  constructor(readonly exitCode: number) {
    super("interrupted");
  }
}

/** Turns Ctrl-C into an abort, so that work cleans up. A second one ends it. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  const stop = (exitCode: number) => () => {
    if (controller.signal.aborted) Deno.exit(exitCode);
    controller.abort(new Interrupted(exitCode));
  };
  Deno.addSignalListener("SIGINT", stop(130));
  if (Deno.build.os !== "windows") Deno.addSignalListener("SIGTERM", stop(143));
  return controller.signal;
}
