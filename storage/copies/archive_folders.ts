// Finds names among the folders of an archive, in either layout.

import { quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import { StorageError } from "../errors.ts";
import { tryParseLog } from "../log.ts";
import { unworn } from "../model/arch_paths.ts";
import { MAX_TEXT_BYTES } from "../model/limits.ts";
import {
  childrenAmong,
  childrenToward,
  entryName,
  exactName,
  nestedFolders,
  nextLevel,
} from "../model/names.ts";
import { baseName, parentOf } from "../model/paths.ts";
import type { Call } from "../model/problems.ts";
import {
  type FileSource,
  type FolderListing,
  foldersAmong,
} from "../sources/file_source.ts";
import type { ReaderContext } from "../sources/reader_context.ts";
import { mapBounded } from "../system/concurrency.ts";
import { savedNames } from "./saved_listings.ts";

export type Layout = "flat" | "nested";

/** Stands for the archive where only the rest of a name matters. */
export const ANY_ARCHIVE = new Name("any@archive");

function listingIn(folder: string): string {
  return folder ? `${folder}/.listing` : ".listing";
}

export function versionsAmong(
  entries: readonly string[],
  { archive }: Name = ANY_ARCHIVE,
): Name[] {
  return entries.flatMap((entry) => {
    const version = exactName(`${archive}/${entry}`, "version");
    return version?.nan() === entry ? [version] : [];
  });
}

export class ArchiveFolders {
  constructor(
    readonly source: FileSource,
    readonly layout: Layout,
    readonly context: ReaderContext,
  ) {}

  /** Gives the folder of a name. In a flat archive it must reach the version. */
  pathOf(name: Name): string {
    const folders = nestedFolders(name);
    const path = this.layout === "flat" ? folders[2] : folders.join("/");
    return name.revision ? `${path}/${name.revision}` : path;
  }

  /** Gives the children of a name, in Arch order. */
  async children(parent: Name, call: Call): Promise<Name[]> {
    if (this.layout === "flat" && parent.level < 4) {
      return childrenToward(parent, await this.#flatVersions(parent, call));
    }
    const path = this.pathOf(parent);
    const listing = await this.#listing(path, call);
    const children = childrenAmong(parent, foldersAmong(listing));
    if (!this.source.isRemote || !listing) return children;
    this.#warnStale(path, childrenAmong(parent, listing.unlisted ?? []), call);
    this.#warnUnproven(path, listing, call);
    if (parent.version) return this.#withUnlisted(parent, children, call);
    if (parent.category) return children;
    // A listing does not mark folders, and README is a valid category.
    const isFolder = await mapBounded(
      children,
      call.signal,
      (child, signal) =>
        this.#isFolder(this.pathOf(child), { ...call, signal }),
    );
    return children.filter((_, index) => isFolder[index]);
  }

  async #flatVersions(parent: Name, call: Call): Promise<Name[]> {
    const load = async () => {
      const listing = await this.#listing("", call);
      return { listed: versionsAmong(foldersAmong(listing), parent), listing };
    };
    const key = `${parent.archive} ${this.source.locate("")}`;
    const { versions } = this.context, isFresh = parent.level === 1;
    const { listed, listing } = await versions.get(key, load, isFresh);
    this.#warnStale("", versionsAmong(listing?.unlisted ?? [], parent), call);
    this.#warnUnproven("", listing, call);
    return listed;
  }

  /** Gives `undefined` for what is no folder. */
  async #listing(path: string, call: Call): Promise<FolderListing | undefined> {
    const listing = this.#takeFetched(path) ??
      await this.source.list(path, call);
    if (!this.source.isRemote) {
      return listing && this.#withSaved(path, listing, call);
    }
    if (listing) return listing;
    if (path && await this.#guess(path, call)) return undefined;
    const file = this.source.locate(listingIn(path));
    const status = this.source.refusalOf?.(listingIn(path)) ??
      this.source.refusalOf?.(path && `${path}/`);
    const refusal = status ? ` (it answered with status ${status})` : "";
    throw new StorageError(
      "NOT_FOUND",
      `Cannot find ${quote(file)}, and the server has no index of that ` +
        `folder${refusal}`,
      { file, hint: '"tla archive-fixup" writes such listings' },
    );
  }

  /** Adds what a saved listing names, so that its loss shows as it does on a server. */
  async #withSaved(path: string, listing: FolderListing, call: Call) {
    const saved = await savedNames(this.source, path, call, listing.names);
    if (!saved.size) return listing;
    const present = new Set(listing.names.map(unworn));
    const lost = saved.keys().filter((name) => !present.has(unworn(name)));
    return { ...listing, names: [...listing.names, ...lost] };
  }

  /** Returns a fault if the folder of a name is missing, and a saved listing names it. */
  async lostFolder(name: Name, call: Call): Promise<StorageError | undefined> {
    const { source } = this,
      hasFolder = name.level >= (this.layout === "flat" ? 4 : 2);
    if (source.isRemote || !hasFolder) return undefined;
    const path = this.pathOf(name);
    const listing = (await savedNames(source, parentOf(path), call)).get(
      baseName(path),
    );
    if (!listing || await source.list(path, call)) return undefined;
    const message = `Cannot find ${name}: ${
      quote(listing)
    } names it, and its folder is missing`;
    const details = {
      file: source.locate(path),
      reason: "lost folder",
      hint: "give another copy too",
    };
    return new StorageError("MISSING_REVISION", message, details);
  }

  #takeFetched(path: string): FolderListing | undefined {
    const { fetchedListings } = this.context,
      address = this.source.locate(path);
    const listing = fetchedListings.get(address);
    fetchedListings.delete(address);
    return listing;
  }

  #warnUnproven(path: string, listing: FolderListing | undefined, call: Call) {
    if (!listing?.isUnproven) return;
    const file = this.source.locate(path && `${path}/`);
    const message = `Cannot tell all that is in ${quote(file)}: its index is ` +
      "a saved page or an author's, and only what that lists is read";
    const hint = "read a copy on disk, if one can be had",
      reason = "saved index";
    const fault = new StorageError("NOT_FOUND", message, {
      file,
      hint,
      reason,
    });
    const topic = `${reason} ${this.source.locate("")}`, severity = "doubt";
    call.problems.recover("listing", fault, undefined, { severity, topic });
  }

  #warnStale(path: string, [lacking]: readonly Name[], call: Call): void {
    if (!lacking) return;
    const file = this.source.locate(listingIn(path));
    const entry = entryName(lacking);
    const message = `${quote(file)} is out of date: it lacks ${entry}`;
    call.problems.warn("listing", message, { file });
  }

  async #isFolder(path: string, call: Call): Promise<boolean> {
    return Boolean(await this.source.list(path, { ...call, quick: true })) ||
      !await this.#guess(path, call);
  }

  #guess(path: string, { signal }: Call) {
    const limit = MAX_TEXT_BYTES;
    return this.source.read(path, { signal, limit, guess: true });
  }

  /** Looks past the listing: a stale one would pass an old tree off as the newest. */
  async #withUnlisted(version: Name, listed: Name[], call: Call) {
    const levels = listed.map(({ revision }) => revision!);
    const tried = new Set(levels);
    const exists = async (level: string, signal: AbortSignal) => {
      const revision = version.child(level);
      const path = `${this.pathOf(revision)}/log`;
      const log = await this.#guess(path, { ...call, signal });
      return log && tryParseLog(log)?.name?.nan() === revision.nan();
    };
    for (let next = ["base-0", "version-0", ...levels.map(nextLevel)];;) {
      const guesses = [...new Set(next).difference(tried)];
      if (!guesses.length) return childrenAmong(version, levels);
      for (const level of guesses) tried.add(level);
      const answers = await mapBounded(guesses, call.signal, exists);
      const found = guesses.filter((_, i) => answers[i]);
      levels.push(...found);
      next = found.map(nextLevel);
      if (!found.length) continue;
      const file = this.source.locate(`${this.pathOf(version)}/`);
      const message = `the listing of ${quote(file)} is out of date: ` +
        `it lacks ${found[0]}`;
      call.problems.warn("listing", message, { file });
    }
  }
}
