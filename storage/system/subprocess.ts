// Runs a program without a shell, and leaves no process behind.

import { causeOf, mayRead } from "../../inventory/system.ts";
import { decodeText, quote } from "../../inventory/text.ts";
import { hidePasswords, StorageError } from "../errors.ts";
import { joinBytes } from "../model/bytes.ts";
import type { AbortOptions } from "../options.ts";
import { exists } from "./disk.ts";

export interface Program {
  readonly path: string;
  /** What to tell someone who does not have it. */
  readonly hint: string;
  readonly settings: Pick<Deno.CommandOptions, "env" | "clearEnv" | "detached">;
}

export interface RunOptions extends AbortOptions {
  readonly cwd?: string;
  /** Exit codes besides 0 that are an answer and not a failure. */
  readonly accept?: readonly number[];
  /** How many milliseconds the program gets to finish after an abort. */
  readonly killDelay?: number;
  readonly onStart?: (pid: number) => void;
  /** Feeds the standard input, which is closed afterwards. */
  readonly input?: (
    write: (bytes: Uint8Array) => Promise<void>,
  ) => Promise<void>;
}

export interface Output {
  readonly code: number;
  readonly stdout: Uint8Array;
  readonly stderr: Uint8Array;
}

/** How a program has ended. */
export interface Ending extends Pick<Deno.CommandStatus, "code" | "signal"> {
  readonly stderr: string;
}

/** How long the children of a stopped program get to close its pipes. */
const GRACE_MILLISECONDS = 1000;

function spawn(program: Program, args: string[], options: RunOptions) {
  try {
    return new Deno.Command(program.path, {
      ...program.settings,
      args,
      cwd: options.cwd,
      stdin: options.input ? "piped" : "null",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
  } catch (cause) {
    const { cwd } = options, { path } = program;
    // Deno gives the same error for a missing program and a missing folder.
    const isMissing = cause instanceof Deno.errors.NotFound &&
      !(cwd && mayRead(cwd) && !exists(cwd));
    const [code, reason] = cause instanceof Deno.errors.NotCapable
      ? [
        "PERMISSION_DENIED",
        `it needs --allow-run=${path} (${causeOf(cause)})`,
      ] as const
      : isMissing
      ? ["COMMAND_NOT_FOUND", "it is not installed"] as const
      : ["COMMAND_FAILED", causeOf(cause)] as const;
    throw new StorageError(code, `Cannot run ${quote(path)}: ${reason}`, {
      command: [path, ...args],
      hint: isMissing ? program.hint : undefined,
      cause,
    });
  }
}

function killChild(child: Deno.ChildProcess): void {
  try {
    child.kill("SIGKILL");
  } catch { /* It has ended already. */ }
}

async function collect(reader: ReadableStreamDefaultReader<Uint8Array>) {
  const chunks: Uint8Array[] = [];
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    chunks.push(next.value);
  }
  return joinBytes(chunks);
}

/** Gives the failure of `input` itself; a closed pipe is the program's to explain. */
async function feed(
  stdin: WritableStream<Uint8Array>,
  input: NonNullable<RunOptions["input"]>,
): Promise<{ error: unknown } | undefined> {
  const writer = stdin.getWriter();
  const closed = new Error("the program stopped reading");
  try {
    await input((bytes) =>
      writer.write(bytes).catch(() => Promise.reject(closed))
    );
  } catch (error) {
    if (error !== closed) return { error };
  } finally {
    await writer.close().catch(() => {});
  }
}

export async function runProgram(
  program: Program,
  args: string[],
  options: RunOptions = {},
): Promise<Output> {
  const { signal, input, killDelay } = options;
  signal?.throwIfAborted();
  const child = spawn(program, args, options);
  options.onStart?.(child.pid);
  const readers = [child.stdout.getReader(), child.stderr.getReader()];
  let timer: ReturnType<typeof setTimeout> | undefined;
  const kill = () => {
    killChild(child);
    const giveUp = () => readers.forEach((reader) => reader.cancel());
    timer = setTimeout(giveUp, GRACE_MILLISECONDS);
  };
  const stop = killDelay ? () => timer = setTimeout(kill, killDelay) : kill;
  signal?.addEventListener("abort", stop);
  const [{ code }, stdout, errors, failure] = await Promise.all([
    child.status,
    collect(readers[0]),
    collect(readers[1]),
    input && feed(child.stdin, input),
  ]);
  signal?.removeEventListener("abort", stop);
  clearTimeout(timer);
  signal?.throwIfAborted();
  if (failure) throw failure.error;
  if (code === 0 || options.accept?.includes(code)) {
    return { code, stdout, stderr: errors };
  }
  const command = [program.path, ...args].map(hidePasswords);
  const stderr = hidePasswords(decodeText(errors));
  // tla prints some causes, such as lint's findings, on standard output.
  const said = `${stderr}${hidePasswords(decodeText(stdout.slice(-2000)))}`;
  throw new StorageError(
    "COMMAND_FAILED",
    `Command ${quote(command.join(" "))} failed with exit code ${code}: ` +
      (said.trim() || "it gave no reason"),
    { command, exitCode: code, stderr },
  );
}

/**
 * Streams `input` through a program. It returns only after the program has ended and
 * `input` is no longer in use, also if the reader stops early.
 */
export async function* pipeThrough(
  program: Program,
  args: string[],
  input: AsyncIterable<Uint8Array>,
): AsyncGenerator<Uint8Array, Ending> {
  const writeAll: RunOptions["input"] = async (write) => {
    for await (const chunk of input) await write(chunk);
  };
  const child = spawn(program, args, { input: writeAll });
  const ended = Promise.all([
    child.status,
    collect(child.stderr.getReader()),
    feed(child.stdin, writeAll),
  ]);
  let isRead = false;
  try {
    yield* child.stdout;
    isRead = true;
  } finally {
    if (!isRead) killChild(child);
    await ended;
  }
  const [{ code, signal }, stderr, failure] = await ended;
  if (failure) throw failure.error;
  return { code, signal, stderr: decodeText(stderr) };
}

export function outputLines({ stdout }: Output): string[] {
  return decodeText(stdout).split("\n").filter(Boolean);
}
