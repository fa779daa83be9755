// The errors and warnings of an inventory.

import { causeOf, isAbsent, pathOfUrl } from "./system.ts";
import { quote } from "./text.ts";

/** The stable codes of {@linkcode InventoryError}. */
export type InventoryErrorCode =
  | "NOT_FOUND"
  | "NOT_A_TREE"
  | "UNREADABLE"
  | "PERMISSION_DENIED"
  | "INVALID_RULE";

/**
 * A tree cannot be read, or one of its rules is not valid.
 *
 * @example
 * ```ts
 * import { Inventory, InventoryError } from "@arch-ts/arch/inventory";
 *
 * try {
 *   await Inventory.scan("no-such-folder");
 * } catch (error) {
 *   if (error instanceof InventoryError) console.log(error.code); // NOT_FOUND
 * }
 * ```
 */
export class InventoryError extends Error {
  /** Always `"InventoryError"`. */
  override readonly name = "InventoryError";
  /** What went wrong, for programs. */
  readonly code: InventoryErrorCode;
  /** The file or folder at fault. */
  readonly file: string | undefined;
  /** The line at fault, counted from 1. */
  readonly line: number | undefined;

  /** Makes an error with a code. */
  constructor(
    code: InventoryErrorCode,
    message: string,
    details: { file?: string; line?: number; cause?: unknown } = {},
  ) {
    super(message, "cause" in details ? { cause: details.cause } : undefined);
    this.code = code;
    this.file = details.file;
    this.line = details.line;
  }
}

/** Something in a tree that does not do what its author meant. */
export interface InventoryWarning {
  /** The file concerned. */
  readonly file: string;
  /** The line concerned, counted from 1, if it is about one. */
  readonly line?: number;
  /** What is wrong and what follows from it. */
  readonly cause: string;
}

/** Turns the failure of a file operation into our own error. */
export function readError(file: string, cause: unknown): InventoryError {
  if (cause instanceof InventoryError) return cause;
  const code = cause instanceof Deno.errors.NotCapable
    ? "PERMISSION_DENIED"
    : isAbsent(cause)
    ? "NOT_FOUND"
    : "UNREADABLE";
  const message = `Cannot read ${quote(file)}: ${causeOf(cause)}`;
  return new InventoryError(code, message, { file, cause });
}

/** Runs a file operation on `file`, with our own errors. */
export function reading<T>(file: string, operation: (file: string) => T): T {
  try {
    return operation(file);
  } catch (error) {
    throw readError(file, error);
  }
}

/** Takes a folder from a user, as Deno's own functions take a path. */
export function directoryFrom(given: string | URL): string {
  const path = given instanceof URL ? pathOfUrl(given) : given;
  if (path !== undefined) return path;
  const message = `Cannot read ${
    quote(`${given}`)
  }: only a file: URL names a folder`;
  throw new InventoryError("NOT_FOUND", message);
}
