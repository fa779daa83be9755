// Resolves FIRST and LATEST in a name.

import { Name } from "../../name.ts";
import { notFound } from "./messages.ts";
import { isAlias } from "./names.ts";

/**
 * Goes down from a package or a version to its newest, as tla does. A category
 * stands for its branchless branch, or else for its only one.
 */
export async function newestBelow(
  name: Name,
  level: 4 | 5,
  list: (parent: Name) => Promise<Name[]>,
): Promise<Name> {
  if (name.level === 2) {
    const branches = await list(name);
    name = branches.length === 1 ? branches[0] : name.child("");
  }
  return name.child(...Array(Math.max(level - name.level, 0)).fill("LATEST"));
}

/** Replaces FIRST and LATEST, given a way to list the children of a name. */
export async function resolveAliases(
  name: Name,
  list: (parent: Name) => Promise<Name[]>,
): Promise<Name> {
  const parts = name.toArray();
  for (const index of [3, 4]) {
    if (!isAlias(parts[index])) continue;
    const parent = new Name(parts.slice(0, index));
    const child = (await list(parent)).at(parts[index] === "FIRST" ? 0 : -1);
    if (!child) {
      throw notFound(
        parent.child(parts[index]),
        `in an empty ${parent.levelName}`,
      );
    }
    parts[index] = child.toArray()[index];
  }
  return name.level ? new Name(parts) : name;
}
