// Opens the archives, libraries and checkouts at and below a location, and keeps
// a list of all that it does not read.

import { basename, dirname } from "node:path";
import { Pacer } from "../../inventory/system.ts";
import { decodeByteString, quote } from "../../inventory/text.ts";
import { Checkout } from "../copies/checkout.ts";
import type { ArchiveCopy } from "../copies/copy.ts";
import { openArchive } from "../copies/folder_archive.ts";
import { LibraryCopy } from "../copies/library_copy.ts";
import {
  cannotOpen,
  hasCode,
  problemOf,
  reasonAt,
  reportable,
  StorageError,
} from "../errors.ts";
import {
  ARCHIVE_MARKS,
  archPartOf,
  isArchiveMark,
  isUndoFolder,
} from "../model/arch_paths.ts";
import { someOf } from "../model/messages.ts";
import { exactName } from "../model/names.ts";
import type { Call } from "../model/problems.ts";
import { archPartOfName } from "../packages/member_stream.ts";
import { DiskSource } from "../sources/disk_source.ts";
import type { LocalSource } from "../sources/file_source.ts";
import { type Sifted, siftFile, siftKept } from "../sources/package_files.ts";
import type { ReaderContext } from "../sources/reader_context.ts";
import {
  badMembersFault,
  gapsFault,
  holdsArchData,
  packageFault,
  PackageSource,
} from "../sources/package_source.ts";
import { archiveAround } from "../system/target.ts";
import { isArchPackageName, isPackageName } from "../packages/package_kinds.ts";
import type { PackageSieve } from "../packages/package_sieve.ts";
import { UnpackBudget } from "../packages/unpack_budget.ts";
import { type Find, Search } from "./folder_search.ts";
import { type Link, linkOnDisk, realPathOf, unfollowed } from "./links.ts";
import {
  archiveAbove,
  type GivenSource,
  isWebLocation,
  localSource,
  webPackage,
  webSource,
} from "./location.ts";
import { FileSorter, type OtherFiles } from "./other_files.ts";
import { ServerSearch } from "./server_search.ts";

/** Something at a location that is not read. */
export interface Unread {
  /** Its path or URL. */
  readonly location: string;
  /** Why not, and what would help. */
  readonly reason: string;
  /** Set if it looks like Arch history, which is then missing from every answer. */
  readonly fault?: StorageError;
  /** Set if it is a symbolic link, which was not followed. */
  readonly isLink?: boolean;
  /** Where that link leads. */
  readonly target?: string;
}

export function unreadFor(
  fault: StorageError,
  location = fault.file ?? "",
): Unread {
  return { location, reason: reasonAt(fault, location), fault };
}

function insideArchive(file: string, top: string): StorageError {
  const cause = `it is inside the archive ${quote(top)}`;
  return cannotOpen(file, cause, { hint: "give that" });
}

/** All that one location holds. */
export class Findings {
  readonly copies: ArchiveCopy[] = [];
  readonly checkouts: Checkout[] = [];
  /** What looks like Arch data. */
  readonly unread: Unread[] = [];
  /** The packages and folders that could not be looked into. */
  readonly unopened: Unread[] = [];
  /** The links that may lead to Arch data. Another location may have their targets. */
  readonly links: Link[] = [];
  /** For itself and each package in it, the files that are neither Arch data, nor in a checkout, nor named above. */
  readonly #others = new Map<string, OtherFiles>();
  /** Where it is, and on disk its real path. */
  location = "";
  root: string | undefined;
  /** The pieces of split files that were read with their first. */
  readonly pieces: Set<string> = new Set();
  readonly #budget: UnpackBudget;

  private constructor(readonly context: ReaderContext, readonly call: Call) {
    this.#budget = new UnpackBudget(context.limits);
  }

  /** @throws {StorageError} If nothing at the location can be read. */
  static async at(location: string, context: ReaderContext): Promise<Findings> {
    const found = new Findings(context, context.opening);
    const file = isWebLocation(location)
      ? await found.#openAddress(location)
      : await found.#openGiven(
        await localSource(location, context, found.call),
      );
    found.location = file;
    if (!isWebLocation(location)) found.root = realPathOf(file);
    const faults = found.unread.flatMap(({ fault }) => fault ?? []);
    if (!found.copies.length) throw faults[0] ?? found.#nothingIn(file);
    for (const fault of faults) {
      found.call.problems.recover("unread", fault, "it is left out");
    }
    return found;
  }

  /** Takes a checkout without what may lie in it. */
  static async ofCheckout(root: string, context: ReaderContext, call: Call) {
    const found = new Findings(context, call);
    await found.#openCheckout(new DiskSource(root, context.limits));
    return found;
  }

  /** False for a folder on a server, whose archives are not looked through. */
  get isSearched(): boolean {
    return this.#others.size > 0;
  }

  get otherFiles(): OtherFiles {
    const all = [...this.#others], start = this.location.length + 1;
    return {
      count: all.reduce((sum, [, { count }]) => sum + count, 0),
      paths: all.flatMap(([top, { paths }]) =>
        paths.map((path) => (path ? `${top}/${path}` : top).slice(start) || ".")
      ),
    };
  }

  #nothingIn(file: string): StorageError {
    if (this.checkouts.length) {
      return cannotOpen(file, "nothing in it holds a revision");
    }
    const others = [
      ...this.unread,
      ...this.unopened,
      ...this.links.map(unfollowed),
    ]
      .map(({ location, reason }) => `${quote(location)} (${reason})`);
    const cause = "no archive, revision library or project tree is in it; an " +
      `archive's top folder has ${ARCHIVE_MARKS.join(" and ")}`;
    const hint = others.length ? `not read: ${someOf(others, 5)}` : undefined;
    return cannotOpen(file, cause, { hint });
  }

  #addFault(location: string, fault: StorageError): void {
    this.unread.push(unreadFor(fault, location));
  }

  #openGiven({ source, pieces }: GivenSource): Promise<string> {
    for (const piece of pieces) this.pieces.add(piece);
    return this.#open(source);
  }

  /** Opens all in a folder or a package, and then in the packages in it. */
  async #open(source: LocalSource, isGiven = true): Promise<string> {
    const { context, call } = this, file = source.locate("");
    const fault = source instanceof PackageSource && badMembersFault(source);
    if (fault) this.#addFault(file, fault);
    const search = new Search(source, context.limits, call);
    await search.visit();
    const { finds } = search;
    const isAmong = ({ kind, isUnmarked }: Find) =>
      isUnmarked || kind === "stray revisions";
    const top = isGiven && source instanceof DiskSource &&
      finds.every(isAmong) && archiveAround(dirname(file));
    if (top) throw insideArchive(file, top);
    const sorter = new FileSorter(search);
    for (const find of finds) {
      await this.#openFind(find, source, sorter).catch((error) =>
        this.#addFault(source.locate(find.path), reportable(error))
      );
    }
    for (const [path, error] of search.closed) {
      const location = source.locate(path);
      const message = `${problemOf(error)}; it is not searched`;
      call.problems.warn("unopened", message, { file: location });
      this.unopened.push({ location, reason: reasonAt(error, location) });
    }
    if (source instanceof PackageSource) {
      await this.#openMembers(source, search, sorter);
    } else await this.#openFiles(source, search, sorter);
    this.#others.set(file, sorter.otherFiles);
    return file;
  }

  async #openMembers(
    source: PackageSource,
    { files }: Search,
    sorter: FileSorter,
  ): Promise<void> {
    const { inner, outwardLinks, looseFiles, opener } = source.sieve;
    for (const { member: { path }, fault } of opener.badMembers) {
      if (archPartOfName(path)) continue;
      const location = source.locate(decodeByteString(path));
      this.unopened.push({ location, reason: fault.message });
    }
    for (const sieve of inner) {
      const path = decodeByteString(sieve.path);
      sorter.addNamed(path);
      await this.#openPackage(source.locate(path), sieve);
    }
    for (const [link, target] of outwardLinks) {
      const path = decodeByteString(link);
      if (sorter.isCovered(path)) continue;
      this.links.push({
        location: source.locate(path),
        target: decodeByteString(target),
      });
    }
    for (const [path, count] of looseFiles) {
      sorter.addUnread(decodeByteString(path), count);
    }
    // The sieve has kept what lies among Arch data, and has not looked into it.
    const sift = (path: string) =>
      siftKept(source, path, this.context, this.call);
    const kept = files.filter((path) => archPartOf(path));
    await this.#siftAll(source, kept, sorter, sift);
  }

  async #openFiles(
    source: LocalSource,
    { files, links }: Search,
    sorter: FileSorter,
  ): Promise<void> {
    const sift = (path: string) =>
      siftFile(source.locate(path), this.#budget, this.context, this.call);
    await this.#siftAll(source, files, sorter, sift);
    // A link in a checkout is one of its files.
    for (const path of links.filter((one) => !sorter.isCovered(one))) {
      const link = linkOnDisk(source.locate(path));
      if (link) this.links.push(link);
    }
  }

  async #siftAll(
    source: LocalSource,
    paths: readonly string[],
    sorter: FileSorter,
    sift: (path: string) => Promise<Sifted | undefined>,
  ): Promise<void> {
    const pacer = new Pacer(this.call.signal);
    for (const path of paths) {
      await pacer.pause();
      const location = source.locate(path);
      if (this.pieces.has(location)) continue;
      const found = await sift(path).catch(reportable);
      if (found instanceof StorageError) {
        sorter.addNamed(path);
        this.#addUnopened(location, found);
        continue;
      }
      for (const piece of found?.pieces ?? []) this.pieces.add(piece);
      if (found?.sieve.isNotable) {
        sorter.addNamed(path);
        await this.#openPackage(location, found.sieve);
      } else sorter.addUnread(path);
    }
  }

  /** What cannot be read is a fault if it shows Arch data, or is named like that. */
  #addUnopened(
    location: string,
    fault: StorageError,
    hasArchData = false,
  ): void {
    const name = basename(location);
    const isOurs = hasArchData ||
      (hasCode(fault, "DAMAGED", "IO") && isArchPackageName(name));
    if (isOurs) this.#addFault(location, fault);
    else this.unopened.push({ location, reason: reasonAt(fault, location) });
  }

  async #openPackage(location: string, sieve: PackageSieve): Promise<void> {
    const { failure, hasArchData } = sieve;
    const fault = failure
      ? packageFault(location, failure)
      : !holdsArchData(sieve) && gapsFault(location, sieve);
    if (fault) return this.#addUnopened(location, fault, hasArchData);
    await this.#open(PackageSource.of(location, sieve, this.context), false);
  }

  async #openFind(
    find: Find,
    top: LocalSource,
    sorter: FileSorter,
  ): Promise<void> {
    const { context, call } = this, { kind } = find;
    const source = top.within(find.path), location = source.locate("");
    if (kind === "checkout") return this.#openCheckout(source);
    if (kind === "changeset") {
      const reason = isUndoFolder(basename(location))
        ? "tla undo set it aside; a migration takes it if it applies to its checkout"
        : "it is a changeset outside any archive; tla can apply it";
      this.unread.push({ location, reason });
    } else if (kind === "broken commit") {
      const reason =
        "it is a lock with a commit that broke off; tla can apply the changeset in it";
      this.unread.push({ location, reason });
    } else if (kind === "scratch tree") {
      const reason =
        "it is in a scratch folder of tla, and may be half written; " +
        "to have it read, give it itself";
      this.unread.push({ location, reason });
    } else if (kind === "worn checkout") {
      const hint = "its names have been changed, as by a disk with short names";
      throw cannotOpen(location, "{arch} is spelled otherwise", { hint });
    } else if (kind === "stray revisions") {
      const hint = "in a copy, give the folder the name of their version";
      const cause = "it has revisions, and is no version's folder";
      throw cannotOpen(location, cause, { hint });
    } else if (kind === "library") {
      const name = exactName(basename(location), "archive")?.archive;
      const cause = "in a library, it is not named like an archive";
      if (!name) throw cannotOpen(location, cause);
      this.copies.push(new LibraryCopy(name, source, context));
    } else {
      const archive = await openArchive(source, context, call);
      this.copies.push(archive);
      if (archive.isFormat1) sorter.larchTops.add(find.path);
      const { layout } = archive.folders;
      for (const path of find.versions[layout === "flat" ? "nested" : "flat"]) {
        const folder = top.locate(path);
        const cause = `it is out of place in an archive that is ${layout}`;
        const hint = "copy it into a folder of its own, and give that too";
        this.#addFault(folder, cannotOpen(folder, cause, { hint }));
      }
    }
  }

  async #openCheckout(source: LocalSource): Promise<void> {
    const checkout = await Checkout.open(source, this.call);
    this.checkouts.push(checkout);
    this.copies.push(...checkout.copies);
  }

  async #openAddress(location: string): Promise<string> {
    const { context, call } = this, source = webSource(location, context);
    const file = source.locate("");
    // Most addresses are folders, so only such a name is worth a request at once.
    const isNamedSo = isPackageName(file.slice(0, -1));
    const named = isNamedSo && await webPackage(source, context, call);
    if (named) return this.#openGiven(named);
    let outer: string | undefined;
    const refuseInside = async () => {
      if ((outer = await archiveAbove(location, context, call))) {
        throw insideArchive(file, outer);
      }
    };
    const archive = await openArchive(source, context, call, refuseInside)
      .catch((error) => {
        if (outer || !hasCode(error, "NOT_AN_ARCHIVE")) throw error;
        return error;
      });
    if (!(archive instanceof StorageError)) this.copies.push(archive);
    const search = new ServerSearch(source, call), top = await search.run();
    if (top) context.fetchedListings.set(file, top);
    for (const inner of search.archives.map((path) => source.within(path))) {
      await openArchive(inner, context, call).then(
        (copy) => this.copies.push(copy),
        (error) => this.#addFault(inner.locate(""), reportable(error)),
      );
    }
    for (const path of search.packages) {
      const reason = "it is not downloaded; give a package by its own address";
      this.unopened.push({ location: source.locate(path), reason });
    }
    for (const path of search.unreached) {
      const reason =
        "it lies too deep for a search over HTTP; give it by its own address";
      this.unopened.push({ location: source.locate(path), reason });
    }
    for (const [path, error] of search.closed) {
      const reason = problemOf(error);
      this.unopened.push({ location: source.locate(path), reason });
    }
    if (archive instanceof StorageError) {
      const other = !this.copies.length && !isNamedSo &&
        !location.endsWith("/") &&
        await webPackage(source, context, call);
      if (other) return this.#openGiven(other);
      if (!this.copies.length) throw archive;
      if (top?.names.some(isArchiveMark)) this.#addFault(file, archive);
    }
    return file;
  }
}
