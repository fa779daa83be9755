// Reads a history: all that some revisions depend on, with their logs.

import { Name } from "../../name.ts";
import { StorageError } from "../errors.ts";
import {
  childrenAmong,
  entryName,
  exactName,
  versionIn,
} from "../model/names.ts";
import { type RevisionSet, union, without } from "../model/revision_set.ts";
import { gapsCountAsLoss } from "../store/absence.ts";
import type { RevisionRecord, VersionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import { mapBounded } from "../system/concurrency.ts";
import {
  type FoundLog,
  type History,
  inAncestryOrder,
  withFoundLog,
  withListing,
} from "./history.ts";

export interface LoadOptions {
  /** Also take the revisions whose logs a commit adds. */
  readonly merges?: boolean;
  /** List each revision that must have existed, and go on past it. */
  readonly gaps?: boolean;
  readonly foundLogs?: ReadonlyMap<string, FoundLog>;
}

/** One stray level with a large number must not cost a record for each below it. */
const MAX_GAP = 100_000;

function checkGap(name: Name, { revisions }: VersionRecord): void {
  if (Number(name.revision!.split("-")[1]) - revisions.length <= MAX_GAP) {
    return;
  }
  throw new StorageError(
    "LIMIT_EXCEEDED",
    `Cannot follow ${name} back: more than ${MAX_GAP} revisions before it ` +
      "are missing",
    { revision: name.fqn() },
  );
}

/** How far the loading of one version has come. */
interface Progress {
  readonly version: VersionRecord;
  /** How many of its listed revisions have been taken. */
  taken: number;
  /** The newest revision that is listed, or that must have existed. */
  newest: Name | undefined;
  readonly unlisted: Name[];
  /** Merged revisions beyond `newest`, which get no record. */
  beyond: Name[];
}

/** Reads in waves, so that all versions are read side by side. */
class Loader {
  readonly #records = new Map<string, RevisionRecord>();
  readonly #versions = new Map<string, Progress>();
  #merged: RevisionSet;

  constructor(readonly store: RevisionStore, readonly options: LoadOptions) {}

  async load(wanted: readonly Name[]): Promise<History> {
    const { store, options: { merges, foundLogs } } = this;
    for (let needed = wanted, merged: Name[] = [];;) {
      const names = await this.#nextWave(needed, merged);
      if (!names.length) return this.#history();
      const wave = (await store.recordsWithLogs(names))
        .map((record) => withFoundLog(record, foundLogs?.get(record.key)));
      for (const record of wave) this.#records.set(record.key, record);
      needed = wave.flatMap((record) => this.#predecessorsOf(record));
      merged = merges ? this.#mergedInto(wave) : [];
    }
  }

  /** Gives those of the names that are new, and all that are listed before them. */
  async #nextWave(needed: readonly Name[], merged: readonly Name[]) {
    const versionOf = (name: Name) => versionIn(name.fqn());
    const groups = Map.groupBy([...needed, ...merged], versionOf);
    const start = ([name]: Name[]) => this.store.listVersion(name.parent());
    for (
      const version of await mapBounded(
        groups.values(),
        this.store.call.signal,
        start,
      )
    ) {
      const key = version.name.fqn(), newest = version.revisions.at(-1);
      const fresh = { version, taken: 0, newest, unlisted: [], beyond: [] };
      if (!this.#versions.has(key)) this.#versions.set(key, fresh);
    }
    const isNeeded = new Set(needed), names = new Map<string, Name>();
    for (const [key, progress] of this.#versions) {
      const isDue = (name: Name) =>
        isNeeded.has(name) || this.#isInReach(name, progress);
      const { version: { revisions }, taken, beyond } = progress;
      const asked = beyond.concat(groups.get(key) ?? []),
        due = asked.filter(isDue);
      progress.beyond = asked.filter((name) => !isDue(name));
      if (!due.length) continue;
      const last = due.reduce((a, b) => Name.compare(a, b) < 0 ? b : a);
      const isUpToLast = (name: Name) => Name.compare(name, last) <= 0;
      progress.taken = Math.max(taken, revisions.findLastIndex(isUpToLast) + 1);
      for (const name of [...revisions.slice(taken, progress.taken), ...due]) {
        if (!this.#records.has(name.fqn())) names.set(name.fqn(), name);
      }
    }
    return [...names.values()];
  }

  /** A merged revision gets a record only if it is at hand, or leaves a gap. */
  #isInReach(name: Name, { version, newest }: Progress): boolean {
    if (version.unlisted) return true;
    if (!newest) return Boolean(version.unreachable);
    const mustBeLost = this.options.gaps && version.lastArchived;
    return Boolean(mustBeLost) || Name.compare(name, newest) <= 0;
  }

  #predecessorsOf({ name, stored, previous, source, version }: RevisionRecord) {
    const progress = this.#versions.get(version)!, listing = progress.version;
    const isGap = !stored && this.options.gaps &&
      (gapsCountAsLoss(listing) || listing.availability === "logs");
    if (isGap) {
      checkGap(name, listing);
      progress.unlisted.push(name);
      if (Name.compare(name, progress.newest ?? name) >= 0) {
        progress.newest = name;
      }
    }
    return [stored || isGap ? previous : undefined, source]
      .filter((one): one is Name => !!one && !this.#records.has(one.fqn()));
  }

  #mergedInto(wave: readonly RevisionRecord[]): Name[] {
    const known = this.#merged;
    this.#merged = wave.filter(({ kind }) => kind === "cset")
      .map(({ log }) => log?.added).reduce(union, known);
    return this.store.numbers.namesIn(without(this.#merged, known))
      .flatMap((key) =>
        (!this.#records.has(key) && exactName(key, "revision")) || []
      );
  }

  #history(): History {
    const versions = new Map(this.store.versions);
    for (const [key, { version, unlisted }] of this.#versions) {
      if (!unlisted.length) continue;
      const levels = [...version.revisions, ...unlisted].map(entryName);
      const revisions = childrenAmong(version.name, levels);
      versions.set(key, { ...version, revisions });
    }
    const records = this.#records.values().map((one) =>
      withListing(one, versions)
    );
    const revisions = new Map(
      inAncestryOrder([...records]).map((record) => [record.key, record]),
    );
    return { revisions, versions, numbers: this.store.numbers };
  }
}

export function loadHistory(
  store: RevisionStore,
  wanted: readonly Name[],
  options: LoadOptions = {},
): Promise<History> {
  return new Loader(store, options).load(wanted);
}
