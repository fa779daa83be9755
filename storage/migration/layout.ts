// Splits a planned export into one repository for each category, and chooses the
// branches and tags that a person would make.

import type { Name } from "../../name.ts";
import type { History } from "../history/history.ts";
import { mainLine } from "../history/main_line.ts";
import type { Commit, Plan } from "../history/merges.ts";
import { union } from "../model/revision_set.ts";
import { shortestNames } from "./short_names.ts";

export const MAIN = "main", UNCOMMITTED = "uncommitted";

export interface NamedCommit {
  /** Without `refs/heads/` or `refs/tags/`. */
  readonly name: string;
  readonly commit: Commit;
}

export interface Layout {
  readonly category: string;
  /** Parents first, with the ancestors from other categories. */
  readonly commits: readonly Commit[];
  /** `main` comes first. */
  readonly branches: readonly NamedCommit[];
  readonly tags: readonly NamedCommit[];
}

/** What was asked for of one version. */
interface Version {
  /** Its newest commit. */
  readonly commit: Commit;
  readonly releases: readonly Commit[];
  readonly isTagsAlone: boolean;
}

function versionsOf(
  { revisions }: History,
  { commits }: Plan,
  wanted: readonly Name[],
): Version[] {
  const records = [...new Set(wanted.map(String))]
    .flatMap((key) => revisions.get(key) ?? []);
  return [...Map.groupBy(records, ({ version }) => version).values()]
    .flatMap((own) => {
      const planned = own.flatMap(({ key }) => commits.get(key) ?? []);
      const isTagsAlone = own.every(({ kind }) => kind === "tag");
      const releases = planned.filter(({ record }) =>
        isTagsAlone || record.name.revision!.startsWith("version")
      );
      const commit = planned.at(-1);
      return commit ? [{ commit, releases, isTagsAlone }] : [];
    });
}

/** Gives the names for a ref, shortest first. A release always has its version number. */
function choicesFor({ record: { name } }: Commit, releaseSuffix?: string) {
  const { archive, category, branch, version } = name;
  const [, owner, rest = ""] = /^([^@]*)@.*?(?:-(-.*))?$/.exec(archive!)!;
  const stem = branch || category!;
  const numbered = `${stem}-${version}${releaseSuffix ?? ""}`;
  return [
    ...releaseSuffix === undefined ? [[stem]] : [],
    [numbered],
    ...[owner, owner + rest, archive!].map((folder) => [folder, numbered]),
  ];
}

function refsOf(versions: readonly Version[], { numbers }: History) {
  const developed = versions.filter(({ isTagsAlone }) => !isTagsAlone);
  const main = mainLine(developed.length ? developed : versions)!;
  const merged = versions.map(({ commit }) => commit.ancestors).reduce(union);
  const open = versions.filter(({ commit, releases }) =>
    commit !== main.commit && !releases.includes(commit) &&
    !numbers.has(merged, commit.record.key)
  ).map(({ commit }) => ({ commit, choices: choicesFor(commit) }));
  const released = versions.flatMap(({ releases }) =>
    releases.map((commit) => {
      const level = commit.record.name.revision;
      const isPlain = level === "version-0" ||
        (level === "base-0" && releases.length === 1);
      return {
        commit,
        choices: choicesFor(commit, isPlain ? "" : `-${level}`),
      };
    })
  );
  // git warns of a tag that has the name of a branch, so they are named together.
  const all = [...open, ...released];
  const named = shortestNames(all.map(({ choices }) => choices), [
    MAIN,
    UNCOMMITTED,
  ])
    .map((name, i) => ({ name, commit: all[i].commit }));
  return {
    branches: [
      { name: MAIN, commit: main.commit },
      ...named.slice(0, open.length),
    ],
    tags: named.slice(open.length),
  };
}

/** Gives a layout for each category that has a commit among the `wanted` revisions. */
export function layoutsOf(
  history: History,
  plan: Plan,
  wanted: readonly Name[],
): Layout[] {
  const places = new Map(plan.commits.values().map((commit, i) => [commit, i]));
  const categories = Map.groupBy(
    versionsOf(history, plan, wanted),
    ({ commit }) => commit.record.name.category!,
  );
  return [...categories.keys()].sort().map((category) => {
    const versions = categories.get(category)!;
    const reached = new Set(versions.map(({ commit }) => commit));
    for (const { parents } of reached) {
      parents.forEach((one) => reached.add(one));
    }
    const commits = [...reached].sort((a, b) =>
      places.get(a)! - places.get(b)!
    );
    return { category, commits, ...refsOf(versions, history) };
  });
}
