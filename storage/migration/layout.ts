// Splits a planned export into one repository for each project, and chooses the
// branches and tags that a person would make.

import type { Name } from "../../name.ts";
import type { History } from "../history/history.ts";
import { hasUsualName, isUpstream } from "../history/main_line.ts";
import type { Commit, Plan } from "../history/merges.ts";
import { isSinceSeal } from "../model/names.ts";
import { union } from "../model/revision_set.ts";
import { type Project, projectsOf } from "./projects.ts";
import type { MainChoice } from "./main_option.ts";
import { shortestNames } from "./short_names.ts";
import {
  isMaintenance,
  type Release,
  type Version,
  versionsOf,
} from "./versions.ts";

export const MAIN = "main", UNCOMMITTED = "uncommitted", CONFIG = "config";

export interface NamedCommit {
  /** Without `refs/heads/` or `refs/tags/`. */
  readonly name: string;
  readonly commit: Commit;
}

export interface Layout {
  readonly category: string;
  readonly formerCategories: readonly string[];
  /** Parents first, with the ancestors from other projects. A release that has a checkout is among them, in case that has work. */
  readonly commits: readonly Commit[];
  /** `main` comes first. */
  readonly branches: readonly NamedCommit[];
  readonly tags: readonly (NamedCommit & Release)[];
  /** The revisions that its tags stand for, whether or not they are commits. Two can have one tag. */
  readonly releases: readonly Release[];
  /** The branch that could well have been `main`. */
  readonly rival: NamedCommit | undefined;
}

/** Gives the names for a ref, shortest first. A release always has its version number. */
function choicesFor(
  { record: { name } }: Commit,
  project: string,
  releaseSuffix?: string,
) {
  const { archive, category, branch, version } = name;
  const [, owner, rest = ""] = /^([^@]*)@.*?(?:-(-.*))?$/.exec(archive!)!;
  const stem = branch || category!;
  const numbered = `${stem}-${version}${releaseSuffix ?? ""}`;
  // The refs of a former name do not crowd out those of the present one.
  const prefix = category === project || !branch ? "" : `${category}-`;
  return [
    ...releaseSuffix === undefined ? [[prefix + stem]] : [],
    [prefix + numbered],
    ...[owner, owner + rest, archive!].map((
      folder,
    ) => [folder, prefix + numbered]),
  ];
}

/** Returns the lines that get a branch besides `main`. */
function openLines(
  { versions, main, rival, passedOver }: Project,
  { numbers }: History,
): Version[] {
  const lines = versions.filter(({ isLine }) => isLine);
  const targets = new Set(
    versions.flatMap(({ releases }) => releases.map(({ target }) => target)),
  );
  const held = [main, ...lines].map(({ commit }) => commit).concat([...targets])
    .map(({ ancestors }) => ancestors).reduce(union);
  const isCarriedOn = ({ record: { key, name } }: Commit) =>
    lines.some(({ commit }) =>
      commit.record.name.parent().nan() === name.parent().nan() &&
      numbers.has(commit.ancestors, key)
    );
  const isKept = (line: Version) => {
    const { commit } = line, { record } = commit;
    if (line === main) return !hasUsualName(record);
    if (line === rival || line === passedOver) return true;
    const isStanding = isMaintenance(commit) || isUpstream(record, lines);
    if (isStanding && !isCarriedOn(commit)) return true;
    const isSealed = isSinceSeal(record.name) &&
      targets.has(commit);
    return !isSealed && !numbers.has(held, record.key);
  };
  return lines.filter(isKept);
}

/** A release that was tagged on into a new archive is the same release, and gets no second tag. */
function releasesOf({ versions, category }: Project) {
  const keys = new Set(
    versions.flatMap(({ releases }) =>
      releases.map(({ commit }) => commit.record.key)
    ),
  );
  const isCopy = ({ commit: { record: { name, source } } }: Release) =>
    name.revision === "base-0" && keys.has(`${source}`) &&
    source!.parent().nan() === name.parent().nan();
  return versions.flatMap(({ releases }) =>
    releases.filter((one) => !isCopy(one)).map((release) => {
      const level = release.commit.record.name.revision;
      const isPlain = level === "version-0" ||
        (level === "base-0" && releases.length === 1);
      return {
        ...release,
        choices: choicesFor(
          release.commit,
          category,
          isPlain ? "" : `-${level}`,
        ),
      };
    })
  );
}

function refsOf(project: Project, history: History) {
  const { category, main, rival } = project,
    released = releasesOf(project);
  const open = openLines(project, history).map(({ commit }) => ({
    commit,
    choices: choicesFor(commit, category),
  }));
  // git warns of a tag that has the name of a branch, so they are named together.
  const names = shortestNames(
    [...open, ...released].map(({ choices }) => choices),
    [MAIN, UNCOMMITTED, CONFIG],
  );
  const others = open.map(({ commit }, i) => ({ name: names[i], commit }));
  return {
    branches: [{ name: MAIN, commit: main.commit }, ...others],
    tags: released.map(({ commit, target }, i) => ({
      name: names[open.length + i],
      commit,
      target,
    })),
    releases: project.versions.flatMap(({ releases }) => releases),
    rival: others.find(({ commit }) => commit === rival?.commit),
  };
}

/** Returns the releases that were only tagged on into another archive. */
export function repeatsIn({ releases, tags }: Layout): Release[] {
  const tagged = new Set(tags.map(({ commit }) => commit));
  return releases.filter(({ commit }) => !tagged.has(commit));
}

export function repeatedKeys(layouts: readonly Layout[]): Set<string> {
  return new Set(
    layouts.flatMap(repeatsIn).map(({ commit }) => commit.record.key),
  );
}

export function isOfProject(
  { category, formerCategories }: Pick<Layout, "category" | "formerCategories">,
  { record: { name } }: Commit,
): boolean {
  return name.category === category ||
    formerCategories.includes(name.category!);
}

/** Returns some commits and all their ancestors. */
export function reachedFrom(tips: Iterable<Commit>): Set<Commit> {
  const reached = new Set(tips);
  for (const { parents } of reached) parents.forEach((one) => reached.add(one));
  return reached;
}

/** Gives a layout for each project that has a commit among the `wanted` revisions. */
export function layoutsOf(
  history: History,
  plan: Plan,
  wanted: readonly Name[],
  { checkouts = [], mains = [] }: {
    checkouts?: readonly Commit[];
    mains?: readonly MainChoice[];
  } = {},
): Layout[] {
  const places = new Map(plan.commits.values().map((commit, i) => [commit, i]));
  const checkedOut = new Set(
    checkouts.map(({ record }) => record.name.archive!),
  );
  return projectsOf(versionsOf(history, plan, wanted), { checkedOut, mains })
    .map((project) => {
      const { category, formerCategories, versions } = project,
        refs = refsOf(project, history);
      const all = reachedFrom(versions.map(({ commit }) => commit));
      // The empty commit of a release is left out, unless something builds on it.
      const needed = reachedFrom([
        ...refs.branches.map(({ commit }) => commit),
        ...refs.tags.map(({ target }) => target),
        ...checkouts.filter((commit) =>
          all.has(commit) && isOfProject(project, commit)
        ),
      ]);
      const commits = [...needed].sort((a, b) =>
        places.get(a)! - places.get(b)!
      );
      return { category, formerCategories, commits, ...refs };
    });
}
