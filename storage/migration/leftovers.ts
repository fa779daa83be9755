// Narrows the closing check and the account to what a migration has not put into git.

import type { Closing } from "../closing/closing_check.ts";
import type { Ledger } from "../model/ledger.ts";
import type { Account } from "../queries/account.ts";

/** A log that is in a note is not left behind, and an undo that has a branch is not unread. */
export function withoutTaken(
  closing: Closing,
  noted: ReadonlySet<string>,
  ledger: Ledger,
): Closing {
  const left = closing.left.flatMap((one) => {
    if (one.kind !== "logs") return one;
    const parts = one.parts.filter((level) =>
      !noted.has(`${one.subject}--${level}`)
    );
    return parts.length ? { ...one, parts } : [];
  });
  const unread = closing.account.unread.filter(({ location }) =>
    !ledger.isTaken(location)
  );
  return { ...closing, left, account: { ...closing.account, unread } };
}

/** Sorts the categories that got no repository by what is there of them. */
export function withoutRepository(
  { versions }: Account,
  made: readonly string[],
) {
  const categoriesWith = (...states: string[]) =>
    new Set(
      versions.filter(({ state }) => states.includes(state)).map((
        { version },
      ) => version.category!),
    )
      .difference(new Set(made));
  const treeless = categoriesWith("partial", "whole");
  return {
    logsOnly: [...categoriesWith("logs").difference(treeless)].sort(),
    treeless: [...treeless].sort(),
  };
}
