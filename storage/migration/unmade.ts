// Finds the categories that a migration has made no repository of.

import type { Account } from "../queries/account.ts";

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
