// The options and warnings that many public functions share.

import type { StorageError } from "./errors.ts";

/** Options of whatever can take long. */
export interface AbortOptions {
  /** Stops the work, which then cleans up and rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** Options of work that goes through many revisions. */
export interface ProgressOptions extends AbortOptions {
  /** Is told how many revisions are done, out of how many. After damage it can start over, for another pass. */
  readonly onProgress?: (done: number, total: number) => void;
}

/** How to read the text of logs. */
export interface EncodingOptions {
  /** For logs that are not UTF-8: any name that `TextDecoder` knows. Else Latin-1. */
  readonly encoding?: string;
}

/** How to run tla. Here and in other options, functions take a `URL` as a `Path` too. */
export interface TlaOptions<Path = string> extends EncodingOptions {
  /** The program: this, else `ARCH_BACKEND`, else `tla`. */
  readonly backend?: Path;
  /** The folder that holds `.arch-params`, instead of `HOME`. */
  readonly home?: Path;
}

/** What a warning is about. `docs/json.md` explains each. Later releases may add kinds. */
export type WarningKind =
  | "unread"
  | "unopened"
  | "listing"
  | "metadata"
  | "unchecked"
  | "wear"
  | "damage"
  | "fallback"
  | "mended"
  | "diverged"
  | "cache-differs"
  | "inexact-patch"
  | "missing-history"
  | "withdrawn"
  | "signature"
  | "encoding"
  | "authors"
  | "git"
  | "ignore-rules"
  | "uncommitted"
  | "unwritten"
  | "hint";

/** Something amiss that did not stop the work. */
export interface StorageWarning {
  /** What it is about, for programs. Every warning from this package has one. */
  readonly kind?: WarningKind;
  /** What is wrong, and what was done about it. */
  readonly message: string;
  /** The full name of the revision concerned. */
  readonly revision?: string;
  /** The path or URL of the file concerned. */
  readonly file?: string;
  /** Set if the answer may be wrong or partial because of it. A command then exits with 1. */
  readonly fault?: StorageError;
}

/** Options of questions about history. */
export interface HistoryOptions extends AbortOptions {
  /** Is told where history runs out, and of whatever else is amiss. */
  readonly onWarning?: (warning: StorageWarning) => void;
}

/** Options of {@linkcode Storage.getAncestry} and {@linkcode Storage.getFileHistory}. */
export interface AncestryOptions extends HistoryOptions {
  /** The most entries to return. History is read no further than they need. */
  readonly limit?: number;
}
