// What storages need to know about names, beyond their grammar.

import { quote } from "../../inventory/text.ts";
import { type LevelTest, Name, NameError, type NameLike } from "../../name.ts";
import { StorageError } from "../errors.ts";

const LEVEL = /^(base-0|(patch|version|versionfix)-\d+)$/;

export function isLevel(text: string): boolean {
  return LEVEL.test(text);
}

/** Undoes the `%XX` escapes of a URL. */
export function withoutPercent(name: string): string {
  if (!name.includes("%")) return name;
  return name.replace(
    /%([2-7][\da-f])/gi,
    (_, hex) => String.fromCharCode(parseInt(hex, 16)),
  );
}

/** Tells whether a file's name is `name`, but for letter case and `%XX` escapes. */
export function isSpellingOf(stored: string, name: string): boolean {
  const folded = name.toLowerCase();
  return stored.toLowerCase() === folded ||
    withoutPercent(stored).toLowerCase() === folded;
}

function isAlias(component: string | undefined): boolean {
  return component === "FIRST" || component === "LATEST";
}

/** Parses text from an archive: all of it, at that level, without aliases. */
export function exactName(init: NameLike, level: LevelTest): Name | undefined {
  try {
    const name = new Name(init);
    const hasAlias = isAlias(name.version) || isAlias(name.revision);
    return name.isValid(level) && !hasAlias ? name : undefined;
  } catch (error) {
    if (!(error instanceof NameError)) throw error;
  }
}

/** Takes a name from a user. A recorded error is thrown, and later ones will be. */
export function strictName(init: NameLike): Name {
  if (init instanceof Name && init.error) throw init.error;
  return new Name(init);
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
  const parts = parent.toArray();
  const base = new Name(parent, { onError: "ignore" });
  const children: Name[] = [];
  for (const entry of new Set(entries)) {
    if (parent.level === 4 && LEVEL.test(entry)) {
      children.push(new Name([...parts, entry]));
      continue;
    }
    const child = base.child(entry);
    if (child.level > parent.level && entryName(child) === entry) {
      const exact = exactName(child, child.level);
      if (exact) children.push(exact);
    }
  }
  return children.sort(Name.compare);
}

/**
 * Gives the revision before this one in its version. There is none for
 * `base-0`, and only a listing can tell for `version-0`.
 */
export function previousRevision(revision: Name): Name | undefined {
  const level = previousLevel(revision.revision!);
  return level ? new Name(revision.toArray().with(4, level)) : undefined;
}

function previousLevel(level: string): string | undefined {
  const dash = level.indexOf("-"), kind = level.slice(0, dash);
  const number = BigInt(level.slice(dash + 1));
  if (number === 0n) return undefined;
  if (number > 1n || kind === "version") return `${kind}-${number - 1n}`;
  return kind === "patch" ? "base-0" : "version-0";
}

/** Gives the level that follows, unless the version is sealed first. */
export function nextLevel(level: string): string {
  const [kind, digits] = level.split("-");
  if (kind === "base") return "patch-1";
  return kind === "version" ? "versionfix-1" : `${kind}-${BigInt(digits) + 1n}`;
}

/** Counts the levels that must have existed, if these did. */
export function levelsUpTo(levels: readonly string[]): number {
  const distinct = new Set(levels.filter(isLevel));
  const newest = (kind: string) =>
    distinct.values().filter((level) => level.startsWith(kind))
      .reduce((most, level) => Math.max(most, +level.slice(kind.length)), 0);
  const isSealed = distinct.has("version-0") || newest("versionfix-") > 0;
  const implied = 1 + newest("patch-") + Number(isSealed) +
    newest("versionfix-");
  return distinct.size && Math.max(distinct.size, implied);
}

/** Like {@linkcode previousRevision}, and also for `version-0`, given the listing. */
export function previousAmong(
  revision: Name,
  listed: readonly Name[],
): Name | undefined {
  if (revision.revision !== "version-0") return previousRevision(revision);
  return listed.findLast((other) => Name.compare(other, revision) < 0) ??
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

/** Gives the path in a tree of the log of a revision. */
export function patchLogPath(revision: Name): string {
  return `${patchLogFolder(revision)}/${revision.revision}`;
}

/** Gives the version in the full name of a revision, faster than parsing it. */
export function versionIn(revision: string): string {
  return revision.slice(0, revision.lastIndexOf("--"));
}

/** Gives the children of `parent` on the way to each of `names`. */
export function childrenToward(parent: Name, names: readonly Name[]): Name[] {
  const below = names.filter((name) => isAtOrBelow(name, parent));
  const step = (name: Name) => entryName(name.cast(parent.level + 1)!);
  return childrenAmong(parent, below.map(step));
}

export function isAtOrBelow(name: Name, scope: Name): boolean {
  const parts = name.toArray();
  return scope.toArray().every((part, i) => part === parts[i]);
}

/** Lists a few of many things. */
export function someOf(things: readonly string[], most = 12): string {
  const more = things.length > most ? ` and ${things.length - most} more` : "";
  return things.slice(0, most).join(", ") + more;
}

/** Says what stands where a name was looked for, to end a message. */
export function whatIsThere(siblings: readonly Name[]): string {
  if (!siblings.length) return "";
  const names = siblings.map((one) => entryName(one) || one.fqn());
  const isRange = siblings[0].revision && names.length > 2;
  const listed = isRange ? `${names[0]} .. ${names.at(-1)}` : someOf(names);
  return `; there ${names.length > 1 ? "are" : "is"} ${listed}`;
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
