// Shows an archive on disk under its true names, where a FAT disk has changed
// their letter case or a downloader has written `=` as `%3D`.

import { quote, toByteString } from "../../inventory/text.ts";
import { orFault, StorageError } from "../errors.ts";
import {
  ARCHIVE_MARKS,
  isSpellingOf,
  isVersionFolder,
  withoutPercent,
} from "../model/arch_paths.ts";
import {
  META_FILES,
  REVISION_FILES,
  TARBALL_ENDINGS,
} from "../model/archive_files.ts";
import { bareName, isLevel, nestedFolders } from "../model/names.ts";
import { baseName, parentOf } from "../model/paths.ts";
import type { ProblemList } from "../model/problems.ts";
import type { AbortOptions } from "../options.ts";
import {
  type FileSource,
  type FolderListing,
  foldersAmong,
  type ListOptions,
  type ReadOptions,
  readText,
} from "./file_source.ts";

/** A folder with fewer entries is listed again for each name that it lacks. */
const LARGE_FOLDER = 16;

/** Gives the true name of an entry where the format tells it. */
function fixedName(folder: string, entry: string): string | undefined {
  const among = (names: string[]) =>
    names.find((name) => isSpellingOf(entry, name));
  if (!folder) return among(ARCHIVE_MARKS);
  if (folder === "=meta-info") return among(META_FILES) ?? entry;
  if (isVersionFolder(folder)) {
    const level = withoutPercent(entry).toLowerCase();
    return isLevel(level) ? level : entry;
  }
  const version = parentOf(folder);
  if (!isVersionFolder(version)) return undefined;
  if (REVISION_FILES.includes(entry)) return entry;
  const stem = `${baseName(version)}--${baseName(folder)}`;
  const tarballs = TARBALL_ENDINGS.map((ending) => stem + ending);
  return tarballs.includes(entry)
    ? entry
    : among([...REVISION_FILES, ...tarballs]) ?? entry;
}

export class WornNames implements FileSource {
  readonly isRemote = false;
  /** For each true path whose last name is worn, that name as it is stored. */
  readonly #stored = new Map<string, string>();
  readonly #listed = new Set<string>();

  constructor(readonly source: FileSource, readonly problems: ProblemList) {}

  locate(path: string): string {
    return this.source.locate(this.#storedPath(path));
  }

  async read(path: string, options: ReadOptions) {
    const read = () => this.source.read(this.#storedPath(path), options);
    return await read() ??
      (await this.#search(path, options) ? read() : undefined);
  }

  async list(
    path: string,
    options: ListOptions,
  ): Promise<FolderListing | undefined> {
    const list = () => this.source.list(this.#storedPath(path), options);
    const listing = await list() ??
      (await this.#search(path, options) ? await list() : undefined);
    if (!listing) return undefined;
    if (listing.names.length > LARGE_FOLDER) this.#listed.add(path);
    const worn = await this.#respell(path, listing, listing.names, options);
    if (!worn.size) return listing;
    const spell = (name: string) => worn.get(name) ?? name;
    return {
      names: listing.names.map(spell),
      files: new Set(listing.files?.values().map(spell)),
    };
  }

  #storedPath(path: string): string {
    if (!path || !this.#stored.size) return path;
    const folder = this.#storedPath(parentOf(path));
    return (folder && `${folder}/`) +
      (this.#stored.get(path) ?? baseName(path));
  }

  /** Looks for a path that is not there as it stands. Tells whether that found a worn name. */
  async #search(path: string, { signal }: AbortOptions): Promise<boolean> {
    const before = this.#storedPath(path), folder = parentOf(path);
    if (path && !this.#listed.has(folder)) {
      const list = () => this.source.list(this.#storedPath(folder), { signal });
      const listing = await orFault(
        list().then(async (found) =>
          found ?? (await this.#search(folder, { signal }) ? list() : undefined)
        ),
      );
      if (listing && !(listing instanceof StorageError)) {
        const alike = listing.names.filter((name) =>
          isSpellingOf(name, baseName(path))
        );
        await this.#respell(folder, listing, alike, { signal });
      }
    }
    return this.#storedPath(path) !== before;
  }

  /** Notes those of `entries` that are worn, and gives their true names. */
  async #respell(
    folder: string,
    listing: FolderListing,
    entries: readonly string[],
    options: AbortOptions,
  ) {
    const worn = new Map<string, string>(), prefix = folder && `${folder}/`;
    let present: Set<string> | undefined;
    for (const entry of entries) {
      const name = fixedName(folder, entry) ??
        (listing.files?.has(entry)
          ? entry
          : await this.#folderName(prefix + entry, options));
      if (name === entry || (present ??= new Set(listing.names)).has(name)) {
        continue;
      }
      present.add(name);
      worn.set(entry, name);
      this.#stored.set(prefix + name, entry);
      this.#warn(prefix + name, entry);
    }
    return worn;
  }

  /** Only the revisions below a category, branch or version tell how it is spelled. */
  async #folderName(path: string, { signal }: AbortOptions): Promise<string> {
    const entry = baseName(path),
      stated = await orFault(this.#revisionBelow(path, { signal }));
    const revision = typeof stated === "string" &&
      bareName(stated, "revision");
    const names = revision ? nestedFolders(revision) : [];
    return names.find((name) => isSpellingOf(entry, name)) ?? entry;
  }

  async #revisionBelow(
    path: string,
    options: AbortOptions,
  ): Promise<string | undefined> {
    const folders = async () =>
      foldersAmong(await this.source.list(this.#storedPath(path), options));
    if (!isVersionFolder(path)) {
      const category = withoutPercent(path).split(/\/|--/, 1)[0].toLowerCase();
      for (const child of path.split("/").length < 3 ? await folders() : []) {
        if (!withoutPercent(child).toLowerCase().startsWith(category)) continue;
        const revision = await this.#revisionBelow(`${path}/${child}`, options);
        if (revision) return revision;
      }
      return undefined;
    }
    const statedIn = async (file: string) => {
      const text = await readText(this, `${path}/${file}`, options);
      const head = text ? toByteString(text.bytes.subarray(0, 4096)) : "";
      return /^(?:Signature-for: \S+\/|Revision: *)(\S+)/m.exec(head)?.[1];
    };
    const anyLevel = async () =>
      (await folders()).map((name) => name.toLowerCase()).find(isLevel);
    return await statedIn("base-0/checksum") ??
      await statedIn(`${await anyLevel()}/log`);
  }

  #warn(path: string, entry: string): void {
    const name = baseName(path), top = this.source.locate("");
    const kind = entry.toLowerCase() === name.toLowerCase()
      ? "names in another letter case"
      : "%-escaped names";
    const message = `${quote(top)} has ${kind}, such as ${quote(entry)} ` +
      `for ${quote(name)}; they are read under their true names`;
    const about = { file: this.locate(path), topic: `${kind} ${top}` };
    this.problems.warn("wear", message, about);
  }
}
