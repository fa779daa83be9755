// StorageError, and the helpers that make, filter and reword it.

import { causeOf, isAbsent } from "../inventory/system.ts";
import { quote } from "../inventory/text.ts";

/** The stable codes of {@linkcode StorageError}. */
export type StorageErrorCode =
  | "INVALID_ARGUMENT"
  | "NOT_FOUND"
  | "NO_CHANGESET"
  | "NO_LIBRARY"
  | "NOT_A_TREE"
  | "NOT_AN_ARCHIVE"
  | "UNSUPPORTED_LOCATION"
  | "MISSING_ARCHIVE"
  | "MISSING_REVISION"
  | "MISSING_CHECKSUM"
  | "CHECKSUM_MISMATCH"
  | "DAMAGED"
  | "WORN"
  | "UNSAFE_PATH"
  | "LIMIT_EXCEEDED"
  | "TARGET_NOT_EMPTY"
  | "INVALID_REF"
  | "DIVERGED"
  | "LEFT_BEHIND"
  | "COMMAND_NOT_FOUND"
  | "COMMAND_FAILED"
  | "PERMISSION_DENIED"
  | "NETWORK"
  | "NOT_A_FILE"
  | "BINARY_FILE"
  | "BAD_SIGNATURE"
  | "MISSING_SIGNATURE"
  | "IO";

/** What a {@linkcode StorageError} is about. */
export interface StorageErrorDetails {
  /** The full name of the revision at fault. */
  readonly revision?: string;
  /** The path or URL of the file at fault. */
  readonly file?: string;
  /** The program that failed, and its arguments. */
  readonly command?: readonly string[];
  /** The exit code of that program. */
  readonly exitCode?: number;
  /** What that program wrote to standard error. */
  readonly stderr?: string;
  /** What to do next. It is added to the end of the message. */
  readonly hint?: string;
  /** The cause in a word or two, such as `line ends`, where the code is too broad. */
  readonly reason?: string;
  /** The error behind this one. */
  readonly cause?: unknown;
}

/** Gives the message of an error without its hint. */
export let problemOf: (error: StorageError) => string;

/**
 * An archive, library, tree, changeset or log cannot be used as asked.
 *
 * @example
 * ```ts
 * import { ArchiveReader, StorageError } from "@arch-ts/arch";
 *
 * const reader = await ArchiveReader.open(["tests/sample/archive"]);
 * try {
 *   await reader.branches("dev@example.org--sample/absent");
 * } catch (error) {
 *   if (error instanceof StorageError) console.log(error.code); // NOT_FOUND
 * }
 * ```
 */
export class StorageError extends Error {
  /** Always `"StorageError"`. */
  override readonly name = "StorageError";
  /** What went wrong, for programs. */
  readonly code: StorageErrorCode;
  /** The full name of the revision at fault. */
  readonly revision: string | undefined;
  /** The path or URL of the file at fault. */
  readonly file: string | undefined;
  /** The program that failed, and its arguments. */
  readonly command: readonly string[] | undefined;
  /** The exit code of that program. */
  readonly exitCode: number | undefined;
  /** What that program wrote to standard error. */
  readonly stderr: string | undefined;
  /** What to do next, if something would help. The message ends with it. */
  readonly hint: string | undefined;
  /** The cause in a word or two, such as `line ends`, where the code is too broad. */
  readonly reason: string | undefined;
  readonly #problem: string;

  static {
    problemOf = (error) => error.#problem;
  }

  /** Makes an error with a code. */
  constructor(
    code: StorageErrorCode,
    message: string,
    details: StorageErrorDetails = {},
  ) {
    const { hint, cause } = details;
    super(
      hint ? `${message}; ${hint}` : message,
      cause ? { cause } : undefined,
    );
    this.#problem = message;
    this.hint = hint;
    this.reason = details.reason;
    this.code = code;
    this.revision = details.revision;
    this.file = details.file;
    this.command = details.command;
    this.exitCode = details.exitCode;
    this.stderr = details.stderr;
  }

  /** Gives the code, the message and what the error is about. */
  toJSON(): { code: StorageErrorCode; message: string } & StorageErrorDetails {
    const { code, message, revision, file, hint, reason } = this;
    const { command, exitCode, stderr } = this;
    const program = { command, exitCode, stderr };
    return { code, message, revision, file, ...program, hint, reason };
  }
}

/** For an error whose message starts with an action on a file: that file, and the cause. */
const causes = new WeakMap<StorageError, { file?: string; cause: string }>();

function withCause(
  error: StorageError,
  file: string | undefined,
  cause: string,
) {
  causes.set(error, { file, cause });
  return error;
}

/** Returns the message of an error for a reader who has been told the file already. */
export function reasonAt(error: StorageError, file: string): string {
  const known = causes.get(error);
  if (known?.file !== file) return error.message;
  return error.hint ? `${known.cause}; ${error.hint}` : known.cause;
}

/** For a parser, which knows the cause but not the file; see {@linkcode explaining}. */
export function damaged(cause: string): StorageError {
  return new StorageError("DAMAGED", cause);
}

export function hasCode(
  error: unknown,
  ...codes: StorageErrorCode[]
): error is StorageError {
  return error instanceof StorageError && codes.includes(error.code);
}

/** The values of `reason` that steer the code. Set them with `satisfies`, so that the compiler checks both ends. */
export type Cause = "diverged";

export function hasCause({ reason }: StorageError, cause: Cause): boolean {
  return reason === cause;
}

/** Tells a fault in an archive from one in the network or the request. */
export function isArchiveFault(error: unknown): error is StorageError {
  return hasCode(
    error,
    "DAMAGED",
    "CHECKSUM_MISMATCH",
    "UNSAFE_PATH",
    "LIMIT_EXCEEDED",
    "MISSING_REVISION",
    "MISSING_ARCHIVE",
    "IO",
  );
}

/** Gives the fault of an archive or its server, in place of the result of `work`. */
export function orFault<T>(work: Promise<T>): Promise<T | StorageError> {
  return work.catch((error) => {
    if (isArchiveFault(error) || hasCode(error, "NETWORK")) return error;
    throw error;
  });
}

/** Gives a copy of our error, with other details or another message. */
export function amend(
  error: unknown,
  changes: StorageErrorDetails & { message?: string },
): StorageError {
  const { code, message, ...details } = {
    ...ownError(error).toJSON(),
    message: problemOf(ownError(error)),
    cause: ownError(error).cause,
    ...changes,
  };
  const copy = new StorageError(code, message, details);
  const known = !changes.message && causes.get(error as StorageError);
  return known ? withCause(copy, known.file, known.cause) : copy;
}

/** Gives a copy of an error, with further hints after its own. */
export function withHints(
  error: StorageError,
  hints: readonly string[],
): StorageError {
  const hint = [...error.hint ? [error.hint] : [], ...hints].join("; ");
  return amend(error, { hint: hint || undefined });
}

/** Lets only our own errors through to be recorded; an abort or a bug goes on. */
export function ownError(error: unknown): StorageError {
  if (error instanceof StorageError) return error;
  throw error;
}

/** Gives nothing where `work` fails with our own error. */
export function orNothing<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    ownError(error);
  }
}

/** Like {@linkcode ownError}, but a missing permission stops the work too. */
export function reportable(error: unknown): StorageError {
  if (hasCode(error, "PERMISSION_DENIED")) throw error;
  return ownError(error);
}

/** Puts an action, and the file or revision, before the cause in our error. */
export function explain(
  error: unknown,
  action: string,
  details: StorageErrorDetails,
): StorageError {
  const cause = problemOf(ownError(error)),
    message = `Cannot ${action}: ${cause}`;
  const explained = amend(error, { ...details, message, cause: error });
  return withCause(explained, details.file, cause);
}

export function unreadable(
  file: string,
  cause: unknown,
  revision?: string,
): StorageError {
  return explain(cause, `read ${quote(file)}`, { file, revision });
}

export function explaining<T>(
  action: string,
  details: StorageErrorDetails,
  work: () => T,
): T {
  try {
    return work();
  } catch (error) {
    throw explain(error, action, details);
  }
}

/** Runs a file operation, and turns its failure into our own error. */
export function onDisk<T>(
  verb: "read" | "write" | "remove",
  file: string,
  operation: (file: string) => T,
): T {
  try {
    return operation(file);
  } catch (cause) {
    if (cause instanceof StorageError) throw cause;
    const code = cause instanceof Deno.errors.NotCapable
      ? "PERMISSION_DENIED"
      : verb === "read" && isAbsent(cause)
      ? "NOT_FOUND"
      : "IO";
    const message = `Cannot ${verb} ${quote(file)}: ${causeOf(cause)}`;
    const error = new StorageError(code, message, { file, cause });
    throw withCause(error, file, causeOf(cause));
  }
}

/** Hides the password of each URL in `text`. */
export function hidePasswords(text: string): string {
  return text.replace(/(:\/\/[^\s/:]*):\S*@(?=[^\s/@]*(\/|\s|$))/g, "$1:***@");
}

/** By default the code is `NOT_AN_ARCHIVE`, and the file is the location. */
export function cannotOpen(
  location: string,
  cause: string,
  { code = "NOT_AN_ARCHIVE", ...details }: StorageErrorDetails & {
    code?: StorageErrorCode;
  } = {},
): StorageError {
  const message = `Cannot open the archive at ${quote(location)}: ${cause}`;
  const error = new StorageError(code, message, { file: location, ...details });
  return withCause(error, location, cause);
}
