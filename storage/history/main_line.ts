// Guesses which version is the main line.

import { sizeOf } from "../model/revision_set.ts";
import type { Commit } from "./merges.ts";

const MAIN_BRANCH =
  /^(main(line)?|master|trunk|head|devo?|devel(op(ment)?)?|)$/i;

function isOnRootBranch({ lineage }: Commit): boolean {
  let root = lineage;
  while (root.previous ?? root.source) root = (root.previous ?? root.source)!;
  return root.record.name.branch === lineage.record.name.branch;
}

function merits(commit: Commit): number[] {
  return [
    Number(MAIN_BRANCH.test(commit.record.name.branch!)),
    Number(isOnRootBranch(commit)),
    sizeOf(commit.ancestors),
  ];
}

/** Gives the tip that is most likely that of the main line. Of equals, the last wins. */
export function mainLine<Tip extends { readonly commit: Commit }>(
  tips: readonly Tip[],
): Tip | undefined {
  const ranked = tips.map((tip) => ({ tip, merits: merits(tip.commit) }))
    .sort((a, b) =>
      a.merits.map((merit, i) => merit - b.merits[i]).find(Boolean) ?? 0
    );
  return ranked.at(-1)?.tip;
}
