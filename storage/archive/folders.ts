// Finds names among the folders of an archive, in either layout.

import { quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import { mapBounded } from "../system/concurrency.ts";
import { StorageError } from "../errors.ts";
import { MAX_TEXT_BYTES } from "../format/limits.ts";
import { tryParseLog } from "../log.ts";
import {
  childrenAmong,
  exactName,
  listedName,
  nestedFolders,
  nextLevel,
} from "../format/names.ts";
import type { AbortOptions } from "../options.ts";
import type { ReaderContext } from "./reader_context.ts";
import { foldersAmong, type Source } from "./source.ts";

export type Layout = "flat" | "nested";

/** Stands for the archive where only the rest of a name matters. */
export const ANY_ARCHIVE = new Name("any@archive");

export function versionsAmong(entries: readonly string[]): Name[] {
  return entries.flatMap((entry) => {
    const version = exactName(`${ANY_ARCHIVE}/${entry}`, "version");
    return version?.nan() === entry ? [version] : [];
  });
}

export class ArchiveFolders {
  constructor(
    readonly source: Source,
    readonly layout: Layout,
    readonly context: ReaderContext,
  ) {}

  /** Gives the folder of a name. In a flat archive it must reach the version. */
  pathOf(name: Name): string {
    const folders = nestedFolders(name);
    if (this.layout === "flat") folders.splice(0, 2);
    return [...folders, ...name.revision ? [name.revision] : []].join("/");
  }

  /** Gives the children of a name, in Arch order. */
  async children(parent: Name, options: AbortOptions): Promise<Name[]> {
    if (this.layout === "flat" && parent.level < 4) {
      const below = (await this.#flatVersions(parent, options)).filter((name) =>
        (parent.category ?? name.category) === name.category &&
        (parent.branch ?? name.branch) === name.branch
      );
      const listed = (name: Name) => listedName(name.cast(parent.level + 1)!);
      return childrenAmong(parent, below.map(listed));
    }
    const names = await this.#foldersIn(this.pathOf(parent), options);
    const children = childrenAmong(parent, names ?? []);
    if (!this.source.isRemote || !names) return children;
    if (parent.version) return this.#withUnlisted(parent, children, options);
    if (parent.category) return children;
    // A listing does not mark folders, and README is a valid category.
    const isFolder = await mapBounded(
      children,
      options.signal,
      (child, signal) => this.#isFolder(this.pathOf(child), { signal }),
    );
    return children.filter((_, index) => isFolder[index]);
  }

  #flatVersions(parent: Name, options: AbortOptions): Promise<Name[]> {
    const load = async () =>
      versionsAmong(await this.#foldersIn("", options) ?? []);
    const fresh = parent.level === 1;
    return this.context.versions.get(this.source.locate(""), load, fresh);
  }

  /** Gives `undefined` for what is no folder. */
  async #foldersIn(path: string, options: AbortOptions) {
    const listing = await this.source.list(path, options);
    if (listing) return foldersAmong(listing);
    if (!this.source.isRemote || (path && await this.#guess(path, options))) {
      return undefined;
    }
    const file = this.source.locate(path ? `${path}/.listing` : ".listing");
    throw new StorageError(
      "NOT_FOUND",
      `Cannot find ${quote(file)}, and the server has no index of that ` +
        'folder; "tla archive-fixup" writes such listings',
      { file },
    );
  }

  async #isFolder(path: string, options: AbortOptions): Promise<boolean> {
    return Boolean(await this.source.list(path, options)) ||
      !await this.#guess(path, options);
  }

  #guess(path: string, { signal }: AbortOptions) {
    const limit = MAX_TEXT_BYTES;
    return this.source.read(path, { signal, limit, guess: true });
  }

  /** Looks past a stale listing, which would pass an old tree off as the newest. */
  async #withUnlisted(version: Name, listed: Name[], options: AbortOptions) {
    const levels = new Set(listed.map(({ revision }) => revision!));
    const guesses = new Set(["base-0", "version-0"]);
    for (const level of levels) guesses.add(nextLevel(level));
    for (const level of guesses) {
      if (levels.has(level)) continue;
      const revision = version.child(level);
      const log = await this.#guess(`${this.pathOf(revision)}/log`, options);
      if (!log || tryParseLog(log)?.name?.nan() !== revision.nan()) continue;
      levels.add(level);
      guesses.add(nextLevel(level));
      const file = this.source.locate(`${this.pathOf(version)}/.listing`);
      const message = `${quote(file)} is out of date: it lacks ${level}`;
      this.context.warn({ message, file }, file);
    }
    return childrenAmong(version, levels);
  }
}
