// What storages need to know about names, beyond their grammar.

import { quote } from "../../inventory/text.ts";
import { type LevelTest, Name, type NameLike } from "../../name.ts";
import { StorageError } from "../errors.ts";

function isAlias(component: string | undefined): boolean {
  return component === "FIRST" || component === "LATEST";
}

/** Parses text from an archive: all of it, at that level, without aliases. */
export function exactName(init: NameLike, level: LevelTest): Name | undefined {
  const name = new Name(init, { onError: "record" });
  const exact = !name.error && name.isValid(level) &&
    !isAlias(name.version) && !isAlias(name.revision);
  return exact ? name : undefined;
}

/** Spells a name without its archive as tla does: a branchless branch is `cat`. */
export function listedName(name: Name): string {
  return name.level === 3 && !name.branch ? name.category! : name.nan();
}

/** Spells a name as the listing of its parent does: a revision by its level. */
export function entryName(name: Name): string {
  return name.revision ?? listedName(name);
}

/** Gives the children among the entries of a listing, skipping all others. */
export function childrenAmong(parent: Name, entries: Iterable<string>): Name[] {
  const base = new Name(parent, { onError: "ignore" });
  const children: Name[] = [];
  for (const entry of new Set(entries)) {
    const child = base.child(entry);
    if (child.level > parent.level && entryName(child) === entry) {
      const exact = exactName(child, child.level);
      if (exact) children.push(new Name(exact));
    }
  }
  return children.sort(Name.compare);
}

/**
 * Gives the revision before this one in its version. There is none for
 * `base-0`, and only a listing can tell for `version-0`.
 */
export function previousRevision(revision: Name): Name | undefined {
  const [kind, digits] = revision.revision!.split("-");
  const number = BigInt(digits);
  if (number === 0n) return undefined;
  const level = number > 1n || kind === "version"
    ? `${kind}-${number - 1n}`
    : kind === "patch"
    ? "base-0"
    : "version-0";
  return new Name(revision.toArray().with(4, level));
}

/** Gives the level that follows, unless the version is sealed first. */
export function nextLevel(level: string): string {
  const [kind, digits] = level.split("-");
  if (kind === "base") return "patch-1";
  return kind === "version" ? "versionfix-1" : `${kind}-${BigInt(digits) + 1n}`;
}

/** Like {@linkcode previousRevision}, and asks for a listing if it must. */
export async function findPrevious(
  revision: Name,
  list: (version: Name) => Promise<Name[]>,
): Promise<Name | undefined> {
  if (revision.revision !== "version-0") return previousRevision(revision);
  const all = await list(revision.parent());
  return all.findLast((other) => Name.compare(other, revision) < 0) ??
    revision.apply(["base-0"]);
}

/** Gives the nested folders of a name below its archive: `cat/cat--br/…`. */
export function nestedFolders(name: Name): string[] {
  const { category, branch, version, level } = name;
  const listed = branch ? `${category}--${branch}` : category!;
  return [category!, listed, `${listed}--${version}`].slice(
    0,
    Math.max(level - 1, 0),
  );
}

/** Gives the folder in a tree that holds the logs of a version. */
export function patchLogFolder(version: Name): string {
  const folders = nestedFolders(version).join("/");
  return `{arch}/${folders}/${version.archive}/patch-log`;
}

export function notFound(name: Name, where: string): StorageError {
  return new StorageError(
    "NOT_FOUND",
    `Cannot find ${name.levelName} ${quote(name.fqn())} ${where}`,
    { revision: name.revision && name.fqn() },
  );
}

export function wrongLevel(name: Name, wanted: string): StorageError {
  const given = name.level
    ? `${quote(name.fqn())} is only ${name.level === 1 ? "an" : "a"} ` +
      name.levelName
    : "no name is given and there is no working name";
  return new StorageError(
    "INVALID_ARGUMENT",
    `Cannot tell which ${wanted} is meant: ${given}`,
  );
}

/** Goes down from a package or a version to its newest, as tla does. */
export function newestBelow(name: Name, level: 4 | 5): Name {
  const steps = ["", "LATEST", "LATEST"];
  return name.child(...steps.slice(name.level - 2, level - 2));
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
