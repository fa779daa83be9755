// Decides which refs an export makes, and refuses those that git would.

import { quote } from "../../inventory/text.ts";
import { Name, type NameLike } from "../../name.ts";
import { type ArchiveReader, archivesOf } from "../archive_reader.ts";
import { StorageError } from "../errors.ts";
import type { AbortOptions } from "../options.ts";

/** What to export: a name, `"NAME:BRANCH"`, or those two apart. */
export type ExportName =
  | NameLike
  | { readonly name: NameLike; readonly gitBranch: string };

/** A ref, and the revisions that it may end up at, oldest first. */
export interface WantedRef {
  readonly ref: string;
  readonly revisions: readonly Name[];
}

export const HEADS = "refs/heads/";

function invalidRef(ref: string, cause: string): StorageError {
  return new StorageError(
    "INVALID_REF",
    `Cannot make the ref ${
      quote(ref)
    }: ${cause}; choose another with NAME:BRANCH`,
  );
}

/** The rules of `git check-ref-format --branch`, and the length of a file name. */
function isValidBranch(branch: string): boolean {
  const fits = (part: string) => new TextEncoder().encode(part).length <= 250;
  return !/[\0-\x20\x7f~^:?*[\\]|\.\.|@\{|^-|\.$|^(@|HEAD)$/.test(branch) &&
    branch.split("/").every((part) =>
      !/^$|^\.|\.lock$/.test(part) && fits(part)
    );
}

/** Refuses refs of which one would be the folder of another. */
export function refuseNested(refs: Iterable<string>): void {
  const all = new Set(refs);
  for (const ref of all) {
    for (const { index } of ref.matchAll(/\//g)) {
      const folder = ref.slice(0, index);
      if (all.has(folder)) {
        throw invalidRef(ref, `${quote(folder)} is a ref too`);
      }
    }
  }
}

function split(given: ExportName): [NameLike, string?] {
  if (typeof given === "object" && "gitBranch" in given) {
    return [given.name, given.gitBranch];
  }
  const colon = typeof given === "string" ? given.indexOf(":") : -1;
  if (typeof given !== "string" || colon < 0) return [given];
  return [given.slice(0, colon), given.slice(colon + 1)];
}

/** Gives the revisions of each version that `given` covers. */
async function versionsIn(
  reader: ArchiveReader,
  given: Name,
  options: AbortOptions,
): Promise<Name[][]> {
  let name = await reader.resolve(given, options);
  if (name.level) {
    const archive = await archivesOf(reader).get(name, options);
    name = new Name(name.toArray().with(0, archive.name));
  }
  let revisions = await reader.expandedRevisions(name, options);
  if (name.revision) {
    revisions = (await reader.children(name.parent(), options))
      .filter((revision) => Name.compare(revision, name) <= 0);
  }
  return [...Map.groupBy(revisions, (one) => one.parent().fqn()).values()];
}

export async function wantedRefs(
  reader: ArchiveReader,
  names: readonly ExportName[],
  options: AbortOptions,
): Promise<WantedRef[]> {
  const wishes: { version: string; branch?: string; revisions: Name[] }[] = [];
  for (const [init, branch] of names.map(split)) {
    const name = Name.from(init),
      versions = await versionsIn(reader, name, options);
    if (!versions.length) {
      const what = name.level ? quote(name.fqn()) : "the archives";
      throw new StorageError(
        "NOT_FOUND",
        `Cannot find any revision in ${what}`,
      );
    }
    if (branch !== undefined && versions.length > 1) {
      const cause =
        `${name} has ${versions.length} versions, and a branch is one`;
      throw invalidRef(HEADS + branch, cause);
    }
    for (const revisions of versions) {
      wishes.push({ version: revisions[0].parent().fqn(), branch, revisions });
    }
  }
  const renamed = new Set(
    wishes.filter((wish) => wish.branch !== undefined).map((wish) =>
      wish.version
    ),
  );
  const refs = new Map<string, WantedRef>();
  const add = (prefix: string, short: string, revisions: Name[]) => {
    const ref = prefix + short, earlier = refs.get(ref)?.revisions;
    if (!isValidBranch(short)) throw invalidRef(ref, "git forbids that name");
    if (earlier && !earlier[0].equals(revisions[0])) {
      const [one, other] = [earlier[0].parent(), revisions[0].parent()];
      throw invalidRef(ref, `both ${one} and ${other} would get it`);
    }
    if (revisions.length > (earlier?.length ?? 0)) {
      refs.set(ref, { ref, revisions });
    }
  };
  for (const { version, branch, revisions } of wishes) {
    if (branch === undefined && renamed.has(version)) continue;
    add(HEADS, branch ?? version, revisions);
    const sealed = revisions.find(({ revision }) => revision === "version-0");
    if (sealed) add("refs/tags/", `${branch ?? version}--version-0`, [sealed]);
  }
  refuseNested(refs.keys());
  return [...refs.values()];
}
