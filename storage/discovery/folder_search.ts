// Walks a folder, on disk or in a tarball, and says where Arch data lies in it.

import { Pacer } from "../../inventory/system.ts";
import { quote } from "../../inventory/text.ts";
import type { Layout } from "../copies/archive_folders.ts";
import { hasCode, StorageError } from "../errors.ts";
import {
  INDEX_FILE,
  isArchiveMark,
  isLevelFolder,
  isLibraryTree,
  isLock,
  isRevisionTarball,
  isSpellingOf,
  isTreeRecord,
  PATCH_SET,
  PRISTINE_TREES,
  RULES,
  withoutPercent,
} from "../model/arch_paths.ts";
import { isMetaFile, revisionFileTest } from "../model/archive_files.ts";
import { checkSize, type Limits } from "../model/limits.ts";
import { bareName } from "../model/names.ts";
import type { Call } from "../model/problems.ts";
import {
  type FolderListing,
  foldersAmong,
  type LocalSource,
} from "../sources/file_source.ts";
import { SIZES_FOLDER } from "../wear/witnesses.ts";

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

/** tla's own folders in `{arch}`, which are read with their tree. */
const OWN_FOLDERS = [PRISTINE_TREES, SIZES_FOLDER];

/** Says of a name in a folder whether the format has it there. */
type OwnTest = (name: string) => boolean;

/** The `{arch}` that a folder is in. */
interface Control {
  /** How many folders lead to its tree. */
  readonly depth: number;
  hasOwnFiles: boolean;
}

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
  /** The files that are not the format's own. Any may be a package. */
  readonly files: string[] = [];
  /** The folders that have such a file, and the format's own too. */
  readonly mixed: string[] = [];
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

  async visit(
    path: readonly string[] = [],
    control?: Control,
    isFormats?: OwnTest,
  ): Promise<void> {
    const listing = await this.#list(path);
    // Nearly every folder of a revision has nothing else.
    if (isFormats && listing?.names.every(isFormats)) return;
    if (!listing || !this.#recognize(path, listing.names, !isFormats)) return;
    const isVersion = await this.#isVersion(path, listing);
    const before = this.files.length;
    let isMixed = isVersion;
    for (const name of listing.names.toSorted()) {
      const entry = [...path, name];
      const isLink = listing.links?.has(name),
        isFile = listing.files?.has(name);
      const isLevel = isVersion && !isFile && isLevelFolder(name);
      const isMark = isArchiveMark(name);
      if (
        isFormats?.(name) || this.#isOwn(entry, control) ||
        ((isLevel || isMark) && (isLink || isFile))
      ) {
        isMixed = true;
      } else if (isLink) this.links.push(entry.join("/"));
      else if (isFile || OPAQUE_FOLDER.test(name)) {
        this.files.push(entry.join("/"));
      } else if (isMark) await this.visit(entry, control, isMetaFile);
      else if (isLevel) {
        const revision = withoutPercent(`${path.at(-1)}--${name}`);
        await this.visit(entry, control, revisionFileTest(revision));
      } else if (name === "{arch}") await this.#visitControl(path);
      else if (!isLock(name) || !await this.#isBrokenCommit(entry)) {
        await this.visit(entry, control);
      }
    }
    if (isMixed && this.files.length > before) this.mixed.push(path.join("/"));
  }

  /** Tells whether an entry is read with its tree or its library. */
  #isOwn(entry: readonly string[], control: Control | undefined): boolean {
    const name = entry.at(-1)!, folder = entry.at(-2) ?? "";
    if (control) {
      const path = entry.slice(control.depth).join("/");
      if (isTreeRecord(path) || path === RULES || OWN_FOLDERS.includes(path)) {
        return control.hasOwnFiles = true;
      }
    }
    if (folder === ".arch-ids") return isTreeRecord(`${folder}/${name}`);
    // The fault of a worn checkout names it whole.
    if (name !== "{arch}" && /^\{arch\}$/i.test(name)) return true;
    return entry.length > 3 && isLibraryTree(folder, name) &&
      Boolean(this.#get("library", entry.slice(0, -4)));
  }

  /** People also kept their archives in a folder of that name, and no tree lies around those. */
  async #visitControl(tree: readonly string[]): Promise<void> {
    const count = () => this.files.length + this.#finds.size;
    const control = { depth: tree.length, hasOwnFiles: false },
      before = count();
    await this.visit([...tree, "{arch}"], control);
    if (!control.hasOwnFiles && count() > before) {
      this.#finds.delete(`checkout/${tree.join("/")}`);
    }
  }

  async #isBrokenCommit(lock: readonly string[]): Promise<boolean> {
    const contents = await this.#list([...lock, "+contents"]);
    const hasTarball = contents?.names.some((name) => name.endsWith(".tar.gz"));
    return Boolean(hasTarball && this.#add("broken commit", lock));
  }

  /** Notes what a folder is, and tells whether other things can lie in it. */
  #recognize(
    path: readonly string[],
    names: readonly string[],
    mayBeStray: boolean,
  ): boolean {
    const own = path.at(-1) ?? "";
    if (names.some(isArchiveMark)) this.#add("archive", path);
    const isTree = names.includes("{arch}");
    const isInLibrary = isTree && names.includes(PATCH_SET) &&
      path.length >= 4 && isLibraryTree(path.at(-2)!, own);
    const isStray = mayBeStray && isLevelFolder(own) &&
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
