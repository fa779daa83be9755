// Reads the changesets of a revision's ancestors, newest first.

import type { Name } from "../../name.ts";
import { isArchiveFault } from "../errors.ts";
import { lineOf, type StillNeeded } from "../history/ancestors.ts";
import { contentsOf, type Fetched } from "../rebuild/build_trees.ts";
import type { RevisionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";

const BATCH = 16;

/** Like {@linkcode lineOf}, with the content of each record that has any. */
async function* contentsBack(
  store: RevisionStore,
  revision: Name,
  stillNeeded: StillNeeded,
): AsyncGenerator<Fetched> {
  const line = lineOf(store, revision, stillNeeded);
  try {
    for (let isDone = false; !isDone;) {
      const batch: RevisionRecord[] = [];
      const size = Math.min(BATCH, stillNeeded());
      let failure: unknown;
      // A fault is thrown only after the revisions before it have been yielded.
      do {
        const step = await line.next().catch((error) => void (failure = error));
        if (!step || step.done) isDone = true;
        else batch.push(step.value);
      } while (!isDone && batch.length < size && isWorthABatch(batch.at(-1)!));
      yield* contentsOf(store, batch);
      if (failure) throw failure;
    }
  } finally {
    await line.return(undefined);
  }
}

/**
 * Like {@linkcode contentsBack}, but damage to an earlier revision ends it with a
 * warning. The revision whose changeset is damaged comes last, without content.
 */
export async function* contentsUpToDamage(
  store: RevisionStore,
  revision: Name,
  stillNeeded: StillNeeded = () => Infinity,
): AsyncGenerator<Fetched> {
  let oldest: RevisionRecord | undefined;
  try {
    for await (const fetched of contentsBack(store, revision, stillNeeded)) {
      const { record, fault } = fetched;
      oldest = record;
      yield fetched;
      if (fault && !record.isBeyondArchives) throw fault;
    }
  } catch (fault) {
    if (!oldest || !isArchiveFault(fault)) throw fault;
    const outcome = `the answer goes back no further than ${oldest.key}`;
    store.call.problems.recover("damage", fault, outcome, {
      severity: "doubt",
    });
  }
}

/** A batch ends where history may run out, so that no warning comes early. */
function isWorthABatch({ kind, stored }: RevisionRecord): boolean {
  return kind === "cset" && stored!.primary.role !== "tree";
}
