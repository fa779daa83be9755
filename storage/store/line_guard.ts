// Keeps the store from reading a revision of one line of history as that of another.

import type { Name } from "../../name.ts";
import type { ArchiveCopy, RevisionCopy } from "../copies/copy.ts";
import { reportable, StorageError } from "../errors.ts";
import { versionIn } from "../model/names.ts";
import type { Call } from "../model/problems.ts";
import type { Line } from "./line.ts";
import type { VersionRecord } from "./record.ts";
import type { ArchiveSet } from "./archive_set.ts";
import { partingBefore } from "./tag_origin.ts";

/** What the guard needs of its store. */
interface Listings {
  readonly archives: ArchiveSet;
  readonly call: Call;
  readonly versions: ReadonlyMap<string, VersionRecord>;
  listVersion(version: Name): Promise<VersionRecord>;
}

/** It lists a version only where copies can disagree, since that costs requests. */
export class LineGuard {
  constructor(
    readonly store: Listings,
  ) {}

  /** Returns the fault of a copy that is known to have a revision on another line. */
  faultOf(name: Name, copy: ArchiveCopy): StorageError | undefined {
    return this.store.versions.get(versionIn(name.fqn()))?.line?.faultOf(
      copy,
      name,
    );
  }

  /** Leaves out the copies whose listings show that they have a revision on another line. */
  async candidates(
    name: Name,
    copies: readonly ArchiveCopy[],
  ): Promise<ArchiveCopy[]> {
    if (copies.length > 1) await this.#lineOf(name.parent());
    return copies.filter((copy) => !this.faultOf(name, copy));
  }

  /** Checks an open revision. `first` is the most trusted copy that has been admitted. */
  async admits(
    name: Name,
    copy: RevisionCopy,
    first: RevisionCopy | undefined,
    all: readonly ArchiveCopy[],
  ): Promise<boolean> {
    const { archive, fingerprint } = copy;
    const isTwin = fingerprint && fingerprint === first?.fingerprint;
    const isLibrary = archive.role === "library" && archive.logsAround;
    if (isTwin || (all.length === 1 && !isLibrary)) return true;
    const line = await this.#lineOf(name.parent());
    if (line && !await line.admits(archive, name)) return false;
    // A sparse library may lack the tag that starts the version.
    const lacksStart = isLibrary && !first && line && !line.hasStart;
    return !lacksStart || !await this.ancestryFault(name, copy);
  }

  /** Returns why a revision cannot be used, if its copy has built it on another line. */
  async ancestryFault(
    name: Name,
    copy: RevisionCopy,
    source?: Name,
  ): Promise<StorageError | undefined> {
    const { archives, call } = this.store;
    const lineOf = async (version: Name) => {
      const copies = archives.knows(version) &&
        await archives.copiesOf(version, call).catch(reportable);
      if (!copies || copies instanceof StorageError) return undefined;
      return copies.length > 1 || copy.archive.logsAround
        ? this.#lineOf(version)
        : undefined;
    };
    const parting = await partingBefore(copy, name, source, lineOf, call);
    const line = parting && await this.#lineOf(name.parent());
    // A stored tag stays, without its source, so that salvage finds no other use for its log.
    return line?.exclude(copy.archive, source ? [] : [name], parting!, name);
  }

  /** A revision that is named in full can be read where its version cannot be listed. */
  async #lineOf(version: Name): Promise<Line | undefined> {
    const listing = await this.store.listVersion(version).catch(reportable);
    return listing instanceof StorageError ? undefined : listing.line;
  }
}
