// Library: the storage for the user's revision libraries, through tla.

import { join } from "node:path";
import { mayRead } from "../inventory/system.ts";
import type { Name, NameLike } from "../name.ts";
import { Checkout } from "./copies/checkout.ts";
import { logsThroughTla } from "./copies/logs_through_tla.ts";
import type { Call } from "./model/problems.ts";
import { DiskSource } from "./sources/disk_source.ts";
import { pathFrom, readIfPresent } from "./system/disk.ts";
import { StorageError } from "./errors.ts";
import { SharedWork } from "./system/shared_work.ts";
import { setTreeVersion } from "./system/tree_writer.ts";
import { openFallback, withUserArchives } from "./tla/fallback_library.ts";
import {
  copyIfGranted,
  fetchChangeset,
  findInLibrary,
  findLibraryChangeset,
} from "./tla/library_files.ts";
import { PATCH_SET } from "./model/arch_paths.ts";
import { type Log, parseLogOf } from "./log.ts";
import { libraryFolder, strictName } from "./model/names.ts";
import { notFound, wrongLevel } from "./model/messages.ts";
import type { AbortOptions, TlaOptions } from "./options.ts";
import { Session } from "./session.ts";
import { lendsLogs, Storage, unlisted } from "./storage.ts";
import { listLibraries, runAdding, runBuilding } from "./tla/library_writes.ts";
import { LISTINGS, Tla, withGiven } from "./tla/tla.ts";

/** Options of a {@linkcode Library}. */
export interface LibraryOptions<Path = string> extends TlaOptions<Path> {
  /**
   * The folder to use as the library if the user has none. It needs read and
   * write, and is not added to `~/.arch-params`.
   */
  readonly fallbackDir?: Path;
}

/** Options of {@linkcode Library.addRevision}. */
export interface AddRevisionOptions extends AbortOptions {
  /** Do not add the revision's ancestors as well. */
  readonly sparse?: boolean;
}

/** Options of {@linkcode Library.findRevisionTree}. */
export interface FindRevisionOptions extends AddRevisionOptions {
  /** Add the revision if the library lacks it. */
  readonly add?: boolean;
}

interface Setup {
  readonly tla: Tla;
  readonly folders: readonly string[];
  readonly isFallback: boolean;
}

const additions = new SharedWork<unknown>();

/**
 * The user's revision libraries, through tla. Needs `--allow-run=tla`. With
 * `--allow-read` for the libraries it needs no archive and runs tla less often.
 * Without a library, every method throws `NO_LIBRARY`.
 *
 * @example
 * ```ts
 * import { Library } from "@arch-ts/arch";
 *
 * const home = await Deno.makeTempDir(); // Leave out `home` to use your own.
 * const library = new Library({ home, fallbackDir: `${home}/library` });
 * for (const revision of await library.expandedRevisions()) {
 *   console.log(await library.findRevisionTree(revision));
 * }
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export class Library extends Storage {
  #options: LibraryOptions<string | URL>;
  #user: Tla;
  #known: Setup | undefined;

  /** Makes a view of the libraries. tla does not run until it is needed. */
  constructor(options: LibraryOptions<string | URL> = {}) {
    super();
    this.#options = options;
    this.#user = new Tla(options);
    lendsLogs(this, this.#logsInTree.bind(this));
  }

  /** Forgets the working name and the cache, and changes the options that are given. */
  override init(options: LibraryOptions<string | URL> = {}): void {
    super.init();
    // As resolved, so that a relative `home` stays where it was.
    const kept = { ...this.#options, ...this.tlaOptions };
    this.#options = withGiven(kept, options);
    this.#user = new Tla(this.#options);
  }

  /** Forgets the cached listings, and which libraries there are. */
  override clearCache(): void {
    super.clearCache();
    this.#known = undefined;
  }

  /**
   * Gives the path of a revision's tree in the library, or `undefined` if it is
   * not there. That tree must not be edited; {@linkcode getTree} gives a copy.
   */
  async findRevisionTree(
    revision?: NameLike,
    options: FindRevisionOptions = {},
  ): Promise<string | undefined> {
    if (options.add) return this.addRevision(revision, options);
    const given = this.#revision(revision),
      { tla } = await this.#setup(options);
    return findInLibrary(tla, await this.resolve(given, options), options);
  }

  /**
   * Adds a revision from its archive unless it is there, and gives the path of
   * its tree. Here `FIRST` and `LATEST` are the archive's.
   */
  async addRevision(
    revision?: NameLike,
    options: AddRevisionOptions = {},
  ): Promise<string> {
    const given = this.#revision(revision), { sparse = false } = options;
    const session = unlisted(Session, () => new Session(this.tlaOptions));
    const { tla } = await this.#setup(options);
    const name = await session.resolve(given, options);
    const present = await findInLibrary(tla, name, options);
    if (present) return present;
    await session.expandedRevisions(name, options); // Says NOT_FOUND.
    const add = (options: AbortOptions) => this.#add(name, sparse, options);
    await additions.run(
      JSON.stringify([tla.options, name, sparse]),
      options,
      add,
    );
    return this.#treeOf(name, options);
  }

  /** The user's options, whichever library is in use. */
  protected get tlaOptions(): TlaOptions {
    return this.#user.options;
  }

  /** The revision library. */
  protected get place(): string {
    return "in the revision library";
  }

  /** Runs the `library-` listing command for that level. */
  protected async listChildren(
    parent: Name,
    options: AbortOptions,
  ): Promise<string[]> {
    const { tla } = await this.#setup(options);
    const args = [
      `library-${LISTINGS[parent.level]}`,
      ...parent.level ? [parent] : [],
    ];
    return tla.lines(args, { signal: options.signal });
  }

  /** Reads the log from the library if that is granted, else runs `library-log`. */
  protected async readLog(revision: Name, options: AbortOptions): Promise<Log> {
    const { tla, folders } = await this.#setup(options);
    const tree = join(revision.archive!, libraryFolder(revision));
    for (const folder of folders) {
      const file = join(folder, tree, PATCH_SET, "=log.txt");
      const bytes = mayRead(file) && readIfPresent(file);
      if (bytes) return parseLogOf(revision, { bytes, file }, this.tlaOptions);
    }
    const asking = tla.ask(["library-log", revision], {
      signal: options.signal,
    });
    const { stdout } = await asking.catch((error) => {
      // A listing cannot confirm this later, since another call may add the revision.
      const isAbsent = /^Could not find revision/.test(error?.stderr ?? "");
      throw isAbsent ? notFound(revision, this.place) : error;
    });
    // tla adds a newline of its own.
    const bytes = stdout.subarray(0, -1);
    return parseLogOf(revision, { bytes }, this.tlaOptions);
  }

  /** Finds the changeset inside the library. */
  protected override async findChangeset(
    revision: Name,
    options: AbortOptions,
  ): Promise<string | undefined> {
    const { tla } = await this.#setup(options);
    return findLibraryChangeset(tla, revision, options);
  }

  /** Copies the library's changeset; if that is not granted, asks the archive. */
  protected async writeChangeset(
    revision: Name,
    path: string,
    options: AbortOptions,
  ): Promise<void> {
    const kept = await this.findChangeset(revision, options);
    await fetchChangeset(this.#user, revision, kept, path, options);
  }

  /** Copies the library's tree; if that is not granted, has `get` do it. */
  protected async writeTree(
    revision: Name,
    path: string,
    options: AbortOptions,
  ): Promise<void> {
    const copied = await copyIfGranted(
      await this.#treeOf(revision, options),
      path,
      options,
      (files) => setTreeVersion(files, revision),
    );
    if (copied) return;
    const args = ["get", "--silent", revision, path];
    await runBuilding(this.#user, args, { signal: options.signal });
  }

  async #add(name: Name, sparse: boolean, options: AbortOptions) {
    const { tla, folders, isFallback } = await this.#setup(options);
    const args = ["library-add", ...sparse ? ["--sparse"] : [], name];
    const add = (tla: Tla) => runAdding(tla, folders, args, options);
    return isFallback
      ? withUserArchives(this.#user, folders[0], options, add)
      : add(tla);
  }

  async #logsInTree(revision: Name, call: Call) {
    const tree = await this.#treeOf(revision, call);
    if (!mayRead(tree)) return logsThroughTla(this.#user, tree, call);
    return (await Checkout.open(new DiskSource(tree), call)).copies;
  }

  #revision(given: NameLike | undefined): Name {
    const name = strictName(given ?? this.workingName);
    if (!name.revision) throw wrongLevel(name, "revision");
    return name;
  }

  async #treeOf(revision: Name, options: AbortOptions): Promise<string> {
    const { tla } = await this.#setup(options);
    const tree = await findInLibrary(tla, revision, options);
    if (!tree) throw notFound(revision, this.place);
    return tree;
  }

  async #setup({ signal }: AbortOptions): Promise<Setup> {
    if (this.#known) return this.#known;
    const tla = this.#user, fallback = pathFrom(this.#options.fallbackDir);
    const folders = await listLibraries(tla, { signal });
    if (folders.length) {
      return this.#known = { tla, folders, isFallback: false };
    }
    if (fallback) {
      return this.#known ??= {
        tla: openFallback(tla, fallback),
        folders: [fallback],
        isFallback: true,
      };
    }
    throw new StorageError(
      "NO_LIBRARY",
      "Cannot use a revision library: no library is configured",
      { hint: 'add one with "tla my-revision-library DIR"' },
    );
  }
}
