// Answers "what do I have?": what is there of each version, where it was read,
// and all that is missing or was left unread.

import { Name } from "../../name.ts";
import type { Unread } from "../discovery/findings.ts";
import { hasCode, reportable, StorageError } from "../errors.ts";
import { recordsBack } from "../history/ancestors.ts";
import {
  childrenAmong,
  exactName,
  isAtOrBelow,
  levelsUpTo,
  versionIn,
} from "../model/names.ts";
import { union } from "../model/revision_set.ts";
import type { ProgressOptions } from "../options.ts";
import type { RevisionRecord, VersionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import { mapBounded } from "../system/concurrency.ts";
import {
  type CheckoutWork,
  placesOfWork,
  uncommittedPaths,
} from "./checkout_work.ts";
import { type MissingArchive, missingArchivesOf } from "./missing_archives.ts";

/** What is there of one version. No checksum is looked at; `verify` does that. */
export interface VersionAccount {
  /** Its full name. */
  readonly version: Name;
  /**
   * `whole` if each revision is there, and a tree to start from. `logs` if nothing
   * else is, `absent` if only other logs or a listing name it, and `empty` if it never had a revision.
   */
  readonly state: "whole" | "partial" | "logs" | "absent" | "empty";
  /** How many revisions it is known to have had. */
  readonly revisions: number;
  /** Of how many the changeset, or the imported tree, is there. */
  readonly atHand: number;
}

/** A place that was read. */
export interface CopyAccount {
  /** What it is. */
  readonly kind: "archive" | "mirror" | "library" | "checkout";
  /** Its path or URL. Inside a tarball, the path goes on after the tarball's. */
  readonly location: string;
  /** The archives of which it has something. Only a checkout can have several. */
  readonly archives: readonly string[];
}

/** How the working files of a checkout differ from its revision. */
export interface CheckoutAccount {
  /** Its folder. */
  readonly location: string;
  /** The revision that it is a checkout of; none if nothing was ever committed. */
  readonly revision: Name | undefined;
  /** The paths with uncommitted changes. Unset if that cannot be told. */
  readonly uncommitted: readonly string[] | undefined;
  /** Why it cannot be told, or not of each file. */
  readonly reason: string | undefined;
  /** The files that would be source if they had been added. */
  readonly unadded: readonly string[];
  /** The files of its revision that are gone, without evidence that someone deleted them. */
  readonly absent: readonly string[];
}

/** What the locations of a reader hold, and what they lack. */
export interface Account {
  /** Each version, in Arch order. */
  readonly versions: readonly VersionAccount[];
  /** The places that were read, the most trusted first for each archive. */
  readonly copies: readonly CopyAccount[];
  /** Each checkout, with or without uncommitted changes. */
  readonly checkouts: readonly CheckoutAccount[];
  /** The archives that logs name, and of which only checkouts or partial mirrors have anything. */
  readonly missingArchives: readonly MissingArchive[];
  /** What looks like Arch data, and was not read. */
  readonly unread: readonly Unread[];
  /** The packages and folders that could not be looked into. */
  readonly unopened: readonly Unread[];
}

const KINDS = {
  master: "archive",
  mirror: "mirror",
  library: "library",
  tree: "checkout",
} as const;

/** Gives the copies of the archives in scope, and the names of those that cannot be reached. */
async function copiesIn(
  { archives, call }: RevisionStore,
  scopes: readonly Name[],
) {
  const names = archives.names.sort().filter((name) =>
    scopes.some(({ archive = name }) => archive === name)
  );
  const open = (name: string, signal: AbortSignal) =>
    archives.copiesOf(new Name(name), { ...call, signal }).catch(reportable);
  const opened = await mapBounded(names, call.signal, open);
  const all = opened.flatMap((one) => one instanceof StorageError ? [] : one);
  const places = Map.groupBy(
    all,
    ({ role, location }) => `${role} ${location}`,
  );
  const copies = [...places.values()].map((own): CopyAccount => ({
    kind: KINDS[own[0].role],
    location: own[0].location,
    archives: own.map(({ name }) => name),
  }));
  const gone = names.filter((_, i) =>
    opened[i] instanceof StorageError &&
    !hasCode(opened[i], "UNSUPPORTED_LOCATION")
  );
  return { copies, gone };
}

/** Gives the levels that the logs name, by version. */
function namedIn(
  { numbers }: RevisionStore,
  records: readonly RevisionRecord[],
) {
  const added = records.map(({ log }) => log?.added).reduce(union, undefined);
  const keys = new Set([
    ...numbers.namesIn(added),
    ...records.flatMap(({ key, source }) => source ? [key, source.fqn()] : key),
  ]);
  const named = [...Map.groupBy(keys, versionIn)].flatMap(([key, own]) => {
    const version = exactName(key, "version");
    const levels = own.map((one) => one.slice(key.length + 2));
    return version ? [[key, { version, levels }] as const] : [];
  });
  return new Map(named);
}

class VersionJudge {
  /** For each revision that has been followed back, whether a tree was met. */
  readonly #hasStart = new Map<string, boolean>();

  constructor(readonly store: RevisionStore) {}

  async accountOf(
    version: Name,
    records: readonly RevisionRecord[],
    levels: readonly string[] = [],
  ): Promise<VersionAccount> {
    const revisions = levelsUpTo(levels);
    const atHand = records.filter((one) => this.store.hasContent(one)).length;
    let state: VersionAccount["state"] = "partial";
    const { isFolderLost } = this.store.versions.get(version.fqn()) ?? {};
    if (!records.length) state = revisions || isFolderLost ? "absent" : "empty";
    else if (!atHand && !records.some(({ stored }) => stored?.hasTree)) {
      state = "logs";
    } else if (atHand === revisions) {
      const starts = records.filter(({ kind }) => kind !== "cset");
      const reachesTree = (one: RevisionRecord) => this.#reachesTree(one);
      const answers = await Array.fromAsync(starts, reachesTree);
      if (starts.length && answers.every(Boolean)) state = "whole";
    }
    return { version, state, revisions, atHand };
  }

  async #reachesTree({ name }: RevisionRecord): Promise<boolean> {
    const { store } = this, passed: string[] = [];
    const follow = async () => {
      for await (const record of recordsBack(store, name)) {
        const known = this.#hasStart.get(record.key);
        if (known !== undefined) return known;
        passed.push(record.key);
        if (record.stored?.hasTree) return true;
        if (!store.hasContent(record)) return false;
        if (record.kind === "import") return true;
      }
    };
    const answer = await follow().catch(reportable) === true;
    for (const key of passed) this.#hasStart.set(key, answer);
    return answer;
  }
}

function accountOfCheckout(work: CheckoutWork): CheckoutAccount {
  const {
    checkout: { location },
    revision,
    fault,
    unadded,
    absent,
    unreadable,
  } = work;
  const [unread] = unreadable.values();
  return {
    location,
    revision,
    uncommitted: fault ? undefined : uncommittedPaths(work),
    reason: (fault ?? unread)?.message,
    unadded: fault ? [] : unadded,
    absent,
  };
}

/** `listed` has the versions under `scopes`. Records that the store has are not read again. */
export async function takeAccount(
  store: RevisionStore,
  scopes: readonly Name[],
  listed: readonly VersionRecord[],
  checkouts: readonly CheckoutWork[],
  onProgress?: ProgressOptions["onProgress"],
): Promise<Account> {
  const { archives, call } = store;
  const distinct = new Map(listed.map((one) => [one.name.fqn(), one]));
  const names = [...distinct.values()].flatMap(({ revisions }) => revisions);
  let done = 0;
  const records = await mapBounded(names, call.signal, async (name, signal) => {
    const record = await store.recordWithLog(name, { ...call, signal });
    onProgress?.(++done, names.length);
    return record;
  });
  const byVersion = Map.groupBy(records, ({ version }) => version);
  const named = namedIn(store, records);
  const { copies, gone } = await copiesIn(store, scopes);
  const unreachable = store.versions.values().filter((one) => one.unreachable)
    .map(({ name }) => name.archive);
  const lacking = new Set([...gone, ...unreachable]);
  const kept = new Set(archives.keptNames).difference(lacking);
  const inLogs = [...named.values()].map(({ version }) => version);
  const absent = inLogs.filter((one) =>
    !distinct.has(one.fqn()) && kept.has(one.archive!) &&
    scopes.some((scope) => isAtOrBelow(one, scope))
  );
  const judge = new VersionJudge(store);
  const all = [...distinct.values().map(({ name }) => name), ...absent];
  const versions = await Array.fromAsync(all.sort(Name.compare), (version) => {
    const own = byVersion.get(version.fqn()) ?? [];
    return judge.accountOf(version, own, named.get(version.fqn())?.levels);
  });
  const holders = (kind: CopyAccount["kind"]) =>
    new Set(
      copies.filter((one) => one.kind === kind).flatMap((one) => one.archives),
    );
  const mirrored = holders("mirror").difference(holders("archive"));
  const elsewhere: Name[] = [];
  for (const { version, levels } of named.values()) {
    if (mirrored.has(version.archive!)) {
      const listing = await store.listVersion(version).catch(reportable);
      if (listing instanceof StorageError) continue;
    } else if (kept.has(version.archive!)) continue;
    for (const name of childrenAmong(version, levels)) elsewhere.push(name);
  }
  const migrated = new Set(
    checkouts.filter(({ undos }) => undos).flatMap(placesOfWork),
  );
  return {
    versions,
    copies,
    checkouts: checkouts.map(accountOfCheckout),
    missingArchives: missingArchivesOf(elsewhere, store.versions),
    unread: archives.unread.filter(({ location }) => !migrated.has(location)),
    unopened: archives.unopened,
  };
}
