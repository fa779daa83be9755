// ArchiveReader: the storage that reads Arch data without tla.

import { resolve } from "node:path";
import { Pacer } from "../inventory/system.ts";
import type { Name, NameLike } from "../name.ts";
import { isWebLocation } from "./discovery/location.ts";
import type { FileTree } from "./model/file_tree.ts";
import { workIn } from "./queries/checkout_work.ts";
import { ArchiveSet } from "./store/archive_set.ts";
import { Findings, type Unread, unreadFor } from "./discovery/findings.ts";
import { ReaderContext, type ReaderOptions } from "./sources/reader_context.ts";
import { baseOf } from "./store/record.ts";
import { RevisionStore, storeOptions } from "./store/revision_store.ts";
import {
  type Changeset,
  changesetOf,
  type ChangesetOptions,
  consultAncestor,
} from "./changeset.ts";
import { hasCode, StorageError } from "./errors.ts";
import { entryName } from "./model/names.ts";
import { type Account, takeAccount } from "./queries/account.ts";
import { officialScopes, versionsIn } from "./history/scope.ts";
import { treeOf, treeOrHint } from "./rebuild/one_tree.ts";
import { describe, type Log, parseLogOf, type RevisionDesc } from "./log.ts";
import type {
  AbortOptions,
  ProgressOptions,
  StorageWarning,
  TlaOptions,
} from "./options.ts";
import {
  noChangeset,
  readsDirectly,
  Storage,
  type TreeOptions,
} from "./storage.ts";
import { mapBounded } from "./system/concurrency.ts";
import { pathFrom } from "./system/disk.ts";
import { type FilledFolder, fillFolder } from "./system/target.ts";
import { setTreeVersion, writeFolder } from "./system/tree_writer.ts";

/** Gives `verify` and `exportToGit` the archives behind a reader. */
export let archivesOf: (reader: ArchiveReader) => ArchiveSet;

/** Like `ArchiveReader.open`, and adds project trees that are not searched. */
export let openWithTrees: (
  locations: readonly string[],
  roots: readonly string[],
  options: ReaderOptions<string | URL>,
) => Promise<ArchiveReader>;

/**
 * Reads Arch data itself, from disk or over HTTP, and never writes to it. It
 * needs no tla: only `--allow-read` or `--allow-net` for the archives, and read
 * and write for the folders that it is asked to fill.
 *
 * Each file is checked against its checksum. `verify` can check signatures.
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
    openWithTrees = async (locations, roots, options) => {
      const context = new ReaderContext(options), found: Findings[] = [];
      for (const one of locations) {
        const isRead = found.some(({ pieces }) =>
          pieces.has(isWebLocation(one) ? one : resolve(one))
        );
        if (!isRead) found.push(await Findings.at(one, context));
      }
      for (const root of roots) {
        found.push(await Findings.ofCheckout(root, context, context.opening));
      }
      return new ArchiveReader(ArchiveSet.ofFindings(found, context), options);
    };
    archivesOf = (reader) => {
      if (reader instanceof ArchiveReader) return reader.#archives;
      const message = "Cannot use this storage: an ArchiveReader is needed";
      throw new StorageError("INVALID_ARGUMENT", message);
    };
  }

  private constructor(archives: ArchiveSet, options: TlaOptions<string | URL>) {
    if (!archives) {
      throw new StorageError(
        "INVALID_ARGUMENT",
        "Cannot make a reader of nothing: use ArchiveReader.open()",
      );
    }
    super();
    this.#archives = archives;
    const { backend, home, encoding } = options;
    this.#tlaOptions = {
      backend: pathFrom(backend),
      home: pathFrom(home),
      encoding,
    };
    readsDirectly(this, archives);
  }

  /**
   * Opens what is at each path or `file:`, `http:` or `https:` URL: an archive, a
   * tarball, a revision library, a project tree, or a folder with any of those
   * below it. Copies of one archive fill each other's gaps, and {@linkcode getAccount}
   * tells what was found. `home` and `backend` are for the trees that it gives, whose
   * `commit` and `getChanges` run tla.
   *
   * @throws {StorageError} If a location cannot be read or holds no archive.
   */
  static async open(
    locations: string | URL | readonly (string | URL)[],
    options: ReaderOptions<string | URL> = {},
  ): Promise<ArchiveReader> {
    return await openWithTrees([locations].flat().map(String), [], options);
  }

  /**
   * Opens the archives in `~/.arch-params`, which it needs to read. One that is
   * gone, or that only tla can reach, is listed and fails when it is used.
   */
  static async registered(
    options: ReaderOptions<string | URL> = {},
  ): Promise<ArchiveReader> {
    const context = new ReaderContext(options);
    const set = await ArchiveSet.registered(pathFrom(options.home), context);
    return new ArchiveReader(set, options);
  }

  /** What was found amiss so far and worked around, such as a damaged cache. */
  get warnings(): readonly StorageWarning[] {
    return this.#archives.context.problems.warnings;
  }

  /**
   * Tells what is there at or below `name`, by default of all, and what is missing
   * or unread. A category or a branch without its archive means that in all archives.
   * It reads each log, and compares each checkout with its revision.
   *
   * @example
   * ```ts
   * import { ArchiveReader } from "@arch-ts/arch";
   *
   * const reader = await ArchiveReader.open("tests/sample");
   * const { versions, unread } = await reader.getAccount("hello");
   * for (const { version, state } of versions) console.log(`${version}`, state);
   * for (const { location, reason } of unread) console.log(location, reason);
   * ```
   */
  async getAccount(
    name?: NameLike,
    options: ProgressOptions = {},
  ): Promise<Account> {
    const archives = this.#archives, call = archives.context.startCall(options);
    const store = new RevisionStore(archives, call, { recordsNetwork: true });
    const scopes = await officialScopes(this, store, name);
    const { onProgress } = options, unlisted: Unread[] = [];
    const onFault = (fault: StorageError) => unlisted.push(unreadFor(fault));
    const listed = await versionsIn(store, scopes, onFault);
    const checkouts = await workIn(store, scopes);
    const account = await takeAccount(
      store,
      scopes,
      listed,
      checkouts,
      onProgress,
    );
    return { ...account, unread: [...account.unread, ...unlisted] };
  }

  /** Forgets the cached listings, to see what other programs have committed. */
  override clearCache(): void {
    super.clearCache();
    this.#archives.context.forgetListings();
  }

  /**
   * Gives the changeset of a revision in memory alone, with no `directory`.
   *
   * @throws {StorageError} `NO_CHANGESET` for an import.
   */
  async readChangeset(
    revision: NameLike,
    options: ChangesetOptions = {},
  ): Promise<Changeset> {
    return await this.#changeset(revision, options, () => undefined);
  }

  /** As in {@linkcode Storage}; in memory if no temporary folder is granted. */
  override async getRevisionChangeset(
    revision: NameLike,
    directory?: string | URL,
    options: ChangesetOptions = {},
  ): Promise<Changeset> {
    const target = pathFrom(directory);
    if (target !== undefined) this.#archives.refuseInside(target);
    const save = (files: FileTree) =>
      fillFolder(target, (path) => writeFolder(files, path, options)).catch(
        (error) => {
          const isDenied = hasCode(error, "PERMISSION_DENIED");
          if (!isDenied || directory !== undefined) throw error;
        },
      );
    return await this.#changeset(revision, options, save);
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
    const call = this.#archives.context.startCall(options);
    return (await this.#archives.children(parent, call)).map(entryName);
  }

  /** Reads the revision's `log` file. */
  protected async readLog(revision: Name, options: AbortOptions): Promise<Log> {
    options.signal?.throwIfAborted();
    await this.#pacer.pause();
    const file = await this.#store(options).readLogOf(revision);
    return parseLogOf(revision, file, this.#archives.context);
  }

  /** Where a log may be wrong about the kind, asks how the revision is stored. */
  protected override readDescs(
    revisions: readonly Name[],
    options: AbortOptions,
  ): Promise<RevisionDesc[]> {
    return mapBounded(revisions, options.signal, async (name, signal) => {
      const log = await this.readLog(name, { signal });
      if (!log.header("Continuation-of")) return describe(name, log);
      const { kind } = await this.#store({ signal }).record(name);
      return { ...describe(name, log), kind: kind ?? log.kind };
    });
  }

  /** Unpacks the revision's changeset. */
  protected async writeChangeset(
    revision: Name,
    path: string,
    options: AbortOptions,
  ): Promise<void> {
    await this.getRevisionChangeset(revision, path, options);
  }

  /** Rebuilds the tree in memory, and then writes each file once. */
  protected async writeTree(
    revision: Name,
    path: string,
    options: TreeOptions,
  ): Promise<void> {
    const store = this.#store(options);
    const official = await this.#archives.officialName(revision, store.call);
    this.#archives.refuseInside(path);
    const tree = await treeOrHint(store, revision, options.onProgress);
    setTreeVersion(tree, official);
    const onRefused = (fault: StorageError) =>
      store.call.problems.recover("unwritten", fault, undefined, {
        severity: "doubt",
        topic: `${official} ${fault.file}`,
      });
    await writeFolder(tree, path, {
      signal: options.signal,
      ...options.keepGoing && { onRefused },
    });
  }

  #store(options: TreeOptions): RevisionStore {
    const archives = this.#archives, call = archives.context.startCall(options);
    return new RevisionStore(archives, call, storeOptions(options));
  }

  async #changeset(
    revision: NameLike,
    options: ChangesetOptions,
    save: (files: FileTree) => Promise<FilledFolder | void> | undefined,
  ) {
    const name = await this.resolve(revision, options);
    await this.getRevisionLog(name, options); // Says NOT_FOUND.
    const store = this.#store(options), record = await store.record(name);
    if (record.fault) throw record.fault;
    if (record.kind === "import") throw noChangeset(name);
    const { files, items } = await store.readContent(record);
    const { path: directory, temporary } = await save(files) ?? {};
    const origin = { items, ancestor: baseOf(record), directory, temporary };
    const build = (base: Name) => treeOf(store, base);
    return consultAncestor(changesetOf(files, origin), options, build);
  }
}
