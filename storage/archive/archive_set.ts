// The archives at hand, by name, each with all its copies.

import { quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import { hasCode, orFault, ownError, StorageError } from "../errors.ts";
import { sameBytes } from "../format/bytes.ts";
import { childrenAmong, entryName, notFound } from "../format/names.ts";
import type { LogFile } from "../log.ts";
import type { AbortOptions } from "../options.ts";
import { isInside } from "../system/target.ts";
import { Archive, openArchive } from "./archive.ts";
import { type Copy, type Holding, isArchive, ROLES } from "./copy.ts";
import { copiesAt } from "./discovery.ts";
import { isWebLocation, localSource, webSource } from "./location.ts";
import type { ReaderContext } from "./reader_context.ts";
import { readRegistry } from "./registry.ts";
import { missingArchive, Revision, warnOfSpare } from "./revision.ts";
import { StoredRevision } from "./stored_revision.ts";

/** Gives the copies of one archive, the most trusted first. */
type Opener = (options: AbortOptions) => Promise<readonly Copy[]>;

export interface VersionListing {
  /** All revisions that some copy has a trace of, in order. */
  readonly names: Name[];
  /** The newest in an archive proper. Up to there, an absent one is a gap. */
  readonly lastKept: Name | undefined;
  /** The most that is at hand of the version itself. */
  readonly held: "history" | "pristine" | "logs" | "nothing";
  /** Whether an archive proper is at hand, which ought to have the version. */
  readonly hasArchive: boolean;
}

function ranked(copies: readonly Copy[]): Copy[] {
  const distinct = new Map(copies.map((copy) => [copy.location, copy]));
  return [...distinct.values()]
    .sort((a, b) => ROLES.indexOf(a.role) - ROLES.indexOf(b.role));
}

function joined(parent: Name, lists: readonly (readonly Name[])[]): Name[] {
  const filled = lists.filter((list) => list.length);
  if (filled.length < 2) return [...filled[0] ?? []];
  return childrenAmong(parent, filled.flat().map(entryName));
}

async function openRegistered(
  location: string,
  context: ReaderContext,
  options: AbortOptions,
): Promise<Copy> {
  const source = isWebLocation(location)
    ? webSource(location, context)
    : await localSource(location, context, options);
  return openArchive(source, context, options);
}

/** The first location counts. Of the others, only those on disk help it out. */
function registeredOpener(
  [first, ...others]: readonly { location: string; copy?: Copy }[],
  context: ReaderContext,
): Opener {
  const spares = others.flatMap(({ copy }) => copy ?? []);
  let opened = first.copy && Promise.resolve(first.copy);
  return async (options) => {
    try {
      opened ??= openRegistered(first.location, context, options);
      return ranked([await opened, ...spares]);
    } catch (error) {
      opened = undefined;
      const isGone = hasCode(error, "NOT_FOUND", "NOT_AN_ARCHIVE", "NETWORK");
      if (!isGone || !spares.length) throw error;
      warnOfSpare(context, error, spares[0].location);
      return ranked(spares);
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

  private constructor(
    readonly context: ReaderContext,
    /** Ends "Cannot find …". */
    readonly place: string,
  ) {}

  static of(
    copies: readonly Copy[],
    context: ReaderContext,
    place: string,
  ): ArchiveSet {
    const set = new ArchiveSet(context, place);
    set.#folders = copies.filter(({ role, isRemote }) =>
      role !== "tree" && !isRemote
    ).map(({ location }) => location);
    for (const [name, own] of Map.groupBy(copies, ({ name }) => name)) {
      const all = ranked(own);
      set.#official.set(name, () => Promise.resolve(all));
      if (all[0].role === "tree") set.#traces.add(name);
    }
    return set;
  }

  static async at(
    locations: readonly string[],
    context: ReaderContext,
    options: AbortOptions,
  ): Promise<ArchiveSet> {
    const found = await Array.fromAsync(
      locations,
      (location) => copiesAt(location, context, options),
    );
    return ArchiveSet.of(found.flat(), context, "in the given archives");
  }

  /** An archive that is remote or gone matters only once it is asked for. */
  static async registered(
    home: string | undefined,
    context: ReaderContext,
    options: AbortOptions,
  ): Promise<ArchiveSet> {
    const set = new ArchiveSet(context, "in the registered archives");
    const entries = await Array.fromAsync(readRegistry(home), async (entry) => {
      const copy = isWebLocation(entry.location)
        ? undefined
        : await openRegistered(entry.location, context, options)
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

  async copiesOf(name: Name, options: AbortOptions): Promise<readonly Copy[]> {
    const { archive = "" } = name;
    const open = this.#official.get(archive) ?? this.#aliases.get(archive);
    if (!open) throw notFound(name.cast("archive")!, this.place);
    return await open(options);
  }

  /** Refuses a target in what is read, such as a library, which bears no marks. */
  refuseInside(target: string): void {
    const folder = this.#folders.find((top) => isInside(target, top));
    if (folder === undefined) return;
    const cause = `it is inside ${quote(folder)}, which is being read`;
    const message = `Cannot write ${quote(target)}: ${cause}`;
    throw new StorageError("UNSAFE_PATH", message, { file: target });
  }

  /** Gives a name under the official name of its archive. */
  async officialName(name: Name, options: AbortOptions): Promise<Name> {
    if (!name.level) return name;
    const [copy] = await this.copiesOf(name, options);
    return new Name(name.toArray().with(0, copy.name));
  }

  async children(parent: Name, options: AbortOptions): Promise<Name[]> {
    const copies = await this.copiesOf(parent, options);
    if (copies.length === 1) return copies[0].children(parent, options);
    if (parent.version) return (await this.listVersion(parent, options)).names;
    const list = (copy: Copy) => this.#childrenIn(copy, parent, options);
    return joined(parent, await Array.fromAsync(copies, list));
  }

  async listVersion(
    version: Name,
    options: AbortOptions,
  ): Promise<VersionListing> {
    const lists: [Copy, Name[]][] = [];
    const copies = await this.copiesOf(version, options);
    for (const copy of copies) {
      const names = await this.#childrenIn(copy, version, options);
      const lead = lists[0];
      if (!names.length) continue;
      if (lead && await this.#forks(lead, [copy, names], options)) continue;
      lists.push([copy, names]);
    }
    const lastKept = lists.filter(([copy]) => isArchive(copy))
      .map(([, names]) => names.at(-1)!).sort(Name.compare).at(-1);
    const held = lists.some(([copy]) => copy.role !== "tree")
      ? "history"
      : lists.some(([copy]) => copy.hasPristine?.(version))
      ? "pristine"
      : lists.length
      ? "logs"
      : "nothing";
    const names = joined(version, lists.map(([, names]) => names));
    return { names, lastKept, held, hasArchive: copies.some(isArchive) };
  }

  /** With `lenient`, a damaged checksum file does not keep a revision shut. */
  async open(
    name: Name,
    options: AbortOptions,
    lenient = false,
  ): Promise<Revision> {
    const holdings: Holding[] = [];
    const faults: StorageError[] = [], later: StorageError[] = [];
    const copies = await this.copiesOf(name, options);
    for (const copy of copies) {
      const holding = await orFault(copy.open(name, options));
      if (!(holding instanceof StorageError)) {
        if (holding) holdings.push(holding);
      } else (holdings.length ? later : faults).push(holding);
    }
    for (const copy of lenient ? copies : []) {
      if (!(copy instanceof Archive)) continue;
      const strict = holdings.find((one) => one.copy === copy);
      const spare = strict instanceof StoredRevision
        ? strict.leniently()
        : await orFault(copy.open(name, options, true));
      if (!(spare instanceof StorageError)) holdings.push(spare);
    }
    if (holdings.length) {
      return new Revision(holdings.slice(), faults, later, this.context);
    }
    throw faults[0] ?? this.#lacking(name, copies);
  }

  async readLog(name: Name, options: AbortOptions): Promise<LogFile> {
    const copies = await this.copiesOf(name, options);
    if (copies.length > 1) {
      return (await this.open(name, options)).readLog(options);
    }
    const log = await copies[0].readLog(name, options);
    if (!log) throw this.#lacking(name, copies);
    return log;
  }

  #lacking(name: Name, [{ location }]: readonly Copy[]): StorageError {
    return missingArchive(name, `${quote(location)} does not have it`);
  }

  /** Over HTTP, only the listings above tell a lost listing from no folder. */
  async #childrenIn(copy: Copy, parent: Name, options: AbortOptions) {
    try {
      return await copy.children(parent, options);
    } catch (error) {
      if (!hasCode(error, "NOT_FOUND")) throw error;
      for (let level = 2; level <= parent.level; level++) {
        const siblings = await copy.children(parent.cast(level - 1)!, options);
        if (!siblings.some((one) => one.equals(parent.cast(level)!))) return [];
      }
      throw error;
    }
  }

  /** Tells whether what a copy has beyond the lead follows another history. */
  async #forks(
    [lead, leading]: [Copy, Name[]],
    [copy, names]: [Copy, Name[]],
    options: AbortOptions,
  ): Promise<boolean> {
    const last = leading.at(-1)!;
    if (Name.compare(names.at(-1)!, last) <= 0) return false;
    const ours = await orFault(lead.readLog(last, options));
    const theirs = await orFault(copy.readLog(last, options));
    if (!ours || ours instanceof StorageError) return false;
    if (!theirs || theirs instanceof StorageError) return false;
    if (sameBytes(ours.bytes, theirs.bytes)) return false;
    this.context.warn({
      message: `${quote(copy.location)} has another ${last} than ` +
        `${quote(lead.location)}; its later revisions are left out`,
      revision: last.fqn(),
      file: theirs.file,
    });
    return true;
  }
}
