// All output goes through here, so that no archive's text can steer a terminal.

import { endInterruption } from "../interrupt.ts";

const encoder = new TextEncoder();
let statusShown = false;

export const isTerminal: boolean = Deno.stdout.isTerminal();

/** A pipe takes a write of this size whole or not at all. */
const PIPE_BYTES = 4096;
/** Deno holds back a write to standard output that is shorter, and has no line end. */
const HELD_BYTES = 1024;
const LF = 10;

const idle = new Int32Array(new SharedArrayBuffer(4));

/** Gives `undefined` if a non-blocking pipe is full, after a short wait. */
function tryWrite(stream: typeof Deno.stdout, bytes: Uint8Array) {
  try {
    return stream.writeSync(bytes);
  } catch (error) {
    if ((error as { code?: string }).code !== "EAGAIN") throw error;
    Atomics.wait(idle, 0, 0, 1);
  }
}

/**
 * Gives false if the reader has gone. When a non-blocking pipe is full,
 * Deno does not say how much it took. So each write is one of which that is known.
 */
function writeAll(stream: typeof Deno.stdout, bytes: Uint8Array): boolean {
  try {
    for (let at = 0; at < bytes.length;) {
      const most = bytes.subarray(at, at + PIPE_BYTES);
      const piece = most.subarray(0, most.lastIndexOf(LF) + 1 || most.length);
      const isHeld = stream === Deno.stdout && piece.length < HELD_BYTES &&
        piece.at(-1) !== LF;
      let written = tryWrite(stream, piece);
      while (isHeld && written === undefined) {
        if (tryWrite(stream, piece.subarray(0, 0)) === 0) {
          written = piece.length;
        }
      }
      at += written ?? 0;
    }
    return true;
  } catch (error) {
    const hasHungUp = stream === Deno.stderr &&
      /\(os error 5\)/.test(`${error}`);
    if (error instanceof Deno.errors.BrokenPipe || hasHungUp) return false;
    throw error;
  }
}

function hex(character: string, digits: number): string {
  return character.charCodeAt(0).toString(16).padStart(digits, "0");
}

/** Spells out each control character but the tab and the newline. */
export function harmless(text: string): string {
  return text.replace(/[\0-\x08\x0b-\x1f\x7f-\x9f]/g, (c) => `\\x${hex(c, 2)}`);
}

const COLOURS = { bold: 1, red: 31, green: 32, yellow: 33, cyan: 36 };

export type Colour = keyof typeof COLOURS;

/** Makes text harmless and, on a terminal, colours it. */
export function paint(text: string, colour?: Colour): string {
  const safe = harmless(text);
  if (!colour || !isTerminal || Deno.noColor) return safe;
  return `\x1b[${COLOURS[colour]}m${safe}\x1b[0m`;
}

/** Shows one line on a terminal, in place of the last, until other output comes. */
export function showStatus(line: string): void {
  if (!line && !statusShown) return;
  statusShown = line !== "";
  writeAll(Deno.stderr, encoder.encode(`\r${line}\x1b[K`));
}

/** Writes to standard output as it is. Gives false once nobody reads it. */
export function print(output: string | Uint8Array): boolean {
  if (isTerminal) showStatus("");
  // A write can block for ever, and a signal must end us all the same.
  endInterruption();
  const bytes = typeof output === "string" ? encoder.encode(output) : output;
  return writeAll(Deno.stdout, bytes);
}

/** Writes what programs rely on byte for byte, unless it goes to a terminal. */
export function printExact(text: string): void {
  print(isTerminal ? harmless(text) : text);
}

/** An absent value is written as `null`, so that each key is always there. */
export function printJson(value: unknown): void {
  const json = JSON.stringify(value, (_, part) => part ?? null, 2);
  print(`${json.replace(/[\x7f-\x9f]/g, (c) => `\\u${hex(c, 4)}`)}\n`);
}

/** Writes a message to standard error. */
export function say(message: string): void {
  showStatus("");
  writeAll(Deno.stderr, encoder.encode(`${harmless(message)}\n`));
}

export function count(
  number: number,
  noun: string,
  plural = `${noun}s`,
): string {
  return `${number} ${number === 1 ? noun : plural}`;
}
