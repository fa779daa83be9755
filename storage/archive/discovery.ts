// Finds the archives, libraries and project trees at and below a location.

import { basename, dirname } from "node:path";
import { Pacer } from "../../inventory/system.ts";
import { quote } from "../../inventory/text.ts";
import {
  asWarning,
  cannotOpen,
  hasCode,
  ownError,
  reportable,
  type StorageError,
} from "../errors.ts";
import { checkSize } from "../format/limits.ts";
import { exactName, isSpellingOf, someOf } from "../format/names.ts";
import { ARCHIVE_MARKS, archiveAround } from "../system/target.ts";
import { PATCH_SET } from "../tla/library_files.ts";
import { openArchive } from "./archive.ts";
import type { ArchiveCopy } from "./copy.ts";
import { DiskSource } from "./disk_source.ts";
import { LibraryCopy } from "./library_copy.ts";
import {
  isTarballName,
  isWebLocation,
  localSource,
  webSource,
  webTarball,
} from "./location.ts";
import type { Call, ReaderContext } from "./reader_context.ts";
import { foldersAmong, type LocalSource } from "./file_source.ts";
import { copiesInTree } from "./tree_copy.ts";

interface Find {
  readonly kind: "archive" | "library" | "project tree";
  /** The folders that lead to its top. For a library, to one archive in it. */
  readonly path: readonly string[];
  /** Whether its top is only inferred from the folder of a revision. */
  readonly isUnmarked?: boolean;
}

/** Tells what a folder is, or is part of, from its path and what it holds. */
function recognize(
  path: readonly string[],
  names: readonly string[],
): Find | undefined {
  const has = (wanted: string) =>
    names.some((name) => isSpellingOf(name, wanted));
  if (ARCHIVE_MARKS.some(has)) {
    return { kind: "archive", path };
  }
  if (names.includes("{arch}")) {
    const isKept = names.includes(PATCH_SET) && path.length >= 4 &&
      path.at(-1)!.startsWith(`${path.at(-2)}--`);
    return isKept
      ? { kind: "library", path: path.slice(0, -4) }
      : { kind: "project tree", path };
  }
  // An archive that has lost its marks still has the folders of its revisions.
  const [level, version, branch, category] = path.slice(-4).reverse().map((
    name,
  ) => name.toLowerCase());
  const isTarball = (name: string) =>
    name.toLowerCase().startsWith(`${version}--${level}.`);
  if (names.some(isTarball) && has("log")) {
    const isNested = path.length >= 4 && version.startsWith(`${branch}--`) &&
      branch.split("--")[0] === category;
    const top = path.slice(0, isNested ? -4 : -2);
    return { kind: "archive", path: top, isUnmarked: true };
  }
}

class Search {
  readonly finds: Find[] = [];
  readonly tarballs: string[] = [];
  readonly #pacer: Pacer;

  constructor(
    readonly source: LocalSource,
    readonly context: ReaderContext,
    readonly call: Call,
  ) {
    this.#pacer = new Pacer(call.signal);
  }

  /** Gives the depth of the top of what was found, so that the rest is skipped. */
  async visit(path: readonly string[]): Promise<number> {
    await this.#pacer.pause();
    const listing = await this.#list(path);
    if (!listing) return Infinity;
    const find = recognize(path, listing.names);
    if (find) {
      const members = this.finds.push(find);
      checkSize({ members, bytes: 0 }, this.context.limits);
      // A home folder can be a project tree and still hold archives.
      if (find.kind !== "project tree" || !path.length) return find.path.length;
    }
    for (const name of listing.files ?? []) {
      if (isTarballName(name)) {
        this.tarballs.push(quote([...path, name].join("/")));
      }
    }
    for (const name of foldersAmong(listing).sort()) {
      if (listing.links?.has(name) || /^(\{arch\}|\.git)$|^,,/.test(name)) {
        continue;
      }
      const top = await this.visit([...path, name]);
      if (top <= path.length) return top;
    }
    return Infinity;
  }

  async #list(path: readonly string[]) {
    const folder = path.join("/"), file = this.source.locate(folder);
    let cause = `Cannot spell the name of ${quote(file)}`;
    try {
      const listing = await this.source.list(folder, this.call);
      if (listing || !folder.includes("\ufffd")) return listing;
    } catch (error) {
      if (!path.length || !hasCode(error, "IO")) throw error;
      cause = error.message;
    }
    this.call.onWarning({ message: `${cause}; it is not searched`, file });
  }
}

function insideArchive(file: string, top: string): StorageError {
  const cause = `it is inside the archive ${quote(top)}`;
  return cannotOpen(file, cause, { hint: "give that" });
}

async function copiesOf(
  { kind, path }: Find,
  top: LocalSource,
  context: ReaderContext,
  call: Call,
): Promise<ArchiveCopy[]> {
  const source = top.within(path.join("/")), location = source.locate("");
  if (kind === "archive") return [await openArchive(source, context, call)];
  if (kind === "project tree") return copiesInTree(source, call);
  const name = exactName(basename(location), "archive")?.archive;
  if (name) return [new LibraryCopy(name, source, context)];
  throw cannotOpen(location, "in a library, it is not named like an archive");
}

function describe(
  { kind, path }: Find,
  [copy]: readonly ArchiveCopy[],
): string {
  const place = quote(path.join("/"));
  if (kind === "project tree") return `a project tree in ${place}`;
  const what = copy.role === "master" ? "the archive" : `a ${copy.role} of`;
  return `${what} ${copy.name} in ${place}`;
}

async function copiesBelow(
  source: LocalSource,
  context: ReaderContext,
  call: Call,
): Promise<ArchiveCopy[]> {
  const file = source.locate("");
  const top = source instanceof DiskSource && archiveAround(dirname(file));
  const search = new Search(source, context, call);
  await search.visit([]);
  const { finds, tarballs } = search;
  if (top && finds.every(({ isUnmarked }) => isUnmarked)) {
    throw insideArchive(file, top);
  }
  if (!finds.length) {
    const hint = tarballs.length
      ? `a tarball is read only if it is given itself: ${someOf(tarballs, 5)}`
      : undefined;
    const cause = "no archive, revision library or project tree is in it; an " +
      `archive's top folder has ${ARCHIVE_MARKS.join(" and ")}`;
    throw cannotOpen(file, cause, { hint });
  }
  const copies: ArchiveCopy[] = [], said: string[] = [];
  for (const find of finds) {
    try {
      const found = await copiesOf(find, source, context, call);
      if (found.length) said.push(describe(find, found));
      copies.push(...found);
    } catch (error) {
      if (finds.length === 1) throw error;
      call.onWarning(asWarning(reportable(error), "it is left out"));
    }
  }
  if (!copies.length) throw cannotOpen(file, "nothing in it holds a revision");
  // What was pointed at needs no telling, nor does the one thing in a tarball.
  const isPlain = finds.every(({ kind, path }) =>
    path.length <= Number(kind === "library")
  );
  if (!isPlain && (finds.length > 1 || source instanceof DiskSource)) {
    const message = [`found in ${quote(file)}:`, ...said].join("\n  ");
    call.onWarning({ message, file });
  }
  return copies;
}

/** Finds the archive that an address without marks of its own is inside. */
async function topAbove(
  location: string,
  context: ReaderContext,
  { signal }: Call,
): Promise<string | undefined> {
  let url = new URL(location.replace(/\/*$/, "/"));
  for (let depth = 0; depth < 4 && url.pathname !== "/"; depth++) {
    // Only the folders of an archive have names like these.
    if (!/\/[A-Za-z][\w%,.-]*\/$/.test(url.pathname)) return undefined;
    const source = webSource((url = new URL("..", url)).href, context);
    const options = { signal, limit: 4096, guess: true };
    const mark = await source.read(ARCHIVE_MARKS[0], options)
      .catch((error) => void ownError(error));
    if (mark) return source.locate("");
  }
}

/** Opens whatever Arch data is at a location. */
export async function copiesAt(
  location: string,
  context: ReaderContext,
  call: Call,
): Promise<ArchiveCopy[]> {
  if (!isWebLocation(location)) {
    const source = await localSource(location, context, call);
    return copiesBelow(source, context, call);
  }
  const source = webSource(location, context);
  const tarball = await webTarball(source, context, call);
  if (tarball) return copiesBelow(tarball, context, call);
  const refuseInside = async () => {
    const top = await topAbove(location, context, call);
    if (top) throw insideArchive(source.locate(""), top);
  };
  return [await openArchive(source, context, call, refuseInside)];
}
