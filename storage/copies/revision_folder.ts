// Reads the folder of one revision in an archive, each file against its checksum.

import { decodeEdited, fromByteString, quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import {
  amend,
  damaged,
  hasCode,
  isArchiveFault,
  StorageError,
  unreadable,
} from "../errors.ts";
import { type LogFile, tryParseLog } from "../log.ts";
import { copyBytes, sameLines } from "../model/bytes.ts";
import {
  beforeTransfer,
  type Checksums,
  mismatches,
  parseChecksums,
} from "../model/checksum.ts";
import { MAX_TEXT_BYTES } from "../model/limits.ts";
import { exactName, patchLogPath, versionIn } from "../model/names.ts";
import type { Call } from "../model/problems.ts";
import { isGzip } from "../tarball/gzip.ts";
import { isTar, type KeepFile } from "../tarball/tar.ts";
import type { ArchiveFolders } from "./archive_folders.ts";
import type {
  ArchiveCopy,
  Content,
  Kind,
  RevisionCopy,
  Unpack,
} from "./copy.ts";
import { unpackRevision } from "./revision_tarball.ts";

export const NAME_FILE = "=meta-info/name";
const CONTINUATION = "CONTINUATION";

export type ChecksumFile = "checksum" | "checksum.cacherev";

/** A master or a mirror. */
export interface FolderArchive extends ArchiveCopy {
  readonly folders: ArchiveFolders;
  /** Written by larch, with neither checksums nor escapes. */
  readonly isFormat1: boolean;
}

/** An archive has no folder at all for a revision, as is usual in a stale mirror. */
export class MissingFolder extends StorageError {}

function noStandIn(error: unknown): undefined {
  if (!isArchiveFault(error)) throw error;
}

export class RevisionFolder implements RevisionCopy {
  /** The revision, under the official name of its archive. */
  readonly name: Name;
  readonly hasContent = true;
  kind: Kind = "cset";
  hasTree = false;
  checksums: Checksums | undefined;
  readonly #path: string;
  #listed: readonly string[] | undefined;
  /** The log of a revision without checksums, which is read to tell its kind. */
  #uncheckedLog: Uint8Array | undefined;
  /** What follows the revision's name in the name of the tarball with its content. */
  #ending = ".patches";

  constructor(
    readonly archive: FolderArchive,
    name: Name,
    readonly isLenient = false,
  ) {
    this.name = name.archive === archive.name
      ? name
      : new Name(name.toArray().with(0, archive.name));
    this.#path = archive.folders.pathOf(name);
  }

  /** Finds out how the revision is stored. Only `readLog` works without this. */
  async open(call: Call): Promise<this> {
    const options = { signal: call.signal, quick: true };
    const listing = await this.archive.folders.source.list(this.#path, options)
      .catch((error) => this.#blame(error));
    this.#listed = listing?.names;
    this.checksums = await this.readChecksums("checksum", call);
    if (!this.checksums) {
      const log = await this.readRaw("log", call, !listing);
      this.#uncheckedLog = log?.length || !listing
        ? log
        : await this.#classify().#readText("log", call).catch(noStandIn);
    }
    if (listing || this.checksums || this.#uncheckedLog) {
      return this.#classify();
    }
    const file = this.#locate(), revision = this.name.fqn();
    const message = `Cannot find ${revision}: ${quote(file)} is missing`;
    throw new MissingFolder("MISSING_REVISION", message, { revision, file });
  }

  /** Gives a lenient twin of an open folder, without reading it again. */
  leniently(): RevisionFolder {
    const twin = new RevisionFolder(this.archive, this.name, true);
    twin.#listed = this.#listed;
    twin.checksums = this.checksums;
    twin.#uncheckedLog = this.#uncheckedLog;
    return twin.#classify();
  }

  get sourceFile(): string {
    return this.#locate(this.kind === "tag" ? CONTINUATION : this.#tarball);
  }

  /** The names in it, if it could be listed. */
  get listed(): readonly string[] | undefined {
    return this.#listed;
  }

  get fingerprint(): string | undefined {
    return this.checksums?.digests.map(({ hex }) => hex).join();
  }

  get isContentLost(): boolean {
    return this.#listed?.includes(this.#tarball) === false;
  }

  /** Tells whether the listing or the checksums name a file. */
  has(name: string): boolean {
    return Boolean(
      this.#listed?.includes(name) ||
        this.checksums?.digests.some(({ file }) => file === name),
    );
  }

  /** Says that `cause` keeps one of the files from being read. */
  fault(file: string, cause: unknown): StorageError {
    return unreadable(this.#locate(file), cause, this.name.fqn());
  }

  async readLog(call: Call): Promise<LogFile> {
    const file = this.#locate("log");
    if (this.#uncheckedLog) {
      this.#warnUnchecked("checksum", call);
      return { bytes: this.#uncheckedLog, file };
    }
    const checksums = this.checksums ??
      await this.readChecksums("checksum", call);
    return { bytes: await this.#readText("log", call, checksums), file };
  }

  async readSource(call: Call): Promise<Name> {
    const bytes = await this.#readText(CONTINUATION, call, this.checksums);
    const text = decodeEdited(bytes).trim();
    const source = exactName(text, "revision");
    if (source) return source;
    const cause = damaged(`${quote(text)} is not the name of a revision`);
    throw this.fault(CONTINUATION, cause);
  }

  async fetch(call: Call): Promise<Unpack> {
    const tarball = this.#tarball, { checksums } = this;
    const packed = await this.#readPresent(tarball, call);
    return async (call, keep) => {
      const isChecked = this.#passesChecksum(tarball, packed, call, checksums);
      return await this.#unpack(tarball, packed, isChecked, call, keep);
    };
  }

  async readTree(call: Call): Promise<Content> {
    const tarball = `${this.name.nan()}.tar.gz`, sums = "checksum.cacherev";
    const checksums = await this.readChecksums(sums, call);
    const packed = await this.#readPresent(tarball, call);
    const isChecked = this.#passesChecksum(
      tarball,
      packed,
      call,
      checksums,
      sums,
    );
    return this.#unpack(tarball, packed, isChecked, call);
  }

  /** Gives `undefined` if there is no such checksum file. */
  async readChecksums(file: ChecksumFile, call: Call) {
    const bytes = await this.readRaw(file, call, !this.has(file));
    try {
      const checksums = bytes && parseChecksums(bytes);
      if (checksums) this.#checkSubject(checksums.revision, file, call);
      return checksums;
    } catch (error) {
      if (this.isLenient && hasCode(error, "DAMAGED")) return undefined;
      throw this.fault(file, error);
    }
  }

  readRaw(file: string, { signal }: Call, guess = false) {
    const { source, context } = this.archive.folders;
    const limit = file.endsWith(".gz")
      ? context.limits.maxBytes
      : MAX_TEXT_BYTES;
    return source.read(`${this.#path}/${file}`, { signal, limit, guess })
      .catch((error) => this.#blame(error));
  }

  get #tarball(): string {
    return `${this.name.nan()}${this.#ending}.tar.gz`;
  }

  /**
   * A lost `CONTINUATION` would turn a tag into a commit on the wrong tree. So
   * the listing is not trusted alone: the checksums, or else the log, count too.
   */
  #classify(): this {
    const stem = this.name.nan(), log = this.#uncheckedLog;
    const hasImport = this.has(`${stem}.src.tar.gz`);
    const hasCache = this.has(`${stem}.tar.gz`);
    const hasCacheSum = this.has("checksum.cacherev");
    const isTag = this.has(CONTINUATION) ||
      (log && !hasImport && tryParseLog(log)?.kind === "tag");
    const isFirst = this.name.revision === "base-0" &&
      !this.has(`${stem}.patches.tar.gz`);
    const isImport = !isTag && (hasImport || isFirst);
    // larch named an import as others name a cached tree.
    const isLarch = isImport && !hasImport && !hasCacheSum &&
      (hasCache || this.archive.isFormat1);
    this.kind = isTag ? "tag" : isImport ? "import" : "cset";
    this.#ending = isLarch ? "" : isImport ? ".src" : ".patches";
    this.hasTree = !isLarch && (hasCache || hasCacheSum);
    return this;
  }

  #locate(file?: string): string {
    const path = file ? `${this.#path}/${file}` : this.#path;
    return this.archive.folders.source.locate(path);
  }

  #blame(error: unknown): never {
    throw amend(error, { revision: this.name.fqn() });
  }

  /** Some writers got the archive's name wrong. The digests decide then. */
  #checkSubject(stated: string, checksumFile: ChecksumFile, call: Call): void {
    const revision = this.name.fqn();
    if (stated === revision) return;
    const cause = `it is for ${quote(stated)}`;
    if (!stated.endsWith(`/${this.name.nan()}`)) throw damaged(cause);
    const file = this.#locate(checksumFile);
    const official = quote(this.archive.folders.source.locate(NAME_FILE));
    const message = `${quote(file)} names another archive: ${cause}, but ` +
      `${official} says ${this.archive.name}`;
    const topic = `${this.archive.location} ${stated.split("/")[0]}`;
    call.problems.warn("metadata", message, { file, revision, topic });
  }

  #missing(file: string): StorageError {
    const reason = "lost file";
    const cause = new StorageError("MISSING_REVISION", "it is missing", {
      reason,
    });
    return this.fault(file, cause);
  }

  async #readPresent(file: string, call: Call): Promise<Uint8Array> {
    const bytes = await this.readRaw(file, call);
    if (!bytes) throw this.#missing(file);
    return bytes;
  }

  /** Reads `log` or `CONTINUATION`, past changed line ends and past its loss. */
  async #readText(
    file: "log" | typeof CONTINUATION,
    call: Call,
    checksums?: Checksums,
  ): Promise<Uint8Array> {
    const faultOf = (bytes: Uint8Array) =>
      this.#mismatch(file, bytes, call, checksums, "checksum");
    const stored = await this.readRaw(file, call);
    const fault = stored
      ? faultOf(stored) ??
        (!stored.length && this.fault(file, damaged("it is empty")))
      : this.#missing(file);
    if (!fault) return stored!;
    const isTrue = (bytes?: Uint8Array) => bytes?.length && !faultOf(bytes);
    const restored = stored && beforeTransfer(stored).find(isTrue);
    const standIn = restored ??
      await this.#standIn(file, call).catch(noStandIn);
    if (!isTrue(standIn)) throw fault;
    if (!stored?.length) {
      const origin = file === "log" ? "its tarball" : "the log";
      const outcome = `it is taken from ${origin}, as is any other such file`;
      this.#warnWorn(call, `lost ${file}`, fault, outcome);
    } else if (restored || sameLines(stored, standIn!)) {
      const { location } = this.archive;
      const message = `${quote(location)} has text files with changed line ` +
        `ends, such as ${quote(fault.file!)}; with those undone they match ` +
        "their checksums";
      const topic = `line ends ${location}`;
      call.problems.warn("wear", message, { file: fault.file, topic });
    } else throw fault;
    return standIn!;
  }

  /** The tarball has a copy of the log, and the log of a tag names its source. */
  async #standIn(file: "log" | typeof CONTINUATION, call: Call) {
    if (file === CONTINUATION) {
      const { bytes } = await this.readLog(call);
      const source = tryParseLog(bytes)?.header("Continuation-of");
      return source ? fromByteString(source) : undefined;
    }
    if (!this.#listed && !this.checksums) await this.open(call);
    const { files, items } = await (await this.fetch(call))(call);
    const folder = items ? "new-files-archive/" : "";
    const log = files.read(folder + patchLogPath(this.name));
    return log && copyBytes(log);
  }

  /** True if it matches; false, with a warning, if it has no checksum or was gunzipped; otherwise throws. */
  #passesChecksum(
    file: string,
    packed: Uint8Array,
    call: Call,
    checksums: Checksums | undefined,
    checksumFile: ChecksumFile = "checksum",
  ): boolean {
    const mismatch = this.#mismatch(
      file,
      packed,
      call,
      checksums,
      checksumFile,
    );
    if (!mismatch) return checksums !== undefined;
    if (mismatch.code !== "CHECKSUM_MISMATCH" || !isTar(packed)) throw mismatch;
    const message = `${quote(mismatch.file!)} has been unzipped, ` +
      "so its checksum cannot match";
    const fault = amend(mismatch, { message, reason: "unzipped" });
    const outcome = "it is read unchecked, as is any other such tarball";
    this.#warnWorn(call, "unzipped", fault, outcome);
    return false;
  }

  #warnWorn(call: Call, kind: string, damage: StorageError, outcome: string) {
    const topic = `${kind} ${this.archive.location}`, severity = "damage";
    call.problems.recover("wear", damage, outcome, { severity, topic });
  }

  /** Tells why `bytes` cannot be those of a file. Without `checksums` it only warns. */
  #mismatch(
    file: string,
    bytes: Uint8Array,
    call: Call,
    checksums: Checksums | undefined,
    checksumFile: ChecksumFile,
  ): StorageError | undefined {
    if (!checksums) return void this.#warnUnchecked(checksumFile, call);
    const digests = checksums.digests.filter((digest) => digest.file === file);
    if (!digests.length) {
      return this.fault(checksumFile, damaged(`it has no line for ${file}`));
    }
    const wrong = mismatches(digests, bytes);
    // With one digest right, it is the other line that is damaged.
    const isExcused = this.isLenient && wrong.length < digests.length;
    if (!wrong.length || isExcused) return undefined;
    const cause = `it does not match its ${wrong[0].algorithm} line in ` +
      quote(this.#locate(checksumFile));
    return this.fault(file, new StorageError("CHECKSUM_MISMATCH", cause));
  }

  /** Warns once for each version: the oldest archives have no checksums at all. */
  #warnUnchecked(checksumFile: ChecksumFile, call: Call): void {
    const { isFormat1, folders: { source } } = this.archive;
    if (isFormat1) return;
    const file = this.#locate(checksumFile), revision = this.name.fqn();
    const status = source.refusalOf?.(`${this.#path}/${checksumFile}`);
    const state = this.has(checksumFile)
      ? "is damaged"
      : status
      ? `is refused with status ${status}`
      : "is missing";
    const message = `${quote(file)} ${state}; this revision, and any other ` +
      "of its version without one, is read unchecked";
    const topic = `${checksumFile} ${versionIn(revision)}`;
    call.problems.warn("unchecked", message, { file, revision, topic });
  }

  async #unpack(
    tarball: string,
    packed: Uint8Array,
    isChecked: boolean,
    { signal }: Call,
    keep?: KeepFile,
  ): Promise<Content> {
    const { isFormat1, folders: { context: { limits } } } = this.archive;
    const root = tarball.replace(/(\.src)?\.tar\.gz$/, "");
    const options = { signal, limits, isEscaped: !isFormat1, keep };
    try {
      const isUnzipped = !isChecked && !isGzip(packed);
      const parts = await unpackRevision(root, packed, options);
      return { ...parts, file: this.#locate(tarball), isChecked, isUnzipped };
    } catch (error) {
      throw this.fault(tarball, error);
    }
  }
}
