// The archives at hand, by name.

import { join } from "node:path";
import { optionalEnv } from "../../inventory/system.ts";
import { decodeEdited, quote } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { type Archive, isWebLocation, openArchive } from "./archive.ts";
import { exists, namesIn, readIfPresent } from "../system/disk.ts";
import { hasCode, StorageError } from "../errors.ts";
import { exactName, notFound } from "../format/names.ts";
import type { AbortOptions } from "../options.ts";
import type { ReaderContext } from "./reader_context.ts";
import { RevisionFiles } from "./revision_files.ts";
import { StoredRevision } from "./stored_revision.ts";

/** An archive that is open, or the location of one that is opened when needed. */
interface Entry {
  readonly name: string;
  readonly location: string;
  readonly isMirror: boolean;
  archive?: Archive;
}

/** Gives the path of a file in `.arch-params`. */
function parameterPath(home: string | undefined, name: string): string {
  home ??= optionalEnv("HOME");
  if (home !== undefined) return join(home, ".arch-params", name);
  throw new StorageError(
    "PERMISSION_DENIED",
    "Cannot find the registered archives: HOME is not set, or needs " +
      "--allow-env=HOME",
  );
}

export class ArchiveSet {
  readonly #official = new Map<string, Entry>();
  /** By the names under which they are registered, such as `A-MIRROR`. */
  readonly #registered = new Map<string, Entry>();

  private constructor(
    readonly context: ReaderContext,
    /** Ends "Cannot find …". */
    readonly place: string,
  ) {}

  static async at(
    locations: readonly string[],
    context: ReaderContext,
    options: AbortOptions,
  ): Promise<ArchiveSet> {
    const set = new ArchiveSet(context, "in the given archives");
    for (const location of locations) {
      const archive = await openArchive(location, context, options);
      const loser = set.#add({ ...archive, location, archive })?.archive;
      const file = loser?.folders.source.locate("");
      const kept = set.#official.get(archive.name)!.archive!.folders.source;
      if (!file || file === kept.locate("")) continue;
      const message = `${quote(file)} is not read: ${archive.name} is also ` +
        `at ${quote(kept.locate(""))}`;
      context.warn({ message, file });
    }
    return set;
  }

  /** An archive that is remote or gone matters only once it is asked for. */
  static async registered(
    home: string | undefined,
    context: ReaderContext,
    options: AbortOptions,
  ): Promise<ArchiveSet> {
    const set = new ArchiveSet(context, "in the registered archives");
    const folder = parameterPath(home, "=locations");
    for (const alias of exists(folder) ? namesIn(folder).sort() : []) {
      const bytes = exactName(alias, "archive") &&
        readIfPresent(join(folder, alias));
      if (!bytes) continue;
      const location = decodeEdited(bytes).trim();
      const archive = isWebLocation(location)
        ? undefined
        : await openArchive(location, context, options).catch((error) => {
          if (error instanceof StorageError) return undefined;
          throw error;
        });
      const name = archive?.name ?? alias.replace(/-(MIRROR|SOURCE)$/, "");
      const entry = { name, location, archive, isMirror: name !== alias };
      set.#registered.set(alias, entry);
      set.#add(entry);
    }
    return set;
  }

  get names(): string[] {
    return [...this.#official.keys()];
  }

  async get(name: Name, options: AbortOptions): Promise<Archive> {
    const entry = this.#entry(name);
    if (!entry) throw notFound(name.cast("archive")!, this.place);
    const { location } = entry;
    return entry.archive ??= await openArchive(location, this.context, options);
  }

  /** Tells whether an archive can be read. A failing network is no answer. */
  async isAtHand(name: Name, options: AbortOptions): Promise<boolean> {
    try {
      return Boolean(this.#entry(name) && await this.get(name, options));
    } catch (error) {
      if (hasCode(error, "NOT_FOUND", "NOT_AN_ARCHIVE")) return false;
      if (hasCode(error, "UNSUPPORTED_LOCATION")) return false;
      throw error;
    }
  }

  knows(name: Name): boolean {
    return this.#entry(name) !== undefined;
  }

  async children(parent: Name, options: AbortOptions): Promise<Name[]> {
    return (await this.get(parent, options)).folders.children(parent, options);
  }

  /** Gives no revisions for a version that none of the archives has. */
  async revisionsAtHand(version: Name, options: AbortOptions): Promise<Name[]> {
    if (!await this.isAtHand(version, options)) return [];
    try {
      return await this.children(version, options);
    } catch (error) {
      if (!hasCode(error, "NOT_FOUND")) throw error;
      // Over HTTP, only the listings above tell a lost listing from no version.
      for (const level of [2, 3, 4]) {
        const siblings = await this.children(version.cast(level - 1)!, options);
        if (!siblings.some((one) => one.equals(version.cast(level)!))) {
          return [];
        }
      }
      throw error;
    }
  }

  async files(revision: Name, options: AbortOptions): Promise<RevisionFiles> {
    return new RevisionFiles(await this.get(revision, options), revision);
  }

  async stored(revision: Name, options: AbortOptions): Promise<StoredRevision> {
    return StoredRevision.open(await this.files(revision, options), options);
  }

  #entry({ archive }: Name): Entry | undefined {
    return this.#official.get(archive!) ?? this.#registered.get(archive!);
  }

  /** Keeps the first master, else the first mirror, and gives the other one. */
  #add(entry: Entry): Entry | undefined {
    const earlier = this.#official.get(entry.name);
    if (earlier && (!earlier.isMirror || entry.isMirror)) return entry;
    this.#official.set(entry.name, entry);
    return earlier;
  }
}
