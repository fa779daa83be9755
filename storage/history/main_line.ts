// Guesses which version is the main line. docs/repositories.md states the rule.

import type { Name } from "../../name.ts";
import { type Log, unpackLog } from "../log.ts";
import { millisecondsOf } from "../model/log_date.ts";
import { isSinceSeal } from "../model/names.ts";
import { contains, sizeOf } from "../model/revision_set.ts";
import type { RevisionRecord } from "../store/record.ts";
import type { Lineage } from "./lineage.ts";
import type { Commit } from "./merges.ts";

/** The newest commit of a version. */
interface Tip {
  readonly commit: Commit;
}

const USUAL_NAME =
  /^(main(line)?|master|trunk|head|devo?|devel(op(ment)?)?|)$/i;

/** Whoever made most of so many last commits is the owner. So a project can change hands. */
const RECENT = 50;

/** A line whose work ends at most this much before the main line's is a close second. */
const CLOSE_MS = 90 * 86_400_000;

export function hasUsualName({ name }: RevisionRecord): boolean {
  return USUAL_NAME.test(name.branch!);
}

/** Returns the address that an archive is named after. */
export function addressOf({ archive }: Name): string {
  return archive!.split("--")[0];
}

function logIfRead({ log }: RevisionRecord): Log | undefined {
  return log && unpackLog(log.packed);
}

export function timeOf(record: RevisionRecord): number {
  return millisecondsOf(logIfRead(record)?.date);
}

/** People change their address more often than their name. */
export function personOf(record: RevisionRecord): string {
  const log = logIfRead(record);
  return (log?.creator || log?.email || "").toLowerCase();
}

/** Yields a revision, and then each that it is built from. */
export function* lineBack(start: Lineage): Generator<Lineage> {
  for (let at: Lineage | undefined = start; at; at = at.source ?? at.previous) {
    yield at;
  }
}

/** A tag and a seal are no work. */
export function isWork({ kind, name, log }: RevisionRecord): boolean {
  return kind !== "tag" && name.revision !== "version-0" && log !== undefined;
}

export function lastWork({ lineage }: Commit): RevisionRecord {
  return (lineBack(lineage).find(({ record }) => isWork(record)) ?? lineage)
    .record;
}

function* ownRevisions(
  { commit: { lineage } }: Tip,
): Generator<RevisionRecord> {
  for (let at: Lineage | undefined = lineage; at; at = at.previous) {
    yield at.record;
  }
}

function narrowed<T>(
  all: readonly T[],
  test: (one: T) => boolean,
): readonly T[] {
  const some = all.filter(test);
  return some.length ? some : all;
}

/** tla-buildpackage calls the upstream tarballs `head`, and the owner's work `debian`. */
export function isUpstream(
  { name }: RevisionRecord,
  tips: readonly Tip[],
): boolean {
  return /^(head|upstream)$/.test(name.branch!) &&
    tips.some(({ commit }) => commit.record.name.branch === "debian");
}

function byName<T extends Tip>(tips: readonly T[]): readonly T[] {
  const usual = tips.filter(({ commit: { record } }) =>
    hasUsualName(record) && !isUpstream(record, tips)
  );
  if (usual.length) return usual;
  const isPackage = tips.some(({ commit }) => isUpstream(commit.record, tips));
  return narrowed(
    tips,
    ({ commit }) => isPackage && commit.record.name.branch === "debian",
  );
}

function ownerOf(tips: readonly Tip[]): string | undefined {
  const recent = tips.flatMap((
    tip,
  ) => [...ownRevisions(tip).filter(isWork).take(RECENT)])
    .map((record) => ({ time: timeOf(record), person: personOf(record) }))
    .sort((a, b) => a.time - b.time).slice(-RECENT);
  // Of two who made as many, the one who was there first.
  return [...Map.groupBy(recent, ({ person }) => person)].sort(([, a], [, b]) =>
    b.length - a.length
  )[0]?.[0];
}

function byOwner<T extends Tip>(
  tips: readonly T[],
  checkedOut: ReadonlySet<string>,
): readonly T[] {
  const archiveOf = ({ commit }: Tip) => commit.record.name.archive!;
  const masters = narrowed(
    tips,
    ({ commit }) => commit.record.stored?.primary.role !== "mirror",
  );
  const addresses = new Set(
    masters.map(({ commit }) => addressOf(commit.record.name)),
  );
  const own = tips.filter(({ commit }) =>
    addresses.has(addressOf(commit.record.name))
  );
  const owner = ownerOf(narrowed(own, (tip) => checkedOut.has(archiveOf(tip))));
  const isOwners = (tip: Tip) =>
    ownRevisions(tip).some((one) => personOf(one) === owner);
  const archives = new Set(own.filter(isOwners).map(archiveOf));
  return narrowed(own, (tip) => archives.has(archiveOf(tip)));
}

/** The newest work comes last. Of equals, an open version wins, and then the longer history. */
function byWork<T extends Tip>(tips: readonly T[]): T[] {
  const merits = ({ commit }: Tip) => [
    timeOf(lastWork(commit)),
    Number(!isSinceSeal(commit.record.name)),
    sizeOf(commit.ancestors),
  ];
  return tips.map((tip) => ({ tip, merits: merits(tip) }))
    .sort((a, b) =>
      a.merits.map((merit, i) => merit - b.merits[i]).find(Boolean) ?? 0
    )
    .map(({ tip }) => tip);
}

/** Returns the tip that is most likely that of the main line. `checkedOut` has the archives of which there is a checkout. */
export function mainLine<T extends Tip>(
  tips: readonly T[],
  checkedOut: ReadonlySet<string> = new Set(),
): T | undefined {
  return byWork(byOwner(byName(tips), checkedOut)).at(-1);
}

/**
 * Returns another line that could well be the main one: it has a fitting name, and
 * work about as new or a longer history. A contributor's line that is merged is none.
 */
export function closeSecond<T extends Tip>(
  tips: readonly T[],
  { commit: main }: Tip,
  checkedOut: ReadonlySet<string> = new Set(),
): T | undefined {
  const named = byName(tips), owners = byOwner(named, checkedOut);
  const own = new Set(lineBack(main.lineage).map(({ record }) => record.key));
  const since = timeOf(lastWork(main)) - CLOSE_MS;
  const isClose = (tip: T) => {
    const { commit } = tip, work = lastWork(commit);
    const isMerged = contains(main.lineage.logs, commit.lineage.logs);
    if (own.has(work.key) || (isMerged && !owners.includes(tip))) return false;
    return timeOf(work) >= since ||
      sizeOf(commit.ancestors) > sizeOf(main.ancestors);
  };
  return byWork(named.filter(isClose)).at(-1);
}
