// Turns the names to export into refs.

import { quote } from "../../inventory/text.ts";
import type { Name, NameLike } from "../../name.ts";
import { StorageError } from "../errors.ts";
import {
  HEADS,
  invalidRef,
  isValidBranch,
  refuseNested,
  TAGS,
} from "../git/ref_names.ts";
import {
  revisionsUpTo,
  withoutCheckoutOnly,
  withoutUnmirrored,
} from "../history/scope.ts";
import { isAtOrBelow } from "../model/names.ts";
import type { Call } from "../model/problems.ts";
import { gapsCountAsLoss } from "../store/absence.ts";
import type { VersionRecord } from "../store/record.ts";

/** What to export: a name, `"NAME:BRANCH"`, or those two apart. */
export type ExportName =
  | NameLike
  | { readonly name: NameLike; readonly gitBranch: string };

/** What one name to export stands for, under official names, and its git branch. */
export interface Selection {
  /** Several for a project, one in each archive. */
  readonly scopes: readonly Name[];
  readonly branch?: string;
}

/** A ref, and the revisions that it may end up at, oldest first. */
export interface WantedRef {
  readonly ref: string;
  readonly revisions: readonly Name[];
}

export function checkRefs(refs: readonly WantedRef[]): void {
  for (const { ref } of refs) {
    if (isValidBranch(ref.replace(/^refs\/\w+\//, ""))) continue;
    throw invalidRef(ref, "git forbids that name");
  }
  refuseNested(refs.map(({ ref }) => ref));
}

export function splitExportName(given: ExportName): [NameLike, string?] {
  if (typeof given === "object" && "gitBranch" in given) {
    return [given.name, given.gitBranch];
  }
  const colon = typeof given === "string" ? given.indexOf(":") : -1;
  if (typeof given !== "string" || colon < 0) return [given];
  return [given.slice(0, colon), given.slice(colon + 1)];
}

/** The revisions of one version that a selection covers. */
interface Branch {
  readonly version: string;
  readonly branch?: string;
  readonly revisions: Name[];
}

function branchesOf(
  { scopes, branch }: Selection,
  versions: VersionRecord[],
): Branch[] {
  const [scope] = scopes, name = scopes.length > 1 ? scope.nan() : scope.fqn();
  if (!versions.length) {
    const what = scope.level ? quote(name) : "the archives";
    throw new StorageError("NOT_FOUND", `Cannot find any revision in ${what}`);
  }
  if (branch !== undefined && versions.length > 1) {
    const cause =
      `${name} has ${versions.length} versions, and a branch is one`;
    throw invalidRef(HEADS + branch, cause);
  }
  return versions.map((version) => ({
    version: version.name.fqn(),
    branch,
    revisions: revisionsUpTo(version, scope),
  }));
}

/** `listed` has the versions under each selection, and `known` any newer record of them. */
export function wantedRefs(
  selections: readonly Selection[],
  listed: readonly (readonly VersionRecord[])[],
  known: ReadonlyMap<string, VersionRecord>,
  isSalvage: boolean,
  call: Call,
): WantedRef[] {
  const branches = selections.flatMap((selection, i) => {
    const lost = known.values().filter((version) =>
      version.availability === "nothing" && gapsCountAsLoss(version) &&
      selection.branch === undefined &&
      selection.scopes.some((scope) => isAtOrBelow(version.name, scope))
    );
    const keys = new Set([...listed[i], ...lost].map(({ name }) => name.fqn()));
    const versions = [...keys].map((key) => known.get(key)!);
    const kept = withoutCheckoutOnly(versions, isSalvage, call);
    // Salvage may get an unmirrored revision back from a later tree.
    const takesAll = isSalvage || selection.scopes[0].revision;
    return branchesOf(
      selection,
      takesAll ? kept : kept.map(withoutUnmirrored),
    );
  });
  const named = branches.filter(({ branch }) => branch !== undefined);
  const renamed = new Set(named.map(({ version }) => version));
  const refs = new Map<string, WantedRef>();
  const add = (prefix: string, short: string, revisions: Name[]) => {
    const ref = prefix + short, earlier = refs.get(ref)?.revisions;
    if (earlier && !earlier[0].equals(revisions[0])) {
      const [one, other] = [earlier[0].parent(), revisions[0].parent()];
      throw invalidRef(ref, `both ${one} and ${other} would get it`);
    }
    if (revisions.length > (earlier?.length ?? 0)) {
      refs.set(ref, { ref, revisions });
    }
  };
  for (const { version, branch, revisions } of branches) {
    if (branch === undefined && renamed.has(version)) continue;
    add(HEADS, branch ?? version, revisions);
    const sealed = revisions.find(({ revision }) => revision === "version-0");
    if (sealed) add(TAGS, `${branch ?? version}--version-0`, [sealed]);
  }
  return [...refs.values()];
}
