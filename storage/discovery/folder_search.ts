// Walks a folder, on disk or in a tarball, and says where Arch data lies in it.

import { Pacer } from "../../inventory/system.ts";
import { quote } from "../../inventory/text.ts";
import type { Layout } from "../copies/archive_folders.ts";
import { hasCode, StorageError } from "../errors.ts";
import {
  INDEX_FILE,
  isArchiveMark,
  isBookkeeping,
  isLevelFolder,
  isLibraryTree,
  isLock,
  isRevisionTarball,
  isSpellingOf,
  PATCH_SET,
  withoutPercent,
} from "../model/arch_paths.ts";
import { checkSize, type Limits } from "../model/limits.ts";
import { bareName } from "../model/names.ts";
import type { Call } from "../model/problems.ts";
import {
  type FolderListing,
  foldersAmong,
  type LocalSource,
} from "../sources/file_source.ts";

export interface Find {
  readonly kind:
    | "archive"
    | "library"
    | "checkout"
    | "worn checkout"
    | "scratch tree"
    | "changeset"
    | "broken commit"
    | "stray revisions";
  /** Its top folder. For a library, that of one archive in it. */
  readonly path: string;
  /** Whether its top is only inferred from the folder of a revision. */
  readonly isUnmarked?: boolean;
  /** For an archive, the folders of its versions, by the layout that they are in. */
  readonly versions: Record<Layout, string[]>;
}

/** What belongs to a tree or an archive, and is read with that. */
const OWN_NAME = /^(\{arch\}|\.arch-ids)$/i;

/** These are not searched, and count as one file. `__MACOSX` repeats the folders beside it, without their files. */
const OPAQUE_FOLDER = /^(\.git|__MACOSX)$/i;

/** Tells in which archive and layout a folder would be that of a version. */
function placeOfVersion(path: readonly string[]) {
  const [version, branch, category] = path.slice(-3).reverse()
    .map((name) => withoutPercent(name).toLowerCase());
  if (!version || bareName(version, "version")?.nan() !== version) {
    return undefined;
  }
  const isNested = path.length >= 3 && version.startsWith(`${branch}--`) &&
    branch.split("--")[0] === category;
  const layout: Layout = isNested ? "nested" : "flat";
  return { layout, top: path.slice(0, isNested ? -3 : -1) };
}

export class Search {
  /** The files that are no part of an archive or a library. Any may be a package. */
  readonly files: string[] = [];
  /** The links, none of which is followed. */
  readonly links: string[] = [];
  /** The folders that cannot be listed. */
  readonly closed: Map<string, StorageError> = new Map();
  readonly #finds = new Map<string, Find>();
  readonly #pacer: Pacer;

  constructor(
    readonly source: LocalSource,
    readonly limits: Limits,
    readonly call: Call,
  ) {
    this.#pacer = new Pacer(call.signal);
  }

  get finds(): Find[] {
    return [...this.#finds.values()];
  }

  async visit(path: readonly string[] = []): Promise<void> {
    const listing = await this.#list(path);
    if (!listing || !this.#recognize(path, listing.names)) return;
    const isVersion = await this.#isVersion(path, listing);
    const isKnown = (name: string) =>
      (isVersion && isLevelFolder(name)) ||
      (path.length >= 3 && isLibraryTree(path.at(-1)!, name) &&
        this.#get("library", path.slice(0, -3)));
    for (const name of listing.names.toSorted()) {
      const entry = [...path, name];
      if (
        OWN_NAME.test(name) || isArchiveMark(name) || isBookkeeping(name) ||
        isKnown(name)
      ) continue;
      if (listing.links?.has(name)) this.links.push(entry.join("/"));
      else if (listing.files?.has(name) || OPAQUE_FOLDER.test(name)) {
        this.files.push(entry.join("/"));
      } else if (isLock(name)) await this.#visitLock(entry);
      else await this.visit(entry);
    }
  }

  async #visitLock(path: readonly string[]): Promise<void> {
    const contents = await this.#list([...path, "+contents"]);
    if (contents?.names.some((name) => name.endsWith(".tar.gz"))) {
      this.#add("broken commit", path);
    }
  }

  /** Notes what a folder is, and tells whether other things can lie in it. */
  #recognize(path: readonly string[], names: readonly string[]): boolean {
    const own = path.at(-1) ?? "";
    if (names.some(isArchiveMark)) this.#add("archive", path);
    const isTree = names.includes("{arch}");
    const isInLibrary = isTree && names.includes(PATCH_SET) &&
      path.length >= 4 && isLibraryTree(path.at(-2)!, own);
    const isStray = isLevelFolder(own) &&
      names.some((name) => isRevisionTarball(own, name));
    const isScratch = isTree && path.some((name) => name.startsWith(",,"));
    if (isInLibrary) this.#add("library", path.slice(0, -4));
    else if (isScratch) this.#add("scratch tree", path);
    else if (isStray) this.#add("stray revisions", path.slice(0, -1));
    else if (!isTree && names.includes(INDEX_FILE)) {
      this.#add("changeset", path);
    } else {
      const hasControl = names.some((name) => isSpellingOf(name, "{arch}"));
      if (hasControl) this.#add(isTree ? "checkout" : "worn checkout", path);
      return true;
    }
    return false;
  }

  /** An archive that has lost its marks still has the folders of its revisions. */
  async #isVersion(path: readonly string[], listing: FolderListing) {
    const levels = foldersAmong(listing).filter(isLevelFolder);
    const place = levels.length ? placeOfVersion(path) : undefined;
    if (!place) return false;
    let archive = this.#get("archive", place.top);
    for (const level of levels) {
      if (archive) break;
      const isOwn = (name: string) =>
        isRevisionTarball(level, name) || isSpellingOf(name, "checksum");
      const { names } = await this.#list([...path, level]) ?? {};
      if (names?.some(isOwn)) archive = this.#add("archive", place.top, true);
    }
    archive?.versions[place.layout].push(path.join("/"));
    return Boolean(archive);
  }

  #get(kind: Find["kind"], path: readonly string[]): Find | undefined {
    return this.#finds.get(`${kind}/${path.join("/")}`);
  }

  #add(kind: Find["kind"], top: readonly string[], isUnmarked = false): Find {
    const path = top.join("/"), versions = { flat: [], nested: [] };
    const find = this.#get(kind, top) ?? { kind, path, isUnmarked, versions };
    this.#finds.set(`${kind}/${path}`, find);
    checkSize({ members: this.#finds.size, bytes: 0 }, this.limits);
    return find;
  }

  async #list(folders: readonly string[]) {
    await this.#pacer.pause();
    const path = folders.join("/");

    try {
      const listing = await this.source.list(path, this.call);
      if (listing || !path.includes("\ufffd")) return listing;
      const folder = quote(this.source.locate(path));
      throw new StorageError("IO", `Cannot spell the name of ${folder}`);
    } catch (error) {
      if (!path || !hasCode(error, "IO")) throw error;
      this.closed.set(path, error);
    }
  }
}
