// Bounds what an untrusted archive can make us hold in memory or write.

import { StorageError } from "../errors.ts";
import type { TreeSize } from "./file_tree.ts";
import { OPTION_NAMES } from "./option_names.ts";

export interface Limits {
  readonly maxBytes: number;
  readonly maxMembers: number;
}

export const DEFAULT_LIMITS: Limits = { maxBytes: 2 ** 30, maxMembers: 1e6 };

/** For a log, a listing or an index, each of which becomes one string. */
export const MAX_TEXT_BYTES = 64 * 2 ** 20;

export function tooLarge(limit: number): StorageError {
  const advice = limit === MAX_TEXT_BYTES
    ? "for text"
    : `that ${OPTION_NAMES.maxBytes} sets`;
  const message = `it holds more than ${limit} bytes, the limit ${advice}`;
  return new StorageError("LIMIT_EXCEEDED", message);
}

/** Refuses what is beyond the limits. */
export function checkSize({ bytes, members }: TreeSize, limits: Limits): void {
  if (bytes > limits.maxBytes) throw tooLarge(limits.maxBytes);
  if (members <= limits.maxMembers) return;
  throw new StorageError(
    "LIMIT_EXCEEDED",
    `it holds more than ${limits.maxMembers} members, the limit that ` +
      `${OPTION_NAMES.maxMembers} sets`,
  );
}
