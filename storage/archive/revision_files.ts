// Reads the files in the folder of one revision, each against its checksum.

import { quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import { type Archive, NAME_FILE } from "./archive.ts";
import {
  type Checksums,
  findMismatch,
  parseChecksums,
} from "../format/checksum.ts";
import { damaged, ownError, StorageError, unreadable } from "../errors.ts";
import { MAX_TEXT_BYTES } from "../format/limits.ts";
import { type Log, parseLogOf } from "../log.ts";
import type { AbortOptions } from "../options.ts";

export type ChecksumFile = "checksum" | "checksum.cacherev";

export class RevisionFiles {
  /** The revision, under the official name of its archive. */
  readonly name: Name;
  readonly archive: Archive;
  readonly #folder: string;

  constructor(archive: Archive, name: Name) {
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

  async list(options: AbortOptions): Promise<readonly string[] | undefined> {
    const listing = this.archive.folders.source.list(this.#folder, options);
    return (await listing.catch(this.#blame))?.names;
  }

  /** Gives `undefined` if there is no such checksum file. */
  async readChecksums(
    file: ChecksumFile,
    options: AbortOptions,
  ): Promise<Checksums | undefined> {
    const bytes = await this.#readRaw(file, options);
    try {
      const checksums = bytes && parseChecksums(bytes);
      const stated = checksums?.revision ?? this.name.fqn();
      if (stated === this.name.fqn()) return checksums;
      const renamed = stated.endsWith(`/${this.name.nan()}`);
      throw damaged(
        `it is for ${quote(stated)}` +
          (renamed ? `, but ${NAME_FILE} says ${this.archive.name}` : ""),
      );
    } catch (error) {
      throw this.fault(file, error);
    }
  }

  /** Reads a file that must exist, and must match `checksums` if there are any. */
  async read(
    file: string,
    checksums: Checksums | undefined,
    options: AbortOptions,
  ): Promise<Uint8Array> {
    const bytes = await this.#readRaw(file, options);
    if (!bytes) {
      const missing = new StorageError("MISSING_REVISION", "it is missing");
      throw this.fault(file, missing);
    }
    const isCache = file === `${this.name.nan()}.tar.gz`;
    const checksumFile = isCache ? "checksum.cacherev" : "checksum";
    if (!checksums) {
      this.#warnUnchecked(checksumFile);
      return bytes;
    }
    const digests = checksums.digests.filter((digest) => digest.file === file);
    if (!digests.length) {
      throw this.fault(checksumFile, damaged(`it has no line for ${file}`));
    }
    const wrong = findMismatch(digests, bytes);
    if (!wrong) return bytes;
    const cause = `it does not match its ${wrong.algorithm} line in ` +
      quote(this.locate(checksumFile));
    throw this.fault(file, new StorageError("CHECKSUM_MISMATCH", cause));
  }

  async hasLog(options: AbortOptions): Promise<boolean> {
    return await this.#readRaw("log", options) !== undefined;
  }

  async readLog(
    checksums: Checksums | undefined,
    options: AbortOptions,
  ): Promise<Log> {
    const bytes = await this.read("log", checksums, options);
    return parseLogOf(this.name, bytes, this.locate("log"));
  }

  #readRaw(file: string, { signal }: AbortOptions) {
    const { source, context } = this.archive.folders;
    const limit = file.endsWith(".gz")
      ? context.limits.maxBytes
      : MAX_TEXT_BYTES;
    return source.read(`${this.#folder}/${file}`, { signal, limit })
      .catch(this.#blame);
  }

  readonly #blame = (error: unknown): never => {
    const { code, message, ...details } = ownError(error).toJSON();
    const revision = this.name.fqn();
    throw new StorageError(code, message, { ...details, revision });
  };

  /** Once for each version: the oldest archives have no checksums at all. */
  #warnUnchecked(checksumFile: ChecksumFile): void {
    const file = this.locate(checksumFile), version = this.name.parent();
    const message = `${quote(file)} is missing; this revision, and any other ` +
      "of its version without one, is read unchecked";
    this.archive.folders.context.warn(
      { message, file, revision: this.name.fqn() },
      `${checksumFile} ${version}`,
    );
  }
}
