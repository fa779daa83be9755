// What every part needs from the runtime: permissions, errors, fair turns.

import { fileURLToPath } from "node:url";

export const IS_WINDOWS: boolean = Deno.build.os === "windows";

/** Tells whether a permission is already granted. Never prompts. */
export function isGranted(permission: Deno.PermissionDescriptor): boolean {
  try {
    return Deno.permissions.querySync(permission).state === "granted";
  } catch {
    return false;
  }
}

export function mayRead(path: string): boolean {
  return isGranted({ name: "read", path });
}

export function mayReadAndWrite(path: string): boolean {
  return mayRead(path) && isGranted({ name: "write", path });
}

export function mayRun(command: string): boolean {
  return isGranted({ name: "run", command });
}

/** Returns the path of a `file:` URL, and `undefined` for any other URL. */
export function pathOfUrl(url: URL): string | undefined {
  try {
    return fileURLToPath(url);
  } catch {
    return undefined;
  }
}

/** Reads an environment variable only if that needs no prompt. */
export function optionalEnv(variable: string): string | undefined {
  if (!isGranted({ name: "env", variable })) return undefined;
  return Deno.env.get(variable) || undefined;
}

/** Returns those of some environment variables that are set and need no prompt. */
export function optionalEnvs(
  variables: readonly string[],
): Record<string, string> {
  const pairs = variables.map((name) => [name, optionalEnv(name)]);
  return Object.fromEntries(pairs.filter(([, value]) => value));
}

/** Tells whether a file operation failed because the path leads nowhere. */
export function isAbsent(error: unknown): boolean {
  return error instanceof Deno.errors.NotFound ||
    error instanceof Deno.errors.NotADirectory ||
    error instanceof Deno.errors.FilesystemLoop;
}

/** Runs a file operation, and gives `undefined` if the path leads nowhere. */
export function unlessAbsent<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw error;
  }
}

/** Gives the cause in a runtime error, without the system call it repeats. */
export function causeOf(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return message.replace(/ \(os error \d+\).*/s, "");
}

const TURN_MILLISECONDS = 3;

/**
 * Lets long synchronous work share the event loop. Synchronous file calls are
 * several times as fast as asynchronous ones, so we use them and pause instead.
 */
export class Pacer {
  readonly #signal: AbortSignal | undefined;
  #turnEnds = performance.now() + TURN_MILLISECONDS;

  constructor(signal?: AbortSignal) {
    this.#signal = signal;
  }

  /** Await this between steps. It throws once the signal is aborted. */
  pause(): Promise<void> | undefined {
    this.#signal?.throwIfAborted();
    if (performance.now() >= this.#turnEnds) return this.#yieldTurn();
  }

  async #yieldTurn(): Promise<void> {
    // A timer would idle for 2 ms each time.
    await new Promise((resolve) => setImmediate(resolve));
    this.#turnEnds = performance.now() + TURN_MILLISECONDS;
    this.#signal?.throwIfAborted();
  }
}
