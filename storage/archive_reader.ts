import { Pacer } from "../inventory/system.ts";
import type { Name, NameLike } from "../name.ts";
import { ArchiveSet } from "./archive/archive_set.ts";
import { type Changeset, changesetOf } from "./changeset.ts";
import { hasCode, StorageError } from "./errors.ts";
import type { Log } from "./log.ts";
import { entryName, findPrevious } from "./format/names.ts";
import type {
  AbortOptions,
  ProgressOptions,
  StorageWarning,
  TlaOptions,
} from "./options.ts";
import { ReaderContext, type ReaderOptions } from "./archive/reader_context.ts";
import { rebuild } from "./history/rebuild.ts";
import { noChangeset, Storage } from "./storage.ts";
import { setTreeVersion, writeFolder } from "./system/tree_files.ts";

/** Gives `verify` and `exportToGit` the archives behind a reader. */
export let archivesOf: (reader: ArchiveReader) => ArchiveSet;

/**
 * Reads archives itself, from disk or over HTTP, and never writes to them. It
 * needs no tla: only `--allow-read` or `--allow-net` for the archives, and read
 * and write for the folders that it is asked to fill.
 *
 * Each file is checked against its checksum. Signatures are not checked.
 *
 * @example
 * ```ts
 * import { ArchiveReader } from "@arch-ts/arch";
 *
 * const reader = await ArchiveReader.open(["tests/sample/archive"]);
 * for (const version of await reader.expandedVersions()) {
 *   console.log(`${version}`, await reader.revisions(version));
 * }
 * await using tree = await reader.getTree("dev@example.org--sample/hello--main");
 * console.log(await Deno.readTextFile(`${tree.root}/README`));
 * ```
 */
export class ArchiveReader extends Storage {
  readonly #archives: ArchiveSet;
  readonly #tlaOptions: TlaOptions;
  readonly #pacer = new Pacer();

  static {
    archivesOf = (reader) => {
      if (reader instanceof ArchiveReader) return reader.#archives;
      const message = "Cannot use this storage: an ArchiveReader is needed";
      throw new StorageError("INVALID_ARGUMENT", message);
    };
  }

  private constructor(archives: ArchiveSet, tlaOptions: TlaOptions) {
    if (!archives) {
      throw new StorageError(
        "INVALID_ARGUMENT",
        "Cannot make a reader of nothing: use ArchiveReader.open()",
      );
    }
    super();
    this.#archives = archives;
    this.#tlaOptions = tlaOptions;
  }

  /**
   * Opens archives by path or by `file:`, `http:` or `https:` URL. Give several,
   * so that tags across them resolve. `home` and `backend` are for the trees
   * that it gives, whose `commit` and `getChanges` run tla.
   *
   * @throws {StorageError} If a location cannot be read or holds no archive.
   */
  static async open(
    locations: string | URL | readonly (string | URL)[],
    options: ReaderOptions = {},
  ): Promise<ArchiveReader> {
    const all = [locations].flat().map(String);
    const context = new ReaderContext(options);
    const archives = await ArchiveSet.at(all, context, options);
    return new ArchiveReader(archives, options);
  }

  /**
   * Opens the archives in `~/.arch-params`, which it needs to read. One that is
   * gone, or that only tla can reach, is listed and fails when it is used.
   */
  static async registered(options: ReaderOptions = {}): Promise<ArchiveReader> {
    const context = new ReaderContext(options);
    const set = await ArchiveSet.registered(options.home, context, options);
    return new ArchiveReader(set, options);
  }

  /** What was found amiss so far and worked around, such as a damaged cache. */
  get warnings(): readonly StorageWarning[] {
    return this.#archives.context.warnings;
  }

  /** Forgets the cached listings, to see what other programs have committed. */
  override clearCache(): void {
    super.clearCache();
    this.#archives.context.versions.clear();
  }

  /**
   * Gives the changeset of a revision in memory alone, with no `directory`.
   *
   * @throws {StorageError} `NO_CHANGESET` for an import.
   */
  async readChangeset(
    revision: NameLike,
    options: AbortOptions = {},
  ): Promise<Changeset> {
    const name = await this.resolve(revision, options);
    const log = await this.getRevisionLog(name, options);
    const files = await this.#changesetFiles(name, options);
    const ancestor = log.continuationOf ??
      await findPrevious(name, (version) => this.children(version, options));
    return changesetOf(files, { ancestor });
  }

  /** As in {@linkcode Storage}; in memory if no temporary folder is granted. */
  override async getRevisionChangeset(
    revision: NameLike,
    directory?: string,
    options: AbortOptions = {},
  ): Promise<Changeset> {
    try {
      return await super.getRevisionChangeset(revision, directory, options);
    } catch (error) {
      const denied = hasCode(error, "PERMISSION_DENIED");
      if (!denied || directory !== undefined) throw error;
      return this.readChangeset(revision, options);
    }
  }

  /** The options that the reader was opened with. */
  protected get tlaOptions(): TlaOptions {
    return this.#tlaOptions;
  }

  /** The given archives, or the registered ones. */
  protected get place(): string {
    return this.#archives.place;
  }

  /** Lists the archive's folders. */
  protected async listChildren(
    parent: Name,
    options: AbortOptions,
  ): Promise<string[]> {
    if (!parent.level) return this.#archives.names;
    await this.#pacer.pause();
    const children = await this.#archives.children(parent, options);
    return children.map(entryName);
  }

  /** Reads the revision's `log` file. */
  protected async readLog(revision: Name, options: AbortOptions): Promise<Log> {
    options.signal?.throwIfAborted();
    await this.#pacer.pause();
    const files = await this.#archives.files(revision, options);
    const checksums = await files.readChecksums("checksum", options);
    return files.readLog(checksums, options);
  }

  /** Unpacks the revision's changeset. */
  protected async writeChangeset(
    revision: Name,
    path: string,
    options: AbortOptions,
  ): Promise<void> {
    const files = await this.#changesetFiles(revision, options);
    await writeFolder(files, path, options);
  }

  /** Rebuilds the tree in memory, and then writes each file once. */
  protected async writeTree(
    revision: Name,
    path: string,
    options: ProgressOptions,
  ): Promise<void> {
    const tree = await rebuild(this.#archives, revision, options);
    setTreeVersion(tree, (await this.#archives.files(revision, options)).name);
    await writeFolder(tree, path, options);
  }

  async #changesetFiles(revision: Name, options: AbortOptions) {
    const stored = await this.#archives.stored(revision, options);
    if (stored.kind === "import") throw noChangeset(revision);
    const packed = await stored.fetch(options);
    return (await stored.unpackChangeset(packed, options)).files;
  }
}
