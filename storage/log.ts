// Log: a parsed patch log.

import { unescapePath } from "../inventory/escape.ts";
import {
  decodeByteString,
  decodeLog,
  quote,
  utf8Bytes,
} from "../inventory/text.ts";
import type { Name } from "../name.ts";
import { damaged, explain, hasCode, ownError, StorageError } from "./errors.ts";
import { MAX_TEXT_BYTES } from "./model/limits.ts";
import { formatLogTime, type LogTime, parseLogTime } from "./model/log_date.ts";
import { bareName, exactName, versionIn } from "./model/names.ts";
import type { EncodingOptions } from "./options.ts";

/** How a revision is stored: whole, as a changeset, or as a tag of another. */
export type RevisionKind = "import" | "cset" | "tag" | "unknown";

/** A revision in brief. What its log does not say is `""`. */
export interface RevisionDesc {
  /** The level, such as `patch-3`. */
  readonly name: string;
  /** The summary, on one line. */
  readonly summary: string;
  /** The name part of the committer's id. */
  readonly creator: string;
  /** The address part of the committer's id. */
  readonly email: string;
  /** The time of the commit, such as `2005-02-03 22:06:24 GMT`. */
  readonly date: string;
  /** How the revision is stored. */
  readonly kind: RevisionKind;
  /** The full name of its version, such as `dev@example.org/app--main--1.0`. */
  readonly version: string;
  /** The part of the address before the `@`. */
  readonly username: string;
}

/** A file or folder that moved. The renames of one log all happen at once. */
export interface Rename {
  /** The old path. */
  readonly from: string;
  /** The new path. */
  readonly to: string;
}

const HEADER_NAME = /[!-9;-~]+(?=:)/y;
const HEADER_END = /\n(?![ \t])/g;
const BLANK_LINE = /\r?(\n|$)/y;

function matchAt(pattern: RegExp, text: string, at: number) {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

function unfold(value = ""): string {
  return value.split(/[\r\n]/).map((line) => line.trim()).filter(Boolean)
    .join(" ");
}

function splitIdentity(id: string): { name: string; email: string } {
  const open = id.lastIndexOf("<");
  if (open >= 0) {
    const email = id.slice(open + 1).split(">", 1)[0].trim();
    return { name: id.slice(0, open).trim(), email };
  }
  const [email] = id.split(/[\s(]/, 1);
  if (!email.includes("@")) return { name: id, email: "" };
  const name = id.slice(email.length).trim().replace(/^\((.*)\)$/s, "$1");
  return { name, email };
}

/** Gives a log without its lists of patches as one string, which takes little memory. */
export let packLog: (log: Log) => string;
export let unpackLog: (packed: string) => Log;

/**
 * A patch log: mail-like headers and a body. Needs no permission.
 *
 * @example
 * ```ts
 * import { Log } from "@arch-ts/arch/storage";
 *
 * const log = Log.parse(
 *   "Revision: app--1--patch-3\nSummary: Fix\n  it\nNew-files: a\\(sp)b\n\nWhy.\n",
 * );
 * console.log(log.summary, log.newFiles, log.kind); // Fix it [ "a b" ] cset
 * ```
 */
export class Log {
  /** Every header in order, repeats included. Values keep their line breaks. */
  readonly headers: readonly (readonly [name: string, value: string])[];
  /** The text after the headers. */
  readonly body: string;
  #parsedTime: LogTime | undefined;

  static {
    const isKept = ([name]: readonly string[]) =>
      !/^(new|removed)-patches$/i.test(name);
    packLog = ({ headers, body }) =>
      JSON.stringify([headers.filter(isKept), body]);
    unpackLog = (packed) => new Log(...JSON.parse(packed) as [[], string]);
  }

  private constructor(headers: [string, string][], body: string) {
    this.headers = headers;
    this.body = body;
  }

  /**
   * Parses a log. Bytes are read as UTF-8 if they are valid, else in the
   * given encoding, else as Latin-1.
   *
   * @throws {StorageError} `DAMAGED` if it does not start with a header.
   */
  static parse(input: Uint8Array | string, options?: EncodingOptions): Log {
    let text = typeof input === "string"
      ? input.replace(/^\ufeff/, "")
      : decodeLog(input, checkEncoding(options?.encoding));
    // In a log with LF line ends, a CR is the author's and stays.
    const firstEnd = text.indexOf("\n");
    if (firstEnd < 0 || text[firstEnd - 1] === "\r") {
      text = text.replace(/\r\n?/g, "\n");
    }
    const headers: [string, string][] = [];
    let at = Math.max(text.search(/[^\n]/), 0);
    for (let name; (name = matchAt(HEADER_NAME, text, at)?.[0]);) {
      const start = at + name.length + 1;
      const end = matchAt(HEADER_END, text, start)?.index ?? text.length;
      headers.push([name, text.slice(start, end).trim()]);
      at = end + 1;
    }
    // A stray line starts the body, so that no text is lost.
    at += matchAt(BLANK_LINE, text, at)?.[0].length ?? 0;
    if (!headers.length) {
      const cause = text.trim()
        ? `${quote(text.slice(at, at + 60).split("\n")[0])} is not a header`
        : "it is empty";
      throw explain(damaged(cause), "parse log", {});
    }
    return new Log(headers, text.slice(at));
  }

  /** Gives a header's value, in any case. Of repeats, the last, as tla does. */
  header(name: string): string | undefined {
    return this.#all(name).at(-1);
  }

  /** The revision that this log describes, if it says so. */
  get name(): Name | undefined {
    const [archive] = this.#all("Archive"), [revision] = this.#all("Revision");
    return exactName(`${archive}/${revision}`, "revision");
  }

  /** The summary, on one line. */
  get summary(): string {
    return unfold(this.header("Summary"));
  }

  /** The keywords, on one line. */
  get keywords(): string {
    return unfold(this.header("Keywords"));
  }

  /** The name part of the committer's id. */
  get creator(): string {
    return splitIdentity(unfold(this.header("Creator"))).name;
  }

  /** The address part of the committer's id. */
  get email(): string {
    return splitIdentity(unfold(this.header("Creator"))).email;
  }

  /** The time of the commit, such as `2005-02-03 22:06:24 GMT`, or `""`. */
  get date(): string {
    const time = this.#time();
    return time ? formatLogTime(time) : "";
  }

  /** The minutes by which the committer's clock was ahead of UTC. */
  get utcOffset(): number {
    return this.#time()?.offset ?? 0;
  }

  /** The revision that this one is a tag of. */
  get continuationOf(): Name | undefined {
    return this.#isTag() ? this.#statedSource() : undefined;
  }

  /** How the revision is stored. */
  get kind(): RevisionKind {
    if (this.#isTag()) return "tag";
    const level = this.#level();
    return level === "base-0" ? "import" : level ? "cset" : "unknown";
  }

  /** The files added, unescaped. Like the other lists, it can omit some. */
  get newFiles(): string[] {
    return this.#paths("New-files");
  }

  /** The files removed. */
  get removedFiles(): string[] {
    return this.#paths("Removed-files");
  }

  /** The files whose content, mode or link target changed, by new path. */
  get modifiedFiles(): string[] {
    return this.#paths("Modified-files");
  }

  /** The files renamed. */
  get renamedFiles(): Rename[] {
    return this.#renames("Renamed-files");
  }

  /** The folders added. */
  get newDirectories(): string[] {
    return this.#paths("New-directories");
  }

  /** The folders removed. */
  get removedDirectories(): string[] {
    return this.#paths("Removed-directories");
  }

  /** The folders whose mode changed, by new path. */
  get modifiedDirectories(): string[] {
    return this.#paths("Modified-directories");
  }

  /** The folders renamed. */
  get renamedDirectories(): Rename[] {
    return this.#renames("Renamed-directories");
  }

  /** The full names of the logs added; for a tag or an import, of all logs. */
  get newPatches(): string[] {
    return this.#words("New-patches");
  }

  /** The full names of the logs removed. */
  get removedPatches(): string[] {
    return this.#words("Removed-patches");
  }

  /** Gives the revision in brief. */
  getRevisionDesc(): RevisionDesc {
    const { summary, creator, email, date, kind } = this;
    const name = this.#level();
    const version = this.name?.parent().fqn() ?? "";
    const username = email.slice(0, Math.max(email.indexOf("@"), 0));
    return { name, summary, creator, email, date, kind, version, username };
  }

  #statedSource(): Name | undefined {
    const source = this.header("Continuation-of");
    return source ? exactName(source, "revision") : undefined;
  }

  /** An author can write the header too. But a tag lists its source's log as new. */
  #isTag(): boolean {
    const source = this.header("Continuation-of");
    if (!source) return false;
    if (this.#level() === "base-0") return true;
    if (!this.#statedSource() || this.name?.equals(source)) return false;
    const { newPatches } = this;
    return !newPatches.length || newPatches.includes(source);
  }

  #all(name: string): string[] {
    const wanted = name.toLowerCase();
    const values: string[] = [];
    for (const header of this.headers) {
      const key = header[0];
      if (key.length === name.length && key.toLowerCase() === wanted) {
        values.push(header[1]);
      }
    }
    return values;
  }

  #level(): string {
    const [revision] = this.#all("Revision");
    return bareName(revision, "revision")?.revision ?? "";
  }

  #time(): LogTime | undefined {
    return this.#parsedTime ??= parseLogTime(
      this.#all("Standard-date"),
      this.#all("Date"),
    );
  }

  /** Reads tla's own list: the author's headers precede it only in an import. */
  #words(name: string): string[] {
    const values = this.#all(name);
    const isLast = values.length > 1 && this.#level() === "base-0" &&
      !this.#statedSource();
    const own = values.at(isLast ? -1 : 0);
    return own?.match(/[^ \t-\r]+/g) ?? [];
  }

  #paths(name: string): string[] {
    return this.#words(name).map((word) =>
      decodeByteString(unescapePath(utf8Bytes(word))).replace(/^\.\//, "")
    );
  }

  #renames(name: string): Rename[] {
    const paths = this.#paths(name);
    return Array.from(
      { length: paths.length >> 1 },
      (_, i) => ({ from: paths[2 * i], to: paths[2 * i + 1] }),
    );
  }
}

/** Describes a revision from its log, under the name that it is stored by. */
export function describe(revision: Name, log: Log): RevisionDesc {
  const name = revision.revision!;
  const version = versionIn(revision.fqn());
  return { ...log.getRevisionDesc(), name, version };
}

/** Refuses an encoding that is not known, and gives it otherwise. */
export function checkEncoding(encoding?: string): string | undefined {
  try {
    if (encoding !== undefined) new TextDecoder(encoding);
    return encoding;
  } catch {
    throw new StorageError(
      "INVALID_ARGUMENT",
      `Cannot use ${quote(`${encoding}`)} as an encoding: it is not known`,
      { hint: "names look like koi8-r, windows-1251, euc-jp or shift_jis" },
    );
  }
}

/** A log as it is stored. */
export interface LogFile {
  readonly bytes: Uint8Array;
  readonly file?: string;
}

/** Parses what may or may not be a log. */
export function tryParseLog(bytes: Uint8Array): Log | undefined {
  try {
    return bytes.length > MAX_TEXT_BYTES ? undefined : Log.parse(bytes);
  } catch (error) {
    if (!hasCode(error, "DAMAGED")) throw error;
  }
}

/** Parses a log, and says in an error where it came from. */
export function parseLogOf(
  revision: Name,
  { bytes, file }: LogFile,
  options?: EncodingOptions,
): Log {
  try {
    return Log.parse(bytes, options);
  } catch (error) {
    const where = `the log of ${revision}${file ? ` in ${quote(file)}` : ""}`;
    const { cause = error } = ownError(error);
    throw explain(cause, `parse ${where}`, { revision: revision.fqn(), file });
  }
}

/** Gives bytes that parse as the same log. */
export function formatLog({ headers, body }: Log): Uint8Array {
  const lines = headers.map(([name, value]) => `${name}: ${value}\n`);
  return new TextEncoder().encode(`${lines.join("")}\n${body}`);
}
