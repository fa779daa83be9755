// Orders what was not opened, so that a cut list keeps what may explain a loss.

import { basename } from "node:path";
import { soundsLikeArch } from "../../storage/model/arch_paths.ts";
import type { Account, VersionAccount } from "../../storage/queries/account.ts";

interface Place {
  readonly location: string;
  readonly target?: string;
}

/** So many are kept that have only a part of a wanted name, such as its year. */
const MAX_HINTS = 6;

export function lacksSomething({ state }: VersionAccount): boolean {
  return state !== "whole" && state !== "empty";
}

/** Returns the places, the likeliest first, and how many of them must not be cut. */
export function byRelevance<T extends Place>(
  places: readonly T[],
  { versions, missingArchives }: Account,
) {
  const open = versions.filter(lacksSomething).map(({ version }) => version);
  const archives = [
    ...new Set(
      [...missingArchives, ...open].map(({ archive }) =>
        archive!.toLowerCase()
      ),
    ),
  ];
  const parts = new Set([
    ...archives.flatMap((
      name,
    ) => [name.split("@")[0], ...name.split("--").slice(1)]),
    ...open.map(({ category }) => category!.toLowerCase()),
  ]);
  const rankOf = ({ location, target = "" }: Place): number => {
    const name = basename(location).toLowerCase();
    if (
      archives.some((one) => `${name} ${target}`.toLowerCase().includes(one))
    ) return 0;
    if (parts.values().some((part) => name.includes(part))) return 1;
    return soundsLikeArch(name) ? 2 : 3;
  };
  const ranks = Map.groupBy(places, rankOf);
  const [named, hinted, ...others] = [0, 1, 2, 3].map((rank) =>
    ranks.get(rank) ?? []
  );
  return {
    places: [named, hinted, ...others].flat(),
    pinned: named.length + Math.min(hinted.length, MAX_HINTS),
  };
}
