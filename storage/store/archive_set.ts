// The archives at hand, by name, each with all its copies.

import { join, sep } from "node:path";
import { quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import type { Checkout } from "../copies/checkout.ts";
import { type ArchiveCopy, isArchive, ROLES } from "../copies/copy.ts";
import { openArchive } from "../copies/folder_archive.ts";
import type { Findings, Unread } from "../discovery/findings.ts";
import { unfollowed } from "../discovery/links.ts";
import {
  isWebLocation,
  localSource,
  webSource,
} from "../discovery/location.ts";
import type { OtherFiles } from "../discovery/other_files.ts";
import { readRegistry } from "../discovery/registry.ts";
import { hasCode, ownError, StorageError, withHints } from "../errors.ts";
import { notFound } from "../model/messages.ts";
import { OPTION_NAMES } from "../model/option_names.ts";
import type { Call } from "../model/problems.ts";
import type { ReaderContext } from "../sources/reader_context.ts";
import { isInside } from "../system/target.ts";
import { childrenInCopies } from "./listing.ts";

/** Gives the copies of one archive, the most trusted first. */
type Opener = (call: Call) => Promise<readonly ArchiveCopy[]>;

function ranked(copies: readonly ArchiveCopy[]): ArchiveCopy[] {
  // A folder can be an archive and a checkout at once.
  const distinct = new Map(
    copies.map((copy) => [`${copy.role} ${copy.location}`, copy]),
  );
  return [...distinct.values()]
    .sort((a, b) => ROLES.indexOf(a.role) - ROLES.indexOf(b.role));
}

async function openRegistered(
  location: string,
  context: ReaderContext,
  { signal }: Call,
): Promise<ArchiveCopy> {
  const call = { ...context.opening, signal };
  const source = isWebLocation(location)
    ? webSource(location, context)
    : await localSource(location, context, call).then(
      ({ source }) => source,
      (error) => {
        if (!hasCode(error, "NOT_FOUND")) throw error;
        throw withHints(error, [
          `if the archive has moved, give its place with ${OPTION_NAMES.from}`,
        ]);
      },
    );
  return openArchive(source, context, call);
}

/** Opens the first location. The others serve as fallbacks only if they are on disk. */
function registeredOpener(
  [first, ...others]: readonly { location: string; copy?: ArchiveCopy }[],
  context: ReaderContext,
): Opener {
  const fallbacks = others.flatMap(({ copy }) => copy ?? []);
  let opened = first.copy && Promise.resolve(first.copy);
  return async (call) => {
    try {
      opened ??= openRegistered(first.location, context, call);
      return ranked([await opened, ...fallbacks]);
    } catch (error) {
      opened = undefined;
      const isGone = hasCode(error, "NOT_FOUND", "NOT_AN_ARCHIVE", "NETWORK");
      if (!isGone || !fallbacks.length) throw error;
      const outcome = `it is taken from ${quote(fallbacks[0].location)}`;
      call.problems.recover("fallback", error, outcome);
      return ranked(fallbacks);
    }
  };
}

export class ArchiveSet {
  readonly #official = new Map<string, Opener>();
  /** By the names under which single copies are registered, such as `A-MIRROR`. */
  readonly #aliases = new Map<string, Opener>();
  /** The archives that only a project tree has something of. */
  readonly #traces = new Set<string>();
  /** The folders of the copies that are read, project trees aside. */
  #folders: string[] = [];
  /** Whether some copy is a master or a mirror. */
  hasArchives = true;
  checkouts: readonly Checkout[] = [];
  /** What the locations hold besides: Arch data, and what could not be looked into. */
  unread: readonly Unread[] = [];
  unopened: readonly Unread[] = [];
  /** The files that are no Arch data, for each location that was looked through. */
  otherFiles: ReadonlyMap<string, OtherFiles> = new Map();

  private constructor(
    readonly context: ReaderContext,
    /** Ends "Cannot find …". */
    readonly place: string,
  ) {}

  static of(
    copies: readonly ArchiveCopy[],
    context: ReaderContext,
    place: string,
  ): ArchiveSet {
    const set = new ArchiveSet(context, place);
    set.#folders = copies.filter(({ role, isRemote }) =>
      role !== "tree" && !isRemote
    ).map(({ location }) => location);
    set.hasArchives = copies.some(isArchive);
    for (const [name, own] of Map.groupBy(copies, ({ name }) => name)) {
      const all = ranked(own);
      set.#official.set(name, () => Promise.resolve(all));
      if (all[0].role === "tree") set.#traces.add(name);
    }
    return set;
  }

  static ofFindings(
    found: readonly Findings[],
    context: ReaderContext,
    place = "in the given archives",
  ): ArchiveSet {
    const copies = found.flatMap(({ copies }) => copies);
    const set = ArchiveSet.of(copies, context, place);
    // Locations can overlap.
    const distinct = <T extends { location: string }>(
      all: T[],
    ) => [...new Map(all.map((one) => [one.location, one])).values()];
    set.checkouts = distinct(found.flatMap(({ checkouts }) => checkouts));
    set.unread = distinct(found.flatMap(({ unread }) => unread));
    const isRead = (target: string) =>
      found.some(({ root }) =>
        root && `${target}${sep}`.startsWith(join(root, sep))
      );
    const links = found.flatMap(({ links }) => links).filter(({ target }) =>
      !isRead(target)
    );
    set.unopened = distinct([
      ...found.flatMap(({ unopened }) => unopened),
      ...links.map(unfollowed),
    ]);
    set.otherFiles = new Map(
      found.filter(({ isSearched }) => isSearched).map((
        one,
      ) => [one.location, one.otherFiles]),
    );
    return set;
  }

  /** An archive that is remote or gone matters only once it is asked for. */
  static async registered(
    home: string | undefined,
    context: ReaderContext,
  ): Promise<ArchiveSet> {
    const call = context.opening;
    const set = new ArchiveSet(context, "in the registered archives");
    const entries = await Array.fromAsync(readRegistry(home), async (entry) => {
      const copy = isWebLocation(entry.location)
        ? undefined
        : await openRegistered(entry.location, context, call)
          .catch((error) => void ownError(error));
      const name = copy?.name ?? entry.alias.replace(/-(MIRROR|SOURCE)$/, "");
      return { ...entry, copy, name, isAlias: name !== entry.alias };
    });
    entries.sort((a, b) => Number(a.isAlias) - Number(b.isAlias));
    for (const [name, own] of Map.groupBy(entries, ({ name }) => name)) {
      set.#official.set(name, registeredOpener(own, context));
    }
    for (const entry of entries.filter(({ isAlias }) => isAlias)) {
      set.#aliases.set(entry.alias, registeredOpener([entry], context));
    }
    return set;
  }

  /** Returns a set that also has these copies, which have logs alone. */
  withLogs(copies: readonly ArchiveCopy[]): ArchiveSet {
    const set = ArchiveSet.of(copies, this.context, this.place);
    for (const [name, open] of [...this.#aliases, ...this.#official]) {
      const more = copies.filter((copy) => copy.name === name);
      set.#official.set(name, async (call) => [...await open(call), ...more]);
    }
    return set;
  }

  /** The locations of all Arch data that the search has found. */
  get archData(): string[] {
    return [
      ...this.#folders,
      ...[...this.checkouts, ...this.unread].map(({ location }) => location),
    ];
  }

  /** Arch data that cannot be read is a fault of an export only where everything was asked for. */
  unreadFaultsIn(scopes: readonly Name[]): StorageError[] {
    if (scopes.every(({ level }) => level)) return [];
    return this.unread.flatMap(({ fault }) => fault ?? []);
  }

  get names(): string[] {
    return [...this.#official.keys()];
  }

  /** The archives of which more is at hand than what project trees hold. */
  get keptNames(): string[] {
    return this.names.filter((name) => !this.#traces.has(name));
  }

  knows({ archive }: Name): boolean {
    return this.#official.has(archive!) || this.#aliases.has(archive!);
  }

  async copiesOf(name: Name, call: Call): Promise<readonly ArchiveCopy[]> {
    const { archive = "" } = name;
    const open = this.#official.get(archive) ?? this.#aliases.get(archive);
    if (!open) throw notFound(name.cast("archive")!, this.place);
    return await open(call);
  }

  /** Throws if the target is inside an input folder. A library has no marker file to detect. */
  refuseInside(target: string): void {
    const folder = this.#folders.find((top) => isInside(target, top));
    if (folder === undefined) return;
    const cause = `it is inside ${quote(folder)}, which is being read`;
    const message = `Cannot write ${quote(target)}: ${cause}`;
    throw new StorageError("UNSAFE_PATH", message, { file: target });
  }

  /** Gives a name under the official name of its archive. */
  async officialName(name: Name, call: Call): Promise<Name> {
    if (!name.level) return name;
    const [copy] = await this.copiesOf(name, call);
    return new Name(name.toArray().with(0, copy.name));
  }

  async children(parent: Name, call: Call): Promise<readonly Name[]> {
    return childrenInCopies(await this.copiesOf(parent, call), parent, call);
  }
}
