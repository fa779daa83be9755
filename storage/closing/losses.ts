// Finds the losses that stop no build: merged revisions that are gone, and other lines.

import { quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import type { ArchiveCopy } from "../copies/copy.ts";
import { reportable, StorageError } from "../errors.ts";
import { exactName, levelsOf, versionIn } from "../model/names.ts";
import { union } from "../model/revision_set.ts";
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
  const { hasArchive, mirror, unlisted, lastArchived = new Name() } = version;
  if (!hasArchive || mirror || unlisted) return [];
  const beyond = names.filter((name) => Name.compare(name, lastArchived) > 0);
  const records = await Array.fromAsync(beyond, (name) => store.record(name));
  return records.filter(({ stored }) => !stored?.hasContent).map(({ name }) =>
    name
  );
}

/** Makes a fault for each version of which merged or picked revisions are gone, and returns those. */
export async function failLostMerges(
  store: RevisionStore,
  taken: readonly RevisionRecord[],
): Promise<Name[]> {
  const { archives, call, ledger, numbers } = store;
  const added = taken.filter(({ kind }) => kind === "cset").map(({ log }) =>
    log?.added
  ).reduce(union, undefined);
  const known = new Set(taken.map(({ key }) => key));
  const names = numbers.namesIn(added).filter((key) => !known.has(key))
    .flatMap((key) => exactName(key, "revision") ?? [])
    .filter((name) => !ledger.isBlamed(versionIn(name.fqn()), name.revision))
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
    call.problems.fail(new StorageError("MISSING_REVISION", message, details));
    ledger.blame(versionIn(first.fqn()), levelsOf(lost));
  }
  return all.flat();
}

/** Names, in the ledger, what a copy has of a version on another line. */
export function otherLineSubject(copy: ArchiveCopy, version: string): string {
  return `${copy.location} ${version}`;
}

/** Other calls only warn of a copy that has diverged. Here its line is left behind. */
export function failDiverged(
  { versions, ledger, call }: RevisionStore,
  listed: readonly VersionRecord[],
  taken: readonly RevisionRecord[],
): void {
  const keys = new Set([
    ...listed.map(({ name }) => name.fqn()),
    ...taken.map(({ version }) => version),
  ]);
  for (const key of keys) {
    for (const [copy, { fault }] of versions.get(key)?.line?.otherLines ?? []) {
      call.problems.fail(fault);
      ledger.blame(otherLineSubject(copy, key));
    }
  }
}
