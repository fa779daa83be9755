// Shortens names for display.

import type { Name } from "../../name.ts";

/** Gives a way to spell names without their archives, wherever that is clear. */
export function shortNames(names: readonly Name[]): (name: Name) => string {
  const versionOf = ({ category, branch, version }: Name) =>
    `${category}--${branch}--${version}`;
  const archives = new Map<string, Set<string | undefined>>();
  for (const name of names) {
    const known = archives.get(versionOf(name)) ?? new Set();
    archives.set(versionOf(name), known.add(name.archive));
  }
  return (name) =>
    archives.get(versionOf(name))?.size === 1 ? name.nan() : name.fqn();
}
