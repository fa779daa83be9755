// Looks for further archives below an address. Each folder costs requests, so
// this stays near the top.

import { reportable, type StorageError } from "../errors.ts";
import {
  ARCHIVE_MARKS,
  isArchiveMark,
  isLevelFolder,
  isVersionFolder,
} from "../model/arch_paths.ts";
import { baseName } from "../model/paths.ts";
import type { AbortOptions } from "../options.ts";
import type { FileSource, FolderListing } from "../sources/file_source.ts";
import { mapBounded } from "../system/concurrency.ts";
import { isPackageName } from "../packages/package_kinds.ts";

/** How far to look below the address or an archive, and how far in all. */
const REACH = 2, MAX_DEPTH = 6;

/**
 * A listing does not mark folders, so names must tell what is surely no archive:
 * the files of a web site, and the versions of a flat archive.
 */
const NO_ARCHIVE =
  /^\.|\/|\.(s?html?|php|css|js|txt|xml|png|jpe?g|gif|ico|pdf|asc|sig)$|^[^@]*--[^@]*--\d[\d.]*$/i;

export class ServerSearch {
  readonly archives: string[] = [];
  readonly packages: string[] = [];
  /** What may be folders, and lies beyond the reach of the search. */
  readonly unreached: string[] = [];
  /** The folders for which the server failed. */
  readonly closed: Map<string, StorageError> = new Map();

  constructor(readonly source: FileSource, readonly options: AbortOptions) {}

  /** Gives the listing of the top, if there is one. */
  async run(): Promise<FolderListing | undefined> {
    const listing = await this.source.list("", this.options)
      .catch((error) => void reportable(error));
    await this.#visitAll("", listing?.names ?? [], REACH);
    this.archives.sort();
    this.packages.sort();
    this.unreached.sort();
    return listing;
  }

  async #visitAll(prefix: string, names: readonly string[], reach: number) {
    this.packages.push(
      ...names.filter(isPackageName).map((one) => prefix + one),
    );
    const folders = names.filter((name) =>
      !isPackageName(name) && !isArchiveMark(name) && !NO_ARCHIVE.test(name)
    );
    const visit = (name: string, signal: AbortSignal) =>
      this.#visit(prefix + name, reach, signal)
        .catch((error) => this.closed.set(prefix + name, reportable(error)));
    const mayGoOn = reach > 0 && prefix.split("/").length <= MAX_DEPTH;
    if (mayGoOn) await mapBounded(folders, this.options.signal, visit);
    else this.unreached.push(...folders.map((name) => prefix + name));
  }

  async #visit(
    path: string,
    reach: number,
    signal: AbortSignal,
  ): Promise<void> {
    const { source } = this, name = baseName(path);
    const listing = await source.list(path, { signal, quick: true });
    const names = listing?.names ?? [];
    const isCategory = names.some((one) =>
      one === name || one.startsWith(`${name}--`)
    );
    const isVersion = isVersionFolder(name) && names.some(isLevelFolder);
    const hasMark = names.some(isArchiveMark);
    if (!hasMark && (isCategory || isVersion)) return;
    const guess = { signal, limit: 4096, guess: true };
    const isArchive = hasMark ||
      await source.read(`${path}/${ARCHIVE_MARKS[0]}`, guess);
    if (isArchive) this.archives.push(path);
    await this.#visitAll(`${path}/`, names, isArchive ? REACH : reach - 1);
  }
}
