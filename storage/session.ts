// Session: the storage for the registered archives, through tla.

import { resolve } from "node:path";
import type { TaggingMethod } from "../inventory/mod.ts";
import { METHODS } from "../inventory/rules.ts";
import { quote } from "../inventory/text.ts";
import type { Name, NameLike } from "../name.ts";
import { mapBounded } from "./system/concurrency.ts";
import { exists, pathFrom, removeAll } from "./system/disk.ts";
import { StorageError } from "./errors.ts";
import { inTurn } from "./system/turns.ts";
import { fetchChangeset, findLibraryChangeset } from "./tla/library_files.ts";
import { describe, type Log, parseLogOf, type RevisionDesc } from "./log.ts";
import { strictName } from "./model/names.ts";
import { wrongLevel } from "./model/messages.ts";
import type { AbortOptions, TlaOptions } from "./options.ts";
import { Storage } from "./storage.ts";
import { makeFolders, refuseInsideArchive } from "./system/target.ts";
import { runBuilding } from "./tla/library_writes.ts";
import { LISTINGS, Tla, withGiven } from "./tla/tla.ts";
import { readBriefLogs, readKinds } from "./tla/revision_descs.ts";
import { type Tree, treeAt } from "./tree.ts";

/** Options of a {@linkcode Session}. */
export interface SessionOptions<Path = string> extends TlaOptions<Path> {
  /** Take changesets from a revision library that may be read. On by default. */
  readonly useLibrary?: boolean;
}

/** Options of {@linkcode Session.initTree}. */
export interface InitTreeOptions extends AbortOptions {
  /** The tagging method, instead of tla's default, `explicit`. */
  readonly method?: TaggingMethod;
  /** Allow the new tree to be inside another. */
  readonly nested?: boolean;
}

/**
 * The registered archives, through tla. Needs `--allow-run=tla`, and read and
 * write only for the folders that it is asked to fill.
 *
 * @example
 * ```ts
 * import { Session } from "@arch-ts/arch";
 *
 * const home = await Deno.makeTempDir(); // Leave out `home` to use your own.
 * const session = new Session({ home });
 * for (const archive of await session.archives()) {
 *   console.log(archive, await session.categories(archive));
 * }
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export class Session extends Storage {
  #options: SessionOptions<string | URL>;
  #tla: Tla;

  /** Makes a session. tla does not run until it is needed. */
  constructor(options: SessionOptions<string | URL> = {}) {
    super();
    this.#options = options;
    this.#tla = new Tla(options);
  }

  /** Forgets the working name and the cache, and changes the options that are given. */
  override init(options: SessionOptions<string | URL> = {}): void {
    super.init();
    // As resolved, so that a relative `home` stays where it was.
    const kept = { ...this.#options, ...this.tlaOptions };
    this.#options = withGiven(kept, options);
    this.#tla = new Tla(this.#options);
  }

  /** Gives the user's id, as `Name <address>`, or `undefined` if none is set. */
  async myId({ signal }: AbortOptions = {}): Promise<string | undefined> {
    try {
      return (await this.#tla.lines(["my-id"], { signal }))[0];
    } catch (error) {
      const unset = error instanceof StorageError &&
        /no arch user id set/.test(error.stderr ?? "");
      if (!unset) throw error;
    }
  }

  /**
   * Makes `directory`, with whatever is in it, a project tree for `version`.
   *
   * @throws {StorageError} `TARGET_NOT_EMPTY` if it is a tree already.
   */
  async initTree(
    version?: NameLike,
    directory: string | URL = ".",
    { method, nested, signal }: InitTreeOptions = {},
  ): Promise<Tree> {
    const given = strictName(version ?? this.workingName);
    if (given.level < 4) throw wrongLevel(given, "version");
    const name = await this.resolve(given.cast("version")!, { signal });
    if (method && !METHODS.includes(method)) {
      const message = `Cannot use ${quote(method)} as a tagging method`;
      throw new StorageError("INVALID_ARGUMENT", message);
    }
    const path = resolve(pathFrom(directory)),
      options = { method, nested, signal };
    await inTurn([path], options, () => this.#makeTree(name, path, options));
    return treeAt({ path }, this.tlaOptions);
  }

  /** The options of this session. */
  protected get tlaOptions(): TlaOptions {
    return this.#tla.options;
  }

  /** The registered archives. */
  protected get place(): string {
    return "in the registered archives";
  }

  /** Runs the listing command for that level. */
  protected listChildren(
    parent: Name,
    { signal }: AbortOptions,
  ): Promise<string[]> {
    const operand = parent.level ? parent : "--names";
    return this.#tla.lines([LISTINGS[parent.level], operand], { signal });
  }

  /** Runs `cat-archive-log`. */
  protected async readLog(
    revision: Name,
    { signal }: AbortOptions,
  ): Promise<Log> {
    const output = await this.#tla.ask(["cat-archive-log", revision], {
      signal,
    });
    return parseLogOf(revision, { bytes: output.stdout }, this.tlaOptions);
  }

  /** Runs two listings, and reads only the logs that they do not do justice to. */
  protected override async readDescs(
    revisions: readonly Name[],
    options: AbortOptions,
  ): Promise<RevisionDesc[]> {
    const version = revisions[0].parent();
    const logs = await readBriefLogs(this.#tla, version, options);
    const kinds = await readKinds(this.#tla, version, options);
    return mapBounded(revisions, options.signal, async (name, signal) => {
      const log = logs.get(name.revision!) ??
        await this.readLog(name, { signal });
      return {
        ...describe(name, log),
        kind: kinds.get(name.revision!) ?? log.kind,
      };
    });
  }

  /** Looks in the revision library, unless `useLibrary` is off. */
  protected override async findChangeset(
    revision: Name,
    options: AbortOptions,
  ): Promise<string | undefined> {
    if (this.#options.useLibrary === false) return undefined;
    return await findLibraryChangeset(this.#tla, revision, options);
  }

  /** Copies the library's changeset, or runs `get-changeset`. */
  protected async writeChangeset(
    revision: Name,
    path: string,
    options: AbortOptions,
  ): Promise<void> {
    const kept = await this.findChangeset(revision, options);
    await fetchChangeset(this.#tla, revision, kept, path, options);
  }

  /** Runs `get`. */
  protected async writeTree(
    revision: Name,
    path: string,
    { signal }: AbortOptions,
  ): Promise<void> {
    await runBuilding(this.#tla, ["get", "--silent", revision, path], {
      signal,
    });
  }

  async #makeTree(
    name: Name,
    path: string,
    { method, nested, signal }: InitTreeOptions,
  ) {
    const control = `${path}/{arch}`;
    if (exists(control)) {
      const message = `Cannot make a tree in ${quote(path)}: it has an {arch}`;
      throw new StorageError("TARGET_NOT_EMPTY", message, { file: path });
    }
    refuseInsideArchive(path);
    const unmake = makeFolders(path), run = { signal, cwd: path };
    try {
      await this.#tla.run(
        ["init-tree", ...nested ? ["--nested"] : [], name],
        run,
      );
      if (method) await this.#tla.run(["id-tagging-method", method], run);
    } catch (error) {
      removeAll(control);
      unmake();
      throw error;
    }
  }
}
