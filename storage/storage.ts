// Storage: the logic that all storages share, on top of a few primitives.

import { Name, type NameLike } from "../name.ts";
import { readWorkingSource } from "./copies/loose_tree.ts";
import { withLibraryLogs } from "./history/ancestors.ts";
import { DiskSource } from "./sources/disk_source.ts";
import { ArchiveSet } from "./store/archive_set.ts";
import { ReaderContext } from "./sources/reader_context.ts";
import { type Primitives, StorageCopy } from "./copies/storage_copy.ts";
import { NameLister } from "./store/name_lister.ts";
import { RevisionStore, storeOptions } from "./store/revision_store.ts";
import { changesOf, pathOf, sortItems } from "./changeset/changes.ts";
import { isControlPath, isInArchFolder } from "./model/arch_paths.ts";
import { FileTree } from "./model/file_tree.ts";
import { type AncestryEntry, ancestryOf, limitOf } from "./queries/ancestry.ts";
import { annotate, type AnnotatedLine } from "./queries/annotate.ts";
import { deltaOf } from "./changeset/between_trees.ts";
import { fileHistory, type FileHistoryEntry } from "./queries/file_history.ts";
import { fileIn, forPath, spellingsOf } from "./queries/user_paths.ts";
import { type HistoryGraph, loadOutline } from "./queries/graph.ts";
import { treeOf, treeOrHint } from "./rebuild/one_tree.ts";
import { officialScopes } from "./history/scope.ts";
import { walkAncestry } from "./queries/walk.ts";
import { pathFrom } from "./system/disk.ts";
import { noteClearing } from "./system/listing_cache.ts";
import { buildNested } from "./system/nested_targets.ts";
import type { ConfigEntry } from "./model/config.ts";
import {
  type Changeset,
  changesetOf,
  type ChangesetOptions,
  consultAncestor,
  fillChangeset,
  readChangeset,
} from "./changeset.ts";
import { mapBounded } from "./system/concurrency.ts";
import { StorageError } from "./errors.ts";
import { describe, type Log, type RevisionDesc } from "./log.ts";
import {
  entryName,
  patchLogPath,
  previousAmong,
  previousRevision,
  strictName,
} from "./model/names.ts";
import { newestBelow, resolveAliases } from "./model/aliases.ts";
import { wrongLevel } from "./model/messages.ts";
import type {
  AbortOptions,
  AncestryOptions,
  HistoryOptions,
  ProgressOptions,
  TlaOptions,
} from "./options.ts";
import { type Snapshot, snapshotOf, type WalkStep } from "./snapshot.ts";
import { SharedWork } from "./system/shared_work.ts";
import { fillFolder } from "./system/target.ts";
import { Tree, treeAt } from "./tree.ts";

/** A version's number, and its first and last level unless it is empty. */
export type VersionInfo = [version: string, first?: string, last?: string];

/** The categories of an archive, their branches and their versions, all bare. */
export type ArchiveInfo = [
  category: string,
  branches: [branch: string, versions: VersionInfo[]][],
][];

/** Options of the methods that build the tree of a revision. */
export interface TreeOptions extends ProgressOptions, HistoryOptions {
  /** For an `ArchiveReader`: go backwards from a later tree where history is damaged. */
  readonly salvage?: boolean;
  /** Salvage, and as the last resort use the source files of a checkout. */
  readonly workingFiles?: boolean;
  /** For an `ArchiveReader` that writes a tree: leave out each name that the disk refuses, with a warning that has a `fault`. */
  readonly keepGoing?: boolean;
}

const EMPTY = new Name();
const directArchives = new WeakMap<Storage, ArchiveSet>();
const logLenders = new WeakMap<Storage, Primitives["logsInTree"]>();
const lastCreated = new WeakMap<object, { deref(): Storage | undefined }>();

/**
 * What all ways of reaching archives have in common.
 *
 * An operand defaults to the working name, may be deeper than needed, and may
 * hold `FIRST` or `LATEST`. Whatever does not exist is a {@linkcode StorageError}
 * with the code `NOT_FOUND`. The methods that list names answer from a cache until
 * {@linkcode clearCache}. All other answers, and `LATEST`, are always current.
 *
 * @example
 * ```ts
 * import { ArchiveReader, type Storage } from "@arch-ts/arch";
 *
 * const storage: Storage = await ArchiveReader.open(["tests/sample/archive"]);
 * await storage.setWorkingName("dev@example.org--sample/hello--main--FIRST");
 * console.log(await storage.branches(), await storage.revisions());
 * ```
 */
export abstract class Storage {
  readonly #names = new NameLister({
    place: () => this.place,
    listChildren: (parent, options) => this.listChildren(parent, options),
    forgetListings: () => directArchives.get(this)?.context.forgetListings(),
  });
  readonly #reads = new SharedWork<FileTree>();
  #workingName = EMPTY;
  /** The requests to set it are numbered, so that the later of two wins. */
  #lastAsked = 0;
  #lastSet = 0;

  /** Makes a storage, which becomes the {@linkcode instance} of its class. */
  constructor() {
    lastCreated.set(new.target, { deref: () => this });
  }

  /** Gives the last created storage of this class, or makes one. */
  static instance<T extends Storage>(this: new () => T): T {
    return lastCreated.get(this)?.deref() as T ?? new this();
  }

  /** Forgets the working name and the cache. */
  init(): void {
    this.#setWorkingName(EMPTY);
    this.clearCache();
  }

  /** Forgets the cached listings, to see what other programs have committed. */
  clearCache(): void {
    this.#names.cache.clear();
    noteClearing();
  }

  /** The default operand. Assigning to it leaves `FIRST` and `LATEST` in place. */
  get workingName(): Name {
    return this.#workingName;
  }

  set workingName(name: NameLike) {
    this.#setWorkingName(strictName(name));
  }

  /** The components of the working name. */
  get workingNames(): string[] {
    return this.#workingName.toArray();
  }

  /** Sets the working name, with `FIRST` and `LATEST` replaced, and gives it. */
  async setWorkingName(
    name: NameLike,
    options: AbortOptions = {},
  ): Promise<Name> {
    const request = ++this.#lastAsked;
    return this.#setWorkingName(await this.resolve(name, options), request);
  }

  /** The same as {@linkcode setWorkingName}, by components. */
  async setWorkingNames(...components: string[]): Promise<string[]> {
    const name = components.length ? components : EMPTY;
    return (await this.setWorkingName(name)).toArray();
  }

  /** Replaces `FIRST` and `LATEST` in the working name, and gives it. */
  fixupNameAlias(options: AbortOptions = {}): Promise<Name> {
    return this.setWorkingName(this.#workingName, options);
  }

  /** Gives `name` with `FIRST` and `LATEST` replaced. */
  async resolve(name: NameLike, options: AbortOptions = {}): Promise<Name> {
    const list = (parent: Name) => this.#names.current(parent, options);
    return await resolveAliases(strictName(name), list);
  }

  /** Tells whether this storage knows the archive. */
  async isArchiveManaged(
    archive?: NameLike,
    options: AbortOptions = {},
  ): Promise<boolean> {
    return this.#names.exists(
      await this.#operand(archive, 1, options),
      options,
    );
  }

  /** Gives the names of all known archives. */
  async archives(options: AbortOptions = {}): Promise<string[]> {
    return (await this.#names.cached(EMPTY, options)).map(String);
  }

  /** Gives the categories of an archive. */
  categories(
    archive?: NameLike,
    options: AbortOptions = {},
  ): Promise<string[]> {
    return this.#listed(archive, 1, options);
  }

  /** Gives the branches of a category: `app--main`, or `app` if branchless. */
  branches(category?: NameLike, options: AbortOptions = {}): Promise<string[]> {
    return this.#listed(category, 2, options);
  }

  /** Gives the versions of a branch in Arch order: `app--main--1.2`. */
  versions(branch?: NameLike, options: AbortOptions = {}): Promise<string[]> {
    return this.#listed(branch, 3, options);
  }

  /** Gives the levels of a version in order: `base-0`, `patch-1`. */
  revisions(version?: NameLike, options: AbortOptions = {}): Promise<string[]> {
    return this.#listed(version, 4, options);
  }

  /** Gives the children of a name at any level; of the empty name, the archives. */
  async children(name?: NameLike, options: AbortOptions = {}): Promise<Name[]> {
    const parent = await this.resolve(name ?? this.#workingName, options);
    return [...await this.#names.cached(parent, options)];
  }

  /** Gives all versions at or below `name`, by default in all archives. */
  expandedVersions(
    name?: NameLike,
    options: AbortOptions = {},
  ): Promise<Name[]> {
    return this.#expand(name, 4, options);
  }

  /** Gives all revisions at or below `name`, by default in all archives. */
  expandedRevisions(
    name?: NameLike,
    options: AbortOptions = {},
  ): Promise<Name[]> {
    return this.#expand(name, 5, options);
  }

  /** Gives the outline of an archive. */
  async expandedArchiveInfo(
    archive?: NameLike,
    options: AbortOptions = {},
  ): Promise<ArchiveInfo> {
    const name = await this.#operand(archive, 1, options);
    await this.#expand(name, 5, options); // Fills the cache in parallel.
    const each = async <T>(
      parent: Name,
      convert: (child: Name) => Promise<T>,
    ) => Promise.all((await this.#names.cached(parent, options)).map(convert));
    const versionInfo = async (version: Name): Promise<VersionInfo> => {
      const all = await this.#names.cached(version, options);
      return all.length
        ? [version.version!, all[0].revision, all.at(-1)!.revision]
        : [version.version!];
    };
    return each(name, async (category) => [
      category.category!,
      await each(
        category,
        async (branch) => [branch.branch!, await each(branch, versionInfo)],
      ),
    ]);
  }

  /** Gives each revision of a version in brief, oldest first. */
  async getRevisionDescs(
    version?: NameLike,
    options: AbortOptions = {},
  ): Promise<RevisionDesc[]> {
    const name = await this.#operand(version, 4, options);
    const revisions = await this.#names.current(name, options);
    return revisions.length ? this.readDescs(revisions, options) : [];
  }

  /** Gives the log of a revision. */
  async getRevisionLog(
    revision: NameLike,
    options: AbortOptions = {},
  ): Promise<Log> {
    const name = await this.#operand(revision, 5, options);
    return this.#names.checked(
      name,
      options,
      () => this.readLog(name, options),
    );
  }

  /** Gives the log of the working name. */
  getLog(options: AbortOptions = {}): Promise<Log> {
    return this.getRevisionLog(this.#workingName, options);
  }

  /**
   * Gives the changeset of a revision, in `directory` or else in a temporary
   * folder that disposal removes. Needs read and write for that folder.
   *
   * @throws {StorageError} `NO_CHANGESET` for an import, and `TARGET_NOT_EMPTY`.
   */
  async getRevisionChangeset(
    revision: NameLike,
    directory?: string | URL,
    options: ChangesetOptions = {},
  ): Promise<Changeset> {
    const name = await this.#operand(revision, 5, options);
    const log = await this.getRevisionLog(name, options);
    if (log.kind === "import") throw noChangeset(name);
    const ancestor = log.continuationOf ?? previousRevision(name) ??
      previousAmong(name, await this.#names.current(name.parent(), options));
    const kept = directory === undefined &&
      await this.findChangeset(name, options);
    const write = (path: string) => this.writeChangeset(name, path, options);
    const changeset = kept
      ? await readChangeset({ directory: kept, ancestor }, options)
      : await fillChangeset(pathFrom(directory), ancestor, options, write);
    const build = async (base: Name) =>
      treeOf(await this.#store(options), base);
    return consultAncestor(changeset, options, build);
  }

  /** The same as {@linkcode getRevisionChangeset}, for the working name. */
  async getChangeset(
    directory?: string | URL,
    options: ChangesetOptions = {},
  ): Promise<Changeset> {
    return await this.getRevisionChangeset(
      this.#workingName,
      pathFrom(directory),
      options,
    );
  }

  /**
   * Gives the project tree of a revision, or of the newest one in a branch or
   * version, in `directory` or else in a temporary folder that disposal removes.
   * Needs read and write for that folder.
   *
   * @throws {StorageError} `TARGET_NOT_EMPTY`, before anything is written.
   */
  async getTree(
    name?: NameLike,
    directory?: string | URL,
    options: TreeOptions = {},
  ): Promise<Tree> {
    const revision = await this.#newest(name, options);
    const fill = (path: string) => {
      const write = () => this.writeTree(revision, path, options);
      return this.#names.checked(revision, options, write);
    };
    return treeAt(await fillFolder(pathFrom(directory), fill), this.tlaOptions);
  }

  /**
   * Writes trees at paths below `directory`, outer ones first, as
   * `tla build-config` does: all of them or none. Gives their revisions.
   *
   * @throws {StorageError} `UNSAFE_PATH` for a path that leads out of `directory`
   * or through a link, and `TARGET_NOT_EMPTY`.
   */
  async getTrees(
    entries: readonly ConfigEntry<NameLike>[],
    directory: string | URL,
    options: TreeOptions = {},
  ): Promise<ConfigEntry<Name>[]> {
    const exact = await Array.fromAsync(entries, async ({ path, name }) => (
      { path, name: await this.#existing(name, options) }
    ));
    const build = (name: Name, to: string) => this.getTree(name, to, options);
    await buildNested(exact, pathFrom(directory), build);
    return exact;
  }

  /**
   * Gives the exact bytes of a file at a revision; of a link, its target. Here and
   * below, a branch or version stands for its newest revision.
   *
   * @throws {StorageError} `NOT_FOUND`, and `NOT_A_FILE` for a folder.
   */
  readFile<Memory extends ArrayBufferLike = ArrayBuffer>(
    revision: NameLike,
    path: string,
  ): Promise<Uint8Array<Memory>>;
  /** The same, with options. `Memory` only lets a subclass declare a plain `Uint8Array`. */
  readFile<Memory extends ArrayBufferLike = ArrayBuffer>(
    revision: NameLike,
    path: string,
    options?: TreeOptions,
  ): Promise<Uint8Array<Memory>>;
  async readFile(
    revision: NameLike,
    path: string,
    options: TreeOptions = {},
  ): Promise<Uint8Array> {
    const spellings = spellingsOf(path), store = await this.#store(options);
    const isAsked = (one: string) => spellings.includes(one);
    const { name, tree } = await this.#build(store, revision, options, isAsked);
    return fileIn(tree, path, name);
  }

  /**
   * Gives the tree of a revision in memory. An `ArchiveReader` writes nothing for it.
   *
   * @example
   * ```ts
   * import { ArchiveReader, EntryType } from "@arch-ts/arch";
   *
   * const reader = await ArchiveReader.open(["tests/sample/archive"]);
   * const snapshot = await reader.getSnapshot("dev@example.org--sample/hello--main");
   * for (const { path, type } of snapshot) {
   *   if (type === EntryType.FILE) console.log(path, snapshot.read(path).length);
   * }
   * ```
   */
  async getSnapshot(
    revision?: NameLike,
    options: TreeOptions = {},
  ): Promise<Snapshot> {
    const given = revision ?? this.#workingName,
      store = await this.#store(options);
    const { name, tree } = await this.#build(store, given, options);
    return snapshotOf(name, tree);
  }

  /**
   * Goes through the ancestry of a revision, oldest first, and reads each changeset once.
   *
   * @example
   * ```ts
   * import { ArchiveReader } from "@arch-ts/arch";
   *
   * const reader = await ArchiveReader.open(["tests/sample/archive"]);
   * for await (const step of reader.walk("dev@example.org--sample/hello--main")) {
   *   console.log(step.log.summary, step.changes, step.snapshot.read("README"));
   * }
   * ```
   *
   * @throws {StorageError} At a damaged revision.
   */
  async *walk(
    revision?: NameLike,
    options: HistoryOptions = {},
  ): AsyncGenerator<WalkStep> {
    const { store, name: last } = await this.#open(revision, options);
    for await (const { name, tree, log, items } of walkAncestry(store, last)) {
      const own = items.filter((item) => !isControlPath(pathOf(item)));
      const changes = sortItems(own).flatMap(changesOf);
      yield { snapshot: snapshotOf(name, tree), log, changes };
    }
  }

  /**
   * Gives the changes from one revision to any other, or to the source files of a
   * project tree as they are now. Files are paired by id. It is in memory alone.
   */
  async getDelta(
    from: NameLike,
    to: NameLike | Tree,
    options: TreeOptions = {},
  ): Promise<Changeset> {
    const store = await this.#store(options);
    const { name: ancestor, tree } = await this.#build(store, from, options);
    const after = to instanceof Tree
      ? await readWorkingSource(new DiskSource(to.root), options)
      : (await this.#build(store, to, options)).tree;
    const items = deltaOf(tree, after);
    return changesetOf(new FileTree(), { items, ancestor });
  }

  /** Gives a revision and all that it is built from, newest first, across tags. */
  async getAncestry(
    revision?: NameLike,
    options: AncestryOptions = {},
  ): Promise<AncestryEntry[]> {
    const limit = limitOf(options);
    const { store, name } = await this.#open(revision, options);
    return ancestryOf(await withLibraryLogs(store, name), name, limit);
  }

  /**
   * Gives those of a revision's ancestry that changed a file or folder, newest
   * first, through its renames.
   *
   * @throws {StorageError} `NOT_FOUND` if the revision has no such path.
   */
  async getFileHistory(
    revision: NameLike,
    path: string,
    options: AncestryOptions = {},
  ): Promise<FileHistoryEntry[]> {
    const limit = limitOf(options);
    const { store, name } = await this.#open(revision, options);
    const withLogs = await withLibraryLogs(store, name);
    return forPath(
      path,
      (path) => fileHistory(withLogs, name, path, { limit }),
    );
  }

  /**
   * Gives each line of a file with the revision that brought it, through renames,
   * tags and full merges.
   *
   * @throws {StorageError} `NOT_FOUND`, `NOT_A_FILE` or `BINARY_FILE`.
   */
  async annotate(
    revision: NameLike,
    path: string,
    options: HistoryOptions = {},
  ): Promise<AnnotatedLine[]> {
    const { store, name } = await this.#open(revision, options);
    return forPath(path, (path) => annotate(store, name, path));
  }

  /** Gives the revisions of a version whose logs a revision lacks, oldest first. */
  async getMissingRevisions(
    revision: NameLike,
    version: NameLike,
    options: HistoryOptions = {},
  ): Promise<Name[]> {
    const { store, name } = await this.#open(revision, options);
    const newest = await this.#newest(version, options, 4);
    const other = await this.#operand(newest, 4, options);
    const offered = await this.#names.current(other, options);
    const official = await store.archives.officialName(other, store.call);
    const tree = await treeOf(store, name, undefined, isInArchFolder);
    return offered.filter((one) =>
      !tree.get(patchLogPath(official.child(one.revision!)))
    );
  }

  /**
   * Gives the shape of the history at or below `name`, by default of all. A category
   * or a branch without its archive means that in all archives.
   */
  async getGraph(
    name?: NameLike,
    options: HistoryOptions = {},
  ): Promise<HistoryGraph> {
    const store = await this.#store(options);
    return loadOutline(store, await officialScopes(this, store, name));
  }

  /** How the trees that this storage gives run tla. */
  protected abstract get tlaOptions(): TlaOptions;

  /** Where something was looked for, to end "Cannot find …". */
  protected abstract get place(): string;

  /** Lists the children of a name as tla does; of the empty name, the archives. */
  protected abstract listChildren(
    parent: Name,
    options: AbortOptions,
  ): Promise<string[]>;

  /** Reads the log of a revision. */
  protected abstract readLog(
    revision: Name,
    options: AbortOptions,
  ): Promise<Log>;

  /** Creates the folder `path` with the changeset of a revision. */
  protected abstract writeChangeset(
    revision: Name,
    path: string,
    options: AbortOptions,
  ): Promise<void>;

  /** Creates the folder `path` with the tree of a revision. */
  protected abstract writeTree(
    revision: Name,
    path: string,
    options: ProgressOptions,
  ): Promise<void>;

  /** Finds a readable folder that holds the changeset already, if there is one. */
  protected findChangeset(
    _revision: Name,
    _options: AbortOptions,
  ): Promise<string | undefined> {
    return Promise.resolve(undefined);
  }

  /** Describes the revisions of one version; by default from their logs. */
  protected readDescs(
    revisions: readonly Name[],
    options: AbortOptions,
  ): Promise<RevisionDesc[]> {
    return mapBounded(
      revisions,
      options.signal,
      async (name, signal) =>
        describe(name, await this.readLog(name, { signal })),
    );
  }

  #setWorkingName(name: Name, request = ++this.#lastAsked): Name {
    if (request > this.#lastSet) {
      [this.#workingName, this.#lastSet] = [name, request];
    }
    return name;
  }

  async #operand(
    given: NameLike | undefined,
    level: number,
    options: AbortOptions,
  ): Promise<Name> {
    const name = strictName(given ?? this.#workingName);
    // As in tla, a category stands for its branchless branch.
    const operand = level === 3 && name.level === 2
      ? name.child("")
      : name.cast(level);
    if (operand) return await this.resolve(operand, options);
    const levels = ["archive", "category", "branch", "version", "revision"];
    throw wrongLevel(name, levels[level - 1]);
  }

  /** Gives the revision that a name stands for: the newest at or below it. */
  async #newest(
    given: NameLike | undefined,
    options: AbortOptions,
    level: 4 | 5 = 5,
  ) {
    const name = strictName(given ?? this.#workingName);
    if (name.level < 2) throw wrongLevel(name, "revision");
    const list = (parent: Name) => this.#names.current(parent, options);
    return this.resolve(await newestBelow(name, level, list), options);
  }

  async #existing(given: NameLike | undefined, options: AbortOptions) {
    const name = await this.#newest(given, options);
    await this.#names.require(name, options);
    return name;
  }

  /** Starts a call about history. Unless archives are read directly, it uses the primitives. */
  async #store(options: TreeOptions): Promise<RevisionStore> {
    const { place } = this;
    const primitives = {
      place,
      children: this.#names.current.bind(this.#names),
      reads: this.#reads,
      logsInTree: logLenders.get(this),
      readLog: this.getRevisionLog.bind(this),
      writeChangeset: this.writeChangeset.bind(this),
      writeTree: this.writeTree.bind(this),
    };
    const archives = directArchives.get(this) ?? ArchiveSet.of(
      (await this.#names.current(EMPTY, options)).map((name) =>
        new StorageCopy(`${name}`, primitives)
      ),
      new ReaderContext({}),
      place,
    );
    const call = archives.context.startCall(options);
    return new RevisionStore(archives, call, storeOptions(options));
  }

  /** Starts a call about the revision that a name stands for. */
  async #open(given: NameLike | undefined, options: TreeOptions) {
    given ??= this.#workingName;
    const store = await this.#store(options);
    return { store, name: await this.#existing(given, store.call) };
  }

  async #build(
    store: RevisionStore,
    given: NameLike | undefined,
    { onProgress }: TreeOptions,
    isNeeded?: (path: string) => boolean,
  ) {
    const { call } = store, name = await this.#newest(given, call);
    if (!directArchives.has(this)) await this.#names.require(name, call);
    const build = () => treeOrHint(store, name, onProgress, isNeeded);
    return { name, tree: await this.#names.checked(name, call, build) };
  }

  async #listed(
    given: NameLike | undefined,
    level: number,
    options: AbortOptions,
  ): Promise<string[]> {
    const parent = await this.#operand(given, level, options);
    return (await this.#names.cached(parent, options))
      .map(entryName);
  }

  async #expand(
    given: NameLike | undefined,
    level: number,
    options: AbortOptions,
  ): Promise<Name[]> {
    const name = await this.resolve(given ?? EMPTY, options);
    return this.#names.expand(name, level, options);
  }
}

export function noChangeset(revision: Name): StorageError {
  return new StorageError(
    "NO_CHANGESET",
    `Cannot get the changeset of ${revision}: it is an import, which is a ` +
      "whole tree and has none",
    { revision: revision.fqn() },
  );
}

/** Makes a storage for internal use, which does not become the `instance()`. */
export function unlisted<T extends Storage>(kind: object, make: () => T): T {
  const listed = lastCreated.get(kind), storage = make();
  if (listed) lastCreated.set(kind, listed);
  else lastCreated.delete(kind);
  return storage;
}

/** Lets history use the logs in the trees of a library. */
export function lendsLogs(
  storage: Storage,
  lender: Primitives["logsInTree"],
): void {
  logLenders.set(storage, lender);
}

/** Lets history read a storage's archives directly. */
export function readsDirectly(storage: Storage, archives: ArchiveSet): void {
  directArchives.set(storage, archives);
  // A reader can have a whole tarball in memory, so instance() does not keep it alive.
  lastCreated.set(storage.constructor, new WeakRef(storage));
}
