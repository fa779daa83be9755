// Tries a mend against the changesets that are built on it, before it is used.

import { StorageError } from "../errors.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import { afterChangeset, type Disputes } from "../wear/disputes.ts";
import { childrenOf } from "./salvage_plan.ts";

/**
 * Follows the disputed files through all branches that the store knows, nearest
 * revisions first. A branch ends at a changeset that is lost, so all the trials of
 * one build together read each changeset at most once.
 */
export async function isContradicted(
  store: RevisionStore,
  mended: string,
  disputes: Disputes,
): Promise<boolean> {
  if (!disputes.size) return false;
  const children = childrenOf(store.records.values());
  const queue: [string, Disputes][] = [[mended, disputes]];
  for (let next; (next = queue.shift());) {
    const [base, before] = next;
    for (const record of children.get(base) ?? []) {
      if (!record.stored || record.key === mended) continue;
      const content = await store.attempt(store.readContent(record));
      if (content instanceof StorageError) continue;
      if (!content.items || content.wear) continue;
      const open = afterChangeset(before, content.items);
      if (open === "contradicted") return true;
      if (open.size) queue.push([record.key, open]);
    }
  }
  return false;
}
