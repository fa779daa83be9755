// Chooses the branch that a new repository is left on.

import type { Commit } from "../history/merges.ts";
import { HEADS } from "./refs.ts";
import { sizeOf } from "../history/revision_set.ts";

const MAIN_BRANCH =
  /^(main(line)?|master|trunk|head|devo?|devel(op(ment)?)?|)$/i;

export interface Tip {
  readonly ref: string;
  readonly commit: Commit;
}

function isOnRootBranch({ traced }: Commit): boolean {
  let root = traced;
  while (root.previous ?? root.source) root = (root.previous ?? root.source)!;
  return root.node.name.branch === traced.node.name.branch;
}

function merits({ ref, commit }: Tip): number[] {
  return [
    Number(ref === `${HEADS}main` || ref === `${HEADS}master`),
    Number(MAIN_BRANCH.test(commit.node.name.branch!)),
    Number(isOnRootBranch(commit)),
    sizeOf(commit.ancestors),
  ];
}

/** Of equals, the last: in Arch order that is the newest version. */
export function mainLine(tips: readonly Tip[]): string | undefined {
  const ranked = tips.filter(({ ref }) => ref.startsWith(HEADS))
    .map((tip) => ({ ref: tip.ref, merits: merits(tip) }))
    .sort((a, b) =>
      a.merits.map((merit, i) => merit - b.merits[i]).find(Boolean) ?? 0
    );
  return ranked.at(-1)?.ref;
}
