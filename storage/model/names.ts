// What storages need to know about names, beyond their grammar.

import { type LevelTest, Name, NameError, type NameLike } from "../../name.ts";

const LEVEL = /^(base-0|(patch|version|versionfix)-\d+)$/;

export function isLevel(text: string): boolean {
  return LEVEL.test(text);
}

export function isAlias(component: string | undefined): boolean {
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

/** Like {@linkcode exactName}, for a name without its archive. It gets a made-up one. */
export function bareName(text: string, level: LevelTest): Name | undefined {
  return exactName(`a@b/${text}`, level);
}

/** Takes a name from a user. A recorded error is thrown, and later ones will be. */
export function strictName(init: NameLike): Name {
  // A spread or cloned name has it too. A clone's error has lost its class.
  const { error } = (init ?? {}) as Partial<Name>;
  if (error instanceof NameError) throw error;
  if (Error.isError(error) && "level" in (init as object)) {
    throw new NameError("INVALID_ARGUMENT", (error as Error).message);
  }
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

/** Tells whether a revision is `version-0` or a `versionfix`. */
export function isSinceSeal({ revision }: Name): boolean {
  return revision!.startsWith("version");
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
  const all = [category!, listed, `${listed}--${version}`];
  return all.slice(0, Math.max(level - 1, 0));
}

/** Returns the folder of a revision below that of its archive in a library. */
export function libraryFolder(revision: Name): string {
  return [...nestedFolders(revision), revision.nan()].join("/");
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

/** Returns the category in the full name of a revision. */
export function categoryIn(revision = ""): string {
  return revision.slice(revision.indexOf("/") + 1).split("--", 1)[0];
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

export function levelsOf(revisions: readonly Name[]): string[] {
  return revisions.map(({ revision }) => revision!);
}
