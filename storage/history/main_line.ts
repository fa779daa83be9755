// Tells which of several lines of history is most likely the main one.

import type { Commit } from "./merges.ts";
import { sizeOf } from "./revision_set.ts";

const MAIN_BRANCH =
  /^(main(line)?|master|trunk|head|devo?|devel(op(ment)?)?|)$/i;

function isOnRootBranch({ traced }: Commit): boolean {
  let root = traced;
  while (root.previous ?? root.source) root = (root.previous ?? root.source)!;
  return root.node.name.branch === traced.node.name.branch;
}

function merits(commit: Commit): number[] {
  return [
    Number(MAIN_BRANCH.test(commit.node.name.branch!)),
    Number(isOnRootBranch(commit)),
    sizeOf(commit.ancestors),
  ];
}

/** Of equals, the last: in Arch order that is the newest version. */
export function mainLine<Tip extends { readonly commit: Commit }>(
  tips: readonly Tip[],
): Tip | undefined {
  const ranked = tips.map((tip) => ({ tip, merits: merits(tip.commit) }))
    .sort((a, b) =>
      a.merits.map((merit, i) => merit - b.merits[i]).find(Boolean) ?? 0
    );
  return ranked.at(-1)?.tip;
}
