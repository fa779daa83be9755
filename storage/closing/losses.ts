// Finds the losses that stop no build: merged revisions that are gone, and other lines.

import { quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import type { ArchiveCopy } from "../copies/copy.ts";
import { reportable, StorageError } from "../errors.ts";
import type { Ledger } from "../model/ledger.ts";
import { exactName, versionIn } from "../model/names.ts";
import { union } from "../model/revision_set.ts";
import type { Outcomes } from "../rebuild/outcomes.ts";
import { isBeyondMaster } from "../store/absence.ts";
import type { RevisionRecord, VersionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import { mapBounded } from "../system/concurrency.ts";

/** Returns those of some revisions of one version that its master lacks at its end. A gap before that stops a build. */
async function beyondMaster(
  store: RevisionStore,
  names: readonly Name[],
): Promise<Name[]> {
  const version = await store.listVersion(names[0].parent()).catch(reportable);
  if (version instanceof StorageError) return [];
  const beyond = names.filter((name) => isBeyondMaster(version, name));
  const records = await Array.fromAsync(beyond, (name) => store.record(name));
  return records.filter(({ stored }) => !stored?.hasContent).map(({ name }) =>
    name
  );
}

/** Adds to `outcomes` the revisions that `records` merged or picked, and that their master lacks. */
export async function failLostMerges(
  store: RevisionStore,
  records: readonly RevisionRecord[],
  { losses }: Outcomes,
): Promise<void> {
  const { archives, call, numbers } = store;
  const added = records.filter(({ kind }) => kind === "cset").map(({ log }) =>
    log?.added
  ).reduce(union, undefined);
  const known = new Set([...records.map(({ key }) => key), ...losses.keys()]);
  const names = numbers.namesIn(added).filter((key) => !known.has(key))
    .flatMap((key) => exactName(key, "revision") ?? [])
    .sort(Name.compare);
  const groups = Map.groupBy(names, (name) => versionIn(name.fqn())).values();
  const all = await mapBounded(
    groups,
    call.signal,
    (own) => beyondMaster(store, own),
  );
  for (const lost of all.filter(({ length }) => length)) {
    const [first] = lost, [{ location }] = await archives.copiesOf(first, call);
    const more = lost.length > 1 ? ` .. ${lost.at(-1)!.revision}` : "";
    const message =
      `Cannot find ${first}${more}: other versions merged that, and ${
        quote(location)
      } lacks it`;
    const hint =
      "give a newer copy of the archive, a library or a checkout of that version";
    const details = {
      revision: first.fqn(),
      file: location,
      reason: "merged",
      hint,
    };
    const fault = new StorageError("MISSING_REVISION", message, details);
    call.problems.fail(fault);
    for (const name of lost) losses.set(name.fqn(), fault);
  }
}

/** Names, in the ledger, what a copy has of a version on another line. */
export function otherLineSubject(copy: ArchiveCopy, version: string): string {
  return `${copy.location} ${version}`;
}

/** Other calls only warn of a copy that has diverged. Here its line is left behind. */
export function failDiverged(
  { versions }: RevisionStore,
  ledger: Ledger,
  listed: readonly VersionRecord[],
  records: readonly RevisionRecord[],
): void {
  const keys = new Set([
    ...listed.map(({ name }) => name.fqn()),
    ...records.map(({ version }) => version),
  ]);
  for (const key of keys) {
    for (const [copy, { fault }] of versions.get(key)?.line?.otherLines ?? []) {
      ledger.blame(fault, otherLineSubject(copy, key));
    }
  }
}
