// Lists the names in a storage, and says which do not exist.

import { Name } from "../../name.ts";
import { hasCode, ownError, withHints } from "../errors.ts";
import { notFound, whatIsThere } from "../model/messages.ts";
import { childrenAmong, exactName } from "../model/names.ts";
import type { AbortOptions } from "../options.ts";
import { mapBounded } from "../system/concurrency.ts";
import { ListingCache } from "../system/listing_cache.ts";

export interface NameSource {
  /** Ends "Cannot find …". */
  place(): string;
  listChildren(parent: Name, options: AbortOptions): Promise<string[]>;
  /** Forgets the one listing that a flat archive has for its upper levels. */
  forgetListings(): void;
}

/** The failures that a name which does not exist can cause. */
const VAGUE = [
  "COMMAND_FAILED",
  "MISSING_REVISION",
  "MISSING_ARCHIVE",
  "NOT_FOUND",
] as const;

export class NameLister {
  readonly cache: ListingCache<Name[]> = new ListingCache();

  constructor(readonly source: NameSource) {}

  /** Only for an answer that is itself a listing. */
  cached(parent: Name, options: AbortOptions): Promise<Name[]> {
    return this.#list(parent, options, false);
  }

  current(parent: Name, options: AbortOptions): Promise<Name[]> {
    if (parent.level < 4) this.source.forgetListings();
    return this.#list(parent, options, true);
  }

  async exists(
    name: Name,
    options: AbortOptions,
    first: "cached" | "current" = "current",
  ): Promise<boolean> {
    const isIn = async (listing: typeof first) =>
      (await this[listing](name.parent(), options)).some((sibling) =>
        Name.compare(sibling, name) === 0
      );
    // Also a current listing can come from a process that started before this call.
    return !name.level || await isIn(first) || await isIn("current");
  }

  async require(
    ...[name, options, first]: Parameters<NameLister["exists"]>
  ): Promise<void> {
    if (await this.exists(name, options, first)) return;
    const siblings = await this.cached(name.parent(), options);
    throw notFound(name, this.source.place() + whatIsThere(siblings));
  }

  /** Runs `work`, and if it fails because `name` does not exist, says that. */
  async checked<T>(
    name: Name,
    options: AbortOptions,
    work: () => Promise<T>,
  ): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (!hasCode(error, ...VAGUE)) throw error;
      // Salvage can get back a revision whose folder is gone.
      const hint = error.revision === `${name}` && error.hint;
      await this.require(name, options).catch((absence) =>
        Promise.reject(withHints(ownError(absence), hint ? [hint] : []))
      );
      throw error;
    }
  }

  /** Returns all names of a level at or below `name`. */
  async expand(
    name: Name,
    level: number,
    options: AbortOptions,
  ): Promise<Name[]> {
    if (name.level >= level) await this.require(name, options, "cached");
    const list = (parent: Name, signal: AbortSignal) =>
      this.cached(parent, { signal });
    let names = [name.cast(level) ?? name];
    for (let depth = name.level; depth < level; depth++) {
      names = (await mapBounded(names, options.signal, list)).flat();
    }
    return names;
  }

  #list(
    parent: Name,
    options: AbortOptions,
    isCurrent: boolean,
  ): Promise<Name[]> {
    options.signal?.throwIfAborted();
    return this.cache.get(parent.toArray().join("/"), async () => {
      const children = await this.#read(parent, options);
      if (children.length) return children;
      // tla lists nothing, and succeeds, for many things that do not exist.
      await this.require(parent, options, isCurrent ? "current" : "cached");
      // A category or branch may be newer than a flat archive's listing was.
      const mayBeNew = !isCurrent && parent.category && !parent.version;
      return mayBeNew ? this.#read(parent, options) : [];
    }, isCurrent);
  }

  async #read(parent: Name, options: AbortOptions): Promise<Name[]> {
    if (parent.revision) return [];
    const list = () => this.source.listChildren(parent, options);
    const listed = await this.checked(parent, options, list);
    if (parent.level) return childrenAmong(parent, listed);
    return [...new Set(listed)].sort().flatMap((name) =>
      exactName(name, "archive") ?? []
    );
  }
}
