// Sums up each version of a migration: its newest commit, and its releases.

import type { Name } from "../../name.ts";
import type { History } from "../history/history.ts";
import { addressOf, hasUsualName } from "../history/main_line.ts";
import type { Commit, Plan } from "../history/merges.ts";
import { isSinceSeal } from "../model/names.ts";

export interface Release {
  /** The revision whose log announces it. */
  readonly commit: Commit;
  /** What was released: for an Arch tag, its source. */
  readonly target: Commit;
}

/** What was asked for of one version. */
export interface Version {
  /** Its newest commit. */
  readonly commit: Commit;
  readonly releases: readonly Release[];
  /** Whether it is a line of work, and not only a list of releases. */
  readonly isLine: boolean;
}

const RELEASE_NAME = /^(releases?|rel|tags?|snapshots?)([-,]?\d.*)?$/i;
const MAINTENANCE_NAME = /^(releases?|rel|stable|maint(enance)?)([-,]?\d.*)?$/i;

export function isMaintenance({ record }: Commit): boolean {
  return MAINTENANCE_NAME.test(record.name.branch!);
}

/** A lost source has no commit, and the tag then stands in for it. */
function sourceOf(
  { lineage: { source } }: Commit,
  { commits }: Plan,
): Commit | undefined {
  return source && commits.get(source.record.key);
}

/** Tells whether a version of tags alone only opens a line: it carries one on, or is a contributor's. */
function opensLine(tags: readonly Commit[]): boolean {
  const [{ record }] = tags, { name, source } = record;
  if (!source || RELEASE_NAME.test(name.branch!)) return false;
  if (source.branch === name.branch) return true;
  const isForeign = addressOf(source) !== addressOf(name);
  return tags.length === 1 &&
    Boolean(isForeign || (name.branch && hasUsualName(record)));
}

export function versionsOf(
  { revisions }: History,
  plan: Plan,
  wanted: readonly Name[],
): Version[] {
  const records = [...new Set(wanted.map(String))].flatMap((key) =>
    revisions.get(key) ?? []
  );
  const listing = [...Map.groupBy(records, ({ version }) => version).values()]
    .flatMap((own) => {
      const commits = own.flatMap(({ key }) => plan.commits.get(key) ?? []);
      if (!commits.length) return [];
      return [{
        commits,
        isLine: own.some(({ kind }) => kind !== "tag") || opensLine(commits),
      }];
    });
  const releases = new Set(
    listing.flatMap(({ commits, isLine }) =>
      commits.filter(({ record }) => !isLine || isSinceSeal(record.name))
    ),
  );
  const targetOf = (commit: Commit): Commit => {
    const source = releases.has(commit) && sourceOf(commit, plan);
    return source ? targetOf(source) : commit;
  };
  return listing.map(({ commits, isLine }) => ({
    commit: commits.at(-1)!,
    releases: commits.filter((commit) => releases.has(commit)).map((
      commit,
    ) => ({ commit, target: targetOf(commit) })),
    isLine,
  }));
}
