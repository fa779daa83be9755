// Tree: a project tree on disk.

import { dirname, join, resolve } from "node:path";
import { loadConventions, requireTreeRoot } from "../inventory/conventions.ts";
import {
  Inventory,
  InventoryError,
  type InventoryOptions,
  type TaggingMethod,
} from "../inventory/mod.ts";
import { Pacer } from "../inventory/system.ts";
import { quote } from "../inventory/text.ts";
import { Name, type NameLike } from "../name.ts";
import { readLooseLog } from "./copies/loose_tree.ts";
import {
  findRevision,
  listLogs,
  newestLog,
  readDefaultVersion,
  versionsUnder,
} from "./copies/patch_logs.ts";
import { DiskSource } from "./sources/disk_source.ts";
import { ArchiveSet } from "./store/archive_set.ts";
import { Findings } from "./discovery/findings.ts";
import { ReaderContext } from "./sources/reader_context.ts";
import { RevisionStore } from "./store/revision_store.ts";
import { type AncestryEntry, ancestryOf, limitOf } from "./queries/ancestry.ts";
import { fileHistory, type FileHistoryEntry } from "./queries/file_history.ts";
import { forPath } from "./queries/user_paths.ts";
import { type HistoryGraph, loadOutline } from "./queries/graph.ts";
import type { Change } from "./changeset/changes.ts";
import {
  type ChangeOptions,
  type Changeset,
  fillChangeset,
  readChangeset,
} from "./changeset.ts";
import { exists, pathFrom, removeAll, withScratch } from "./system/disk.ts";
import { StorageError } from "./errors.ts";
import { describe, type Log, parseLogOf, type RevisionDesc } from "./log.ts";
import {
  childrenAmong,
  patchLogFolder,
  patchLogPath,
  strictName,
} from "./model/names.ts";
import { notFound, wrongLevel } from "./model/messages.ts";
import { resolveAliases } from "./model/aliases.ts";
import type {
  AbortOptions,
  AncestryOptions,
  HistoryOptions,
  TlaOptions,
} from "./options.ts";
import type { FilledFolder } from "./system/target.ts";
import { inTurn } from "./system/turns.ts";
import { Tla } from "./tla/tla.ts";
import { archiveTree, pathOperand, writeChanges } from "./tla/working_tree.ts";

/** Options of {@linkcode Tree.import}. The signal counts only until tla starts. */
export interface ImportOptions extends AbortOptions {
  /** The `Keywords` header. */
  readonly keywords?: string;
}

/** Options of {@linkcode Tree.commit}. */
export interface CommitOptions extends ImportOptions {
  /** Make `version-0`, which closes the version. */
  readonly seal?: boolean;
  /** Make a `versionfix` in a sealed version. */
  readonly fix?: boolean;
}

/** Makes the tree for a folder that has just been filled. */
export let treeAt: (folder: FilledFolder, options: TlaOptions) => Tree;

/**
 * A project tree. Its version, logs and inventory are read without tla and need
 * only `--allow-read`. The other methods run tla, and need `--allow-run=tla`
 * and `--allow-write` for the tree. Paths are relative to its root.
 *
 * @example
 * ```ts
 * import { Tree } from "@arch-ts/arch";
 *
 * const tree = await Tree.open("tests/sample/tree/src");
 * console.log(`${await tree.getRevision()}`, await tree.getRevisionDescs());
 * ```
 */
export class Tree implements AsyncDisposable {
  /** The absolute path of the tree's root. */
  readonly root: string;
  readonly #temporary: string | undefined;
  readonly #tla: Tla;
  readonly #source: DiskSource;

  static {
    treeAt = (folder, options) => new Tree(folder, options);
  }

  private constructor(folder: FilledFolder, options: TlaOptions<string | URL>) {
    this.root = folder.path;
    this.#temporary = folder.temporary;
    this.#tla = new Tla(options);
    this.#source = new DiskSource(folder.path);
  }

  /**
   * Opens the tree around `directory`.
   *
   * @throws {StorageError} `NOT_A_TREE` if there is none.
   */
  // deno-lint-ignore require-await
  static async open(
    directory: string | URL = ".",
    options: TlaOptions<string | URL> = {},
  ): Promise<Tree> {
    try {
      const root = requireTreeRoot(pathFrom(directory));
      return new Tree({ path: resolve(root) }, options);
    } catch (cause) {
      if (!(cause instanceof InventoryError)) throw cause;
      const { code, message, file } = cause;
      const same = code === "UNREADABLE" || code === "INVALID_RULE"
        ? "IO"
        : code;
      throw new StorageError(same, message, { file, cause });
    }
  }

  /** Gives the version that the tree commits to, if one is set. */
  async getVersion(): Promise<Name | undefined> {
    return await readDefaultVersion(this.#source);
  }

  /** Gives the newest revision of the tree's version whose log it has, if any. */
  async getRevision(): Promise<Name | undefined> {
    return await newestLog(this.#source, await this.getVersion());
  }

  /** Gives the method by which the tree's files get their ids. */
  // deno-lint-ignore require-await
  async getTaggingMethod(): Promise<TaggingMethod> {
    return loadConventions(this.root, []).method;
  }

  /** Takes the inventory of the tree. */
  getInventory(options: InventoryOptions = {}): Promise<Inventory> {
    return Inventory.scan(this.root, options);
  }

  /** Gives the versions of which the tree has logs, in Arch order. */
  async getLogVersions(): Promise<Name[]> {
    const all = await versionsUnder(this.#source, "{arch}", {});
    return all.filter((one) => exists(join(this.root, patchLogFolder(one))));
  }

  /**
   * Gives the revisions of a version, by default the tree's, whose logs it has.
   *
   * @throws {StorageError} `NOT_FOUND` for another version that it has no logs of.
   */
  async getLogRevisions(version?: NameLike): Promise<Name[]> {
    const name = await this.#operand(version, "version");
    const revisions = await listLogs(this.#source, name);
    if (revisions) return revisions;
    if ((await this.getVersion())?.equals(name)) return [];
    throw notFound(name, `in the logs of ${quote(this.root)}`);
  }

  /** Gives the tree's copy of one log; by default that of its own revision. */
  async getLog(revision?: NameLike): Promise<Log> {
    revision ??= (await this.#operand(undefined, "version")).child("LATEST");
    return this.#readLog(await this.#operand(revision, "revision"));
  }

  /** Gives the logs of a version, by default the tree's, oldest first. */
  getLogs(version?: NameLike, options: AbortOptions = {}): Promise<Log[]> {
    return this.#mapLogs(version, options, (_, log) => log);
  }

  /** Gives the same revisions as {@linkcode getLogs}, in brief. */
  getRevisionDescs(
    version?: NameLike,
    options: AbortOptions = {},
  ): Promise<RevisionDesc[]> {
    return this.#mapLogs(version, options, describe);
  }

  /**
   * Gives the tree's revision and all that it is built from, newest first, as far
   * as its own logs go. Without a version, it starts at the newest log that no
   * other has taken in.
   */
  async getAncestry(options: AncestryOptions = {}): Promise<AncestryEntry[]> {
    const store = await this.#store(options);
    return ancestryOf(store, await this.#tip(options), limitOf(options));
  }

  /**
   * Gives those of its ancestry whose logs say that they changed a file or folder.
   *
   * @throws {StorageError} `NOT_FOUND` if its revision has no such path.
   */
  async getFileHistory(
    path: string | URL,
    options: AncestryOptions = {},
  ): Promise<FileHistoryEntry[]> {
    const file = resolve(this.root, pathFrom(path));
    const [inside] = file === this.root ? ["."] : this.#operands(path);
    const store = await this.#store(options), tip = await this.#tip(options);
    const settings = { limit: limitOf(options), exists: () => exists(file) };
    return forPath(inside, (path) => fileHistory(store, tip, path, settings));
  }

  /** Gives the shape of all the history that the tree has logs of. */
  async getGraph(options: HistoryOptions = {}): Promise<HistoryGraph> {
    return loadOutline(await this.#store(options), [new Name()]);
  }

  /** Returns the changes that are not yet committed. Runs tla, and leaves the tree as it was. */
  getChanges(options: ChangeOptions & AbortOptions = {}): Promise<Change[]> {
    const read = async (scratch: string) => {
      const directory = join(scratch, "changes");
      await writeChanges(this.#tla, this.root, directory, options);
      return (await readChangeset({ directory }, options)).getChanges(options);
    };
    // Inside the tree, scratch needs no further permission.
    return this.#inTurn(
      options,
      () => withScratch(join(this.root, "{arch}"), read),
    );
  }

  /** Saves those changes in `directory`, or in a temporary folder. Runs tla. */
  getChangeset(
    directory?: string | URL,
    options: AbortOptions = {},
  ): Promise<Changeset> {
    const write = (path: string) =>
      writeChanges(this.#tla, this.root, path, options);
    return this.#inTurn(
      options,
      async () =>
        fillChangeset(
          pathFrom(directory),
          await this.getRevision(),
          options,
          write,
        ),
    );
  }

  /** Gives the archive's revisions of a version that the tree lacks. Runs tla. */
  getMissingRevisions(
    version?: NameLike,
    { signal }: AbortOptions = {},
  ): Promise<Name[]> {
    const inArchive = async (branch: Name) =>
      childrenAmong(
        branch,
        await this.#tla.lines(["versions", branch], { signal }),
      );
    return this.#inTurn({ signal }, async () => {
      const name = await this.#operand(version, "version", inArchive);
      const args = ["missing", "--dir", this.root, name];
      return childrenAmong(name, await this.#tla.lines(args, { signal }));
    });
  }

  /**
   * Gives explicit ids to files, links or folders. Runs tla.
   *
   * @throws {StorageError} `NOT_FOUND` if one of them does not exist.
   */
  add(
    paths: string | URL | readonly (string | URL)[],
    options: AbortOptions = {},
  ): Promise<void> {
    return this.#inTurn(options, () => {
      const operands = this.#operands(paths);
      operands.forEach((path) => this.#requirePresent(path));
      return this.#runOn("add-id", operands, options);
    });
  }

  /**
   * Removes explicit ids. The files themselves are never removed. Runs tla.
   *
   * @throws {StorageError} `NOT_FOUND` if one of them has no explicit id.
   */
  delete(
    paths: string | URL | readonly (string | URL)[],
    options: AbortOptions = {},
  ): Promise<void> {
    return this.#inTurn(options, () => {
      const operands = this.#operands(paths);
      const bare = operands.find((path) => !this.#hasIdFile(path));
      if (bare) throw this.#absent(`an explicit id for ${quote(bare)}`, bare);
      return this.#runOn("delete-id", operands, options);
    });
  }

  /**
   * Renames a file or folder with its id; if it has moved already, moves only
   * the id. Runs tla.
   *
   * @throws {StorageError} `TARGET_NOT_EMPTY` if that would overwrite `to`.
   */
  move(
    from: string | URL,
    to: string | URL,
    options: AbortOptions = {},
  ): Promise<void> {
    return this.#inTurn(
      options,
      () => this.#move(pathFrom(from), pathFrom(to), options),
    );
  }

  /**
   * Stores the tree as `base-0` of its version, which it creates if need be.
   * The first line of `message` is the summary, by default `Import`. Runs tla.
   */
  import(message = "Import", options: ImportOptions = {}): Promise<Name> {
    return this.#archive(["import", "--setup"], message, options);
  }

  /**
   * Stores the changes as a new revision, and gives its name. The first line of
   * `message` is the summary; no editor opens. Runs tla.
   */
  commit(message: string, options: CommitOptions = {}): Promise<Name> {
    const args = ["commit"];
    if (options.seal) args.push("--seal");
    if (options.fix) args.push("--fix");
    return this.#archive(args, message, options);
  }

  /** Removes the tree if it is a temporary one. */
  // deno-lint-ignore require-await
  async [Symbol.asyncDispose](): Promise<void> {
    if (this.#temporary) removeAll(this.#temporary);
  }

  async #operand(
    given: NameLike | undefined,
    level: "version" | "revision",
    list = (parent: Name) => this.#logChildren(parent),
  ): Promise<Name> {
    const name = given === undefined
      ? await this.getVersion()
      : strictName(given);
    if (!name) {
      throw this.#absent("a default version", "{arch}/++default-version");
    }
    const operand = name.cast(level);
    if (!operand) throw wrongLevel(name, level);
    return resolveAliases(operand, list);
  }

  async #store(options: HistoryOptions): Promise<RevisionStore> {
    const context = new ReaderContext({ encoding: this.#tla.options.encoding });
    const call = context.startCall(options);
    const found = await Findings.ofCheckout(this.root, context, call);
    const place = `in ${quote(this.root)}`;
    const archives = ArchiveSet.ofFindings([found], context, place);
    return new RevisionStore(archives, call);
  }

  async #tip(options: AbortOptions): Promise<Name> {
    const own = await this.getVersion();
    const revision = await findRevision(this.#source, own, options);
    if (!revision) throw this.#absent("any patch log", "{arch}");
    return revision;
  }

  async #readLog(revision: Name): Promise<Log> {
    const file = await readLooseLog(this.#source, patchLogPath(revision), {});
    if (!file) throw notFound(revision, `in the logs of ${quote(this.root)}`);
    return parseLogOf(revision, file, this.#tla.options);
  }

  async #logChildren(parent: Name): Promise<Name[]> {
    if (parent.version) return this.getLogRevisions(parent);
    const versions = await this.getLogVersions();
    return versions.filter((version) => parent.equals(version.parent()));
  }

  async #mapLogs<T>(
    version: NameLike | undefined,
    { signal }: AbortOptions,
    convert: (revision: Name, log: Log) => T,
  ): Promise<T[]> {
    const pacer = new Pacer(signal), results: T[] = [];
    for (const revision of await this.getLogRevisions(version)) {
      await pacer.pause();
      results.push(convert(revision, await this.#readLog(revision)));
    }
    return results;
  }

  /** Whatever runs tla here takes its turn, since tla has no lock for a tree. */
  #inTurn<T>(options: AbortOptions, work: () => Promise<T>): Promise<T> {
    return inTurn([this.root], options, work);
  }

  #archive(
    args: string[],
    message: string,
    options: ImportOptions,
  ): Promise<Name> {
    return this.#inTurn(options, async () => {
      await archiveTree(this.#tla, this.root, args, message, options);
      return (await this.getRevision())!;
    });
  }

  async #move(from: string, to: string, options: AbortOptions) {
    const [source, target] = this.#operands([from, to]);
    const occupied = exists(join(this.root, target));
    if (occupied && exists(join(this.root, source))) {
      const message = `Cannot move ${quote(from)}: ${quote(to)} exists`;
      throw new StorageError("TARGET_NOT_EMPTY", message, { file: to });
    }
    if (!occupied || !this.#hasIdFile(source)) this.#requirePresent(source);
    this.#requirePresent(dirname(target));
    await this.#runOn(occupied ? "move-id" : "mv", [source, target], options);
  }

  #operands(paths: string | URL | readonly (string | URL)[]): string[] {
    return [paths].flat().map((path) => pathOperand(this.root, pathFrom(path)));
  }

  async #runOn(command: string, paths: string[], { signal }: AbortOptions) {
    if (!paths.length) return;
    // It is quick, and stopping it could part a file from its id.
    const options = { signal, cwd: this.root, isUnstoppable: true };
    await this.#tla.run([command, ...paths], options);
  }

  #hasIdFile(path: string): boolean {
    const beside = path.replace(/[^/]*$/, ".arch-ids/$&.id");
    return [beside, `${path}/.arch-ids/=id`]
      .some((file) => exists(join(this.root, file)));
  }

  #requirePresent(path: string): void {
    if (!exists(join(this.root, path))) throw this.#absent(quote(path), path);
  }

  #absent(what: string, file: string): StorageError {
    const message = `Cannot find ${what} in the tree ${quote(this.root)}`;
    return new StorageError("NOT_FOUND", message, { file });
  }
}
