// Traces revisions back to their roots, and works out which logs each tree has.

import { Pacer } from "../../inventory/system.ts";
import { Name } from "../../name.ts";
import type { ArchiveSet } from "../archive/archive_set.ts";
import { readAhead } from "../system/concurrency.ts";
import { isArchiveFault, type StorageError } from "../errors.ts";
import type { Log } from "../log.ts";
import { previousRevision } from "../format/names.ts";
import type { AbortOptions } from "../options.ts";
import { continuationCycle, missingArchive, noAncestor } from "./rebuild.ts";
import {
  RevisionNumbers,
  type RevisionSet,
  union,
  without,
} from "./revision_set.ts";
import {
  missingRevision,
  type StoredRevision,
} from "../archive/stored_revision.ts";

/** A revision whose ancestry is whole, as far as logs can tell. */
export interface Traced {
  readonly name: Name;
  readonly stored: StoredRevision;
  readonly previous?: Traced;
  /** For a tag, its source; unset if its cached tree must stand in for that. */
  readonly source?: Traced;
  readonly lostSource?: Name;
  /** The logs that its tree holds. */
  readonly logs: RevisionSet;
  /** For a commit, the logs that it adds besides its own. */
  readonly added: readonly string[];
}

/** A revision that cannot be exported, because of its own fault or an ancestor's. */
export interface Blocked {
  readonly name: Name;
  readonly fault: StorageError;
  /** Nothing is damaged: an ancestor is just not at hand. */
  readonly lacksAncestor?: boolean;
}

interface Version {
  readonly listed: readonly Name[];
  readonly positions: ReadonlyMap<string, number>;
  readonly traced: (Traced | Blocked)[];
  busy: boolean;
}

interface Facts {
  readonly stored: StoredRevision;
  readonly log: Log;
  readonly source: Name | undefined;
}

function blockedBy(name: Name, error: unknown): Blocked {
  if (isArchiveFault(error)) return { name, fault: error };
  throw error;
}

export class Lineage {
  readonly numbers: RevisionNumbers = new RevisionNumbers();
  readonly #versions = new Map<string, Version>();
  readonly #pacer: Pacer;

  constructor(readonly archives: ArchiveSet, readonly options: AbortOptions) {
    this.#pacer = new Pacer(options.signal);
  }

  /**
   * Gives `undefined` for a revision that is not at hand, and `"cycle"` for one
   * that is being traced itself.
   */
  async trace(name: Name): Promise<Traced | Blocked | "cycle" | undefined> {
    const version = await this.#version(name.parent());
    const position = version.positions.get(name.revision!);
    if (position === undefined) {
      const newest = version.listed.at(-1);
      const isGap = newest && Name.compare(name, newest) < 0;
      return isGap ? this.#gap(name) : undefined;
    }
    if (position < version.traced.length) return version.traced[position];
    if (version.busy) return "cycle";
    version.busy = true;
    const names = version.listed.slice(version.traced.length, position + 1);
    const read = (name: Name, signal: AbortSignal) =>
      this.#read(name, { signal }).catch((error) => blockedBy(name, error));
    for await (const facts of readAhead(names, this.options.signal, read)) {
      await this.#pacer.pause();
      version.traced.push(
        "fault" in facts ? facts : await this.#link(facts, version),
      );
    }
    version.busy = false;
    return version.traced[position];
  }

  async #version(name: Name): Promise<Version> {
    const known = this.#versions.get(name.fqn());
    if (known) return known;
    const listed = await this.archives.revisionsAtHand(name, this.options);
    const positions = new Map(listed.map((one, at) => [one.revision!, at]));
    const version = { listed, positions, traced: [], busy: false };
    this.#versions.set(name.fqn(), version);
    return version;
  }

  async #gap(name: Name): Promise<Blocked> {
    const files = await this.archives.files(name, this.options);
    return { name, fault: missingRevision(files) };
  }

  async #read(name: Name, options: AbortOptions): Promise<Facts> {
    const stored = await this.archives.stored(name, options);
    const log = await stored.readLog(options);
    return { stored, log, source: await stored.readSource(options) };
  }

  async #previous(name: Name, version: Version) {
    if (name.revision === "version-0" && version.traced.length) {
      return version.traced.at(-1);
    }
    const previous = name.revision === "version-0"
      ? name.apply(["base-0"])
      : previousRevision(name);
    if (!previous) return undefined;
    const position = version.positions.get(previous.revision!);
    return version.traced[position!] ?? await this.#gap(previous);
  }

  async #link(facts: Facts, version: Version): Promise<Traced | Blocked> {
    const { stored, log } = facts, { name } = stored, own = name.fqn();
    const previous = await this.#previous(name, version);
    if (previous && "fault" in previous) return { ...previous, name };
    const named = this.numbers.setOf([own, ...log.newPatches]);
    const common = { name, stored, previous, logs: named, added: [] };
    if (stored.kind === "import") return common;
    if (facts.source) return this.#linkTag(common, facts.source);
    if (!previous) return { name, fault: noAncestor(stored) };
    const kept = without(previous.logs, this.numbers.setOf(log.removedPatches));
    const added = log.newPatches.filter((other) => other !== own);
    return { ...common, logs: union(kept, named), added };
  }

  async #linkTag(tag: Traced, sourceName: Name): Promise<Traced | Blocked> {
    const { name, stored } = tag, source = await this.trace(sourceName);
    if (source === "cycle") return { name, fault: continuationCycle(stored) };
    if (source && !("fault" in source)) {
      const logs = union(source.logs, this.numbers.setOf([name.fqn()]));
      return { ...tag, source, logs };
    }
    if (source && !source.lacksAncestor) return { ...source, name };
    if (stored.isCached) return { ...tag, lostSource: sourceName };
    if (source) return { ...source, name };
    const fault = await this.archives.isAtHand(sourceName, this.options)
      ? (await this.#gap(sourceName)).fault
      : missingArchive(stored, sourceName);
    return { name, fault, lacksAncestor: true };
  }
}
