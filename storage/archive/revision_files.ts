// Reads the files in the folder of one revision, each against its checksum.

import { quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import type { Archive } from "./archive.ts";
import {
  type Checksums,
  type Digest,
  findMismatch,
  parseChecksums,
} from "../format/checksum.ts";
import {
  amend,
  damaged,
  hasCode,
  StorageError,
  unreadable,
} from "../errors.ts";
import { MAX_TEXT_BYTES } from "../format/limits.ts";
import { versionIn } from "../format/names.ts";
import type { LogFile } from "../log.ts";
import type { AbortOptions } from "../options.ts";

export const NAME_FILE = "=meta-info/name";

export type ChecksumFile = "checksum" | "checksum.cacherev";

export class RevisionFiles {
  /** The revision, under the official name of its archive. */
  readonly name: Name;
  readonly archive: Archive;
  readonly #folder: string;

  #listed: readonly string[] | undefined;

  /** If `lenient`, damage to a checksum file is passed over. */
  constructor(archive: Archive, name: Name, readonly lenient = false) {
    this.name = name.archive === archive.name
      ? name
      : new Name(name.toArray().with(0, archive.name));
    this.archive = archive;
    this.#folder = archive.folders.pathOf(name);
  }

  locate(file?: string): string {
    const path = file ? `${this.#folder}/${file}` : this.#folder;
    return this.archive.folders.source.locate(path);
  }

  /** Says that `cause` keeps one of the files from being read. */
  fault(file: string, cause: unknown): StorageError {
    return unreadable(this.locate(file), cause, this.name.fqn());
  }

  async list(
    { signal }: AbortOptions,
  ): Promise<readonly string[] | undefined> {
    const { source } = this.archive.folders;
    const listing = await source.list(this.#folder, { signal, quick: true })
      .catch((error) => this.#blame(error));
    return this.#listed = listing?.names.slice();
  }

  /** Gives `undefined` if there is no such checksum file. */
  async readChecksums(
    file: ChecksumFile,
    options: AbortOptions,
  ): Promise<Checksums | undefined> {
    const bytes = await this.readRaw(
      file,
      options,
      !this.#listed?.includes(file),
    );
    try {
      const checksums = bytes && parseChecksums(bytes);
      if (checksums) this.#checkSubject(checksums.revision, file);
      return checksums;
    } catch (error) {
      if (this.lenient && hasCode(error, "DAMAGED")) return undefined;
      throw this.fault(file, error);
    }
  }

  /** Some writers got the archive's name wrong. The digests decide then. */
  #checkSubject(stated: string, checksumFile: ChecksumFile): void {
    const revision = this.name.fqn();
    if (stated === revision) return;
    const cause = `it is for ${quote(stated)}`;
    if (!stated.endsWith(`/${this.name.nan()}`)) throw damaged(cause);
    const file = this.locate(checksumFile);
    const official = quote(this.archive.folders.source.locate(NAME_FILE));
    const message = `${quote(file)} names another archive: ${cause}, but ` +
      `${official} says ${this.archive.name}`;
    const topic = `${this.archive.location} ${stated.split("/")[0]}`;
    this.archive.folders.context.warn({ message, file, revision }, topic);
  }

  /** Reads a file that must exist, and must match `checksums` if there are any. */
  async read(
    file: string,
    checksums: Checksums | undefined,
    options: AbortOptions,
  ): Promise<Uint8Array> {
    const bytes = await this.readRaw(file, options);
    if (!bytes) {
      const missing = new StorageError("MISSING_REVISION", "it is missing");
      throw this.fault(file, missing);
    }
    const isCache = file === `${this.name.nan()}.tar.gz`;
    const checksumFile = isCache ? "checksum.cacherev" : "checksum";
    if (!checksums) {
      this.warnUnchecked(checksumFile);
      return bytes;
    }
    const digests = checksums.digests.filter((digest) => digest.file === file);
    if (!digests.length) {
      throw this.fault(checksumFile, damaged(`it has no line for ${file}`));
    }
    const wrong = findMismatch(digests, bytes);
    if (!wrong) return bytes;
    // With one digest right, it is the other line that is damaged.
    const isRight = (digest: Digest) => !findMismatch([digest], bytes);
    if (this.lenient && digests.some(isRight)) return bytes;
    const cause = `it does not match its ${wrong.algorithm} line in ` +
      quote(this.locate(checksumFile));
    throw this.fault(file, new StorageError("CHECKSUM_MISMATCH", cause));
  }

  async readLog(
    checksums: Checksums | undefined,
    options: AbortOptions,
  ): Promise<LogFile> {
    const bytes = await this.read("log", checksums, options);
    return { bytes, file: this.locate("log") };
  }

  readRaw(
    file: string,
    { signal }: AbortOptions,
    guess = false,
  ): Promise<Uint8Array | undefined> {
    const { source, context } = this.archive.folders;
    const limit = file.endsWith(".gz")
      ? context.limits.maxBytes
      : MAX_TEXT_BYTES;
    return source.read(`${this.#folder}/${file}`, { signal, limit, guess })
      .catch((error) => this.#blame(error));
  }

  #blame(error: unknown): never {
    throw amend(error, { revision: this.name.fqn() });
  }

  /** Once for each version: the oldest archives have no checksums at all. */
  warnUnchecked(checksumFile: ChecksumFile): void {
    if (this.archive.isFormat1) return;
    const file = this.locate(checksumFile);
    const version = versionIn(this.name.fqn());
    const status = this.archive.folders.source.refusalOf?.(
      `${this.#folder}/${checksumFile}`,
    );
    const state = this.#listed?.includes(checksumFile)
      ? "is damaged"
      : status
      ? `is refused with status ${status}`
      : "is missing";
    const message = `${quote(file)} ${state}; this revision, and any other ` +
      "of its version without one, is read unchecked";
    this.archive.folders.context.warn(
      { message, file, revision: this.name.fqn() },
      `${checksumFile} ${version}`,
    );
  }
}
