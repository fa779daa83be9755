// Reads the folder of one revision in an archive, each file against its checksum.

import { decodeEdited, quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import {
  amend,
  damaged,
  hasCode,
  ownError,
  StorageError,
  unreadable,
} from "../errors.ts";
import { free } from "../format/bytes.ts";
import { parseChangeset } from "../format/changeset.ts";
import {
  type Checksums,
  mismatches,
  parseChecksums,
} from "../format/checksum.ts";
import { gunzip, gunzipIfLarge } from "../format/gzip.ts";
import { MAX_TEXT_BYTES } from "../format/limits.ts";
import { exactName, versionIn } from "../format/names.ts";
import { type KeepFile, parseTar, parseTarChunks } from "../format/tar.ts";
import { dropState, isLocalState, TREE_MARK } from "../format/tree_compare.ts";
import { type LogFile, tryParseLog } from "../log.ts";
import type { GunzipWorker, Unzipped } from "../system/gunzip_worker.ts";
import type { ArchiveCopy, Content, Kind, RevisionCopy } from "./copy.ts";
import type { ArchiveFolders } from "./folders.ts";
import type { Call } from "./reader_context.ts";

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
      this.#uncheckedLog = await this.readRaw("log", call, !listing);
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
    return { bytes: await this.#read("log", call, checksums), file };
  }

  async readSource(call: Call): Promise<Name> {
    const bytes = await this.#read(CONTINUATION, call, this.checksums);
    const text = decodeEdited(bytes).trim();
    const source = exactName(text, "revision");
    if (source) return source;
    const cause = damaged(`${quote(text)} is not the name of a revision`);
    throw this.fault(CONTINUATION, cause);
  }

  async fetch(call: Call, worker?: GunzipWorker) {
    const tarball = this.#tarball, { checksums } = this;
    const packed = await this.#readPresent(tarball, call);
    const ahead = worker?.offer(
      packed,
      this.archive.folders.context.limits.maxBytes,
    );
    return async (call: Call, keep?: KeepFile) => {
      const { tar, digests } = await ahead?.() ?? {};
      this.#check(tarball, packed, call, checksums, "checksum", digests);
      return this.#unpack(tarball, packed, !!checksums, call, keep, tar);
    };
  }

  async readTree(call: Call): Promise<Content> {
    const tarball = `${this.name.nan()}.tar.gz`, sums = "checksum.cacherev";
    const checksums = await this.readChecksums(sums, call);
    const packed = await this.#read(tarball, call, checksums, sums);
    return this.#unpack(tarball, packed, !!checksums, call);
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
    const isImport = !isTag && (hasImport || this.name.revision === "base-0");
    // larch named an import as others name a cached tree.
    const isLarch = isImport && !hasImport && !hasCacheSum &&
      (hasCache || this.archive.isFormat1);
    this.kind = isTag ? "tag" : isImport ? "import" : "cset";
    if (isImport) this.#ending = isLarch ? "" : ".src";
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
    call.onWarning({ message, file, revision, topic });
  }

  /** Reads a file that must exist, and must match `checksums` if there are any. */
  async #read(
    file: string,
    call: Call,
    checksums: Checksums | undefined,
    checksumFile: ChecksumFile = "checksum",
  ): Promise<Uint8Array> {
    const bytes = await this.#readPresent(file, call);
    this.#check(file, bytes, call, checksums, checksumFile);
    return bytes;
  }

  async #readPresent(file: string, call: Call): Promise<Uint8Array> {
    const bytes = await this.readRaw(file, call);
    if (bytes) return bytes;
    throw this.fault(
      file,
      new StorageError("MISSING_REVISION", "it is missing"),
    );
  }

  #check(
    file: string,
    bytes: Uint8Array,
    call: Call,
    checksums: Checksums | undefined,
    checksumFile: ChecksumFile,
    known?: Unzipped["digests"],
  ): void {
    if (!checksums) return this.#warnUnchecked(checksumFile, call);
    const digests = checksums.digests.filter((digest) => digest.file === file);
    if (!digests.length) {
      throw this.fault(checksumFile, damaged(`it has no line for ${file}`));
    }
    const wrong = mismatches(digests, bytes, known);
    // With one digest right, it is the other line that is damaged.
    if (!wrong.length || (this.isLenient && wrong.length < digests.length)) {
      return;
    }
    const cause = `it does not match its ${wrong[0].algorithm} line in ` +
      quote(this.#locate(checksumFile));
    throw this.fault(file, new StorageError("CHECKSUM_MISMATCH", cause));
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
    call.onWarning({ message, file, revision, topic });
  }

  async #unpack(
    tarball: string,
    packed: Uint8Array,
    isChecked: boolean,
    call: Call,
    keep?: KeepFile,
    unzipped?: Uint8Array,
  ): Promise<Content> {
    const { isFormat1, folders: { context: { limits } } } = this.archive;
    const suffix = tarball.endsWith(".patches.tar.gz") ? ".patches" : "";
    try {
      const root = this.name.nan() + suffix;
      const chunks = keep && gunzipIfLarge(packed, limits.maxBytes, call);
      // After a fault the tarball is read the usual way, which has the last word.
      const streamed = chunks &&
        await parseTarChunks(chunks, root, limits, keep)
          .catch((error) => void ownError(error));
      const tar = streamed
        ? undefined
        : unzipped ?? await gunzip(packed, limits.maxBytes, call);
      const files = streamed ?? parseTar(tar!, root, limits);
      free(packed);
      const content = { file: this.#locate(tarball), files, isChecked };
      if (suffix) {
        const items = parseChangeset(files, limits, !isFormat1);
        return { ...content, items, tar };
      }
      if (!files.read(TREE_MARK)) throw damaged(`it has no ${TREE_MARK}`);
      dropState(files, isLocalState);
      return content;
    } catch (error) {
      throw this.fault(tarball, error);
    }
  }
}
