// Reads a repository back after an export has moved its refs.

import type { GitRepository } from "../git/repository.ts";
import type { Ledger } from "../model/ledger.ts";
import type { Due } from "../readback/due.ts";
import { Holdings } from "../readback/holdings.ts";
import { readBack } from "../readback/read_back.ts";
import type { Exported } from "./exporter.ts";

/** A stream cannot be read back, so there the writer's word counts. */
export async function readExport(
  target: GitRepository | undefined,
  { conversion: { input, plan, written }, unmoved, ids }: Exported,
  due: Due,
  ledger: Ledger,
) {
  if (!target) {
    return { taken: new Set(written.values().map(({ record }) => record.key)) };
  }
  const { git, path: location } = target;
  const refs = input.refs.flatMap(({ ref, revisions }) => {
    const revision = revisions.findLast((one) =>
      due.outcomes.of(one).state === "written"
    );
    return revision ? { ref, revision, fault: unmoved!.get(ref) } : [];
  });
  // The refs have moved, so an abort no longer stops the export.
  const holdings = await Holdings.read(git, {
    only: new Set(refs.map(({ ref }) => ref)),
  });
  const repository = { location, holdings, refs, categories: [] };
  const { check, found, taken } = await readBack(due, [repository], ledger, {
    place: location,
  });
  // A cherry-pick or an export with other authors has the same trailer, and another id.
  const commitIds = found.entries().flatMap(([key, held]) => {
    const id = ids!.get(plan.commits.get(key)!);
    return held.some(({ commit }) => commit.id === id) ? [[key, id!]] : [];
  });
  return {
    taken,
    fields: { inGit: check, commitIds: Object.fromEntries(commitIds) },
  };
}
