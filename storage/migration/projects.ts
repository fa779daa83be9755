// Groups versions into projects, and chooses the main line of each. A project is a
// category, with those that it was renamed from.

import {
  addressOf,
  closeSecond,
  isWork,
  lastWork,
  lineBack,
  mainLine,
  personOf,
  timeOf,
} from "../history/main_line.ts";
import type { Lineage } from "../history/lineage.ts";
import type { RevisionRecord } from "../store/record.ts";
import type { MainChoice } from "./main_option.ts";
import type { Version } from "./versions.ts";

export interface Project {
  readonly category: string;
  /** The categories that it was renamed from. */
  readonly formerCategories: readonly string[];
  readonly versions: readonly Version[];
  readonly main: Version;
  /** Another line that could well be `main`. */
  readonly rival: Version | undefined;
  /** The line that would be `main`, if the user had not chosen another. */
  readonly passedOver: Version | undefined;
}

export interface Evidence {
  /** The archives of which there is a checkout. */
  readonly checkedOut: ReadonlySet<string>;
  readonly mains: readonly MainChoice[];
}

const categoryOf = ({ commit }: Version) => commit.record.name.category!;

function linesAmong(versions: readonly Version[]): readonly Version[] {
  const lines = versions.filter(({ isLine }) => isLine);
  return lines.length ? lines : versions;
}

/** Returns the tag by which a line has come into its category. */
function entryOf(
  { commit: { record, lineage } }: Version,
): Lineage | undefined {
  return lineBack(lineage).find(({ source }) =>
    source && source.record.name.category !== record.name.category
  );
}

/** Returns the tag by which one of the versions `next` takes up the `last` work of a category, if `old` did none since. */
function handOver(
  old: readonly Version[],
  last: RevisionRecord,
  next: readonly Version[],
): RevisionRecord | undefined {
  const newest = Math.max(...old.map(({ commit }) => timeOf(lastWork(commit))));
  return next.filter((version) =>
    lastWork(version.commit).name.category === categoryOf(version)
  ).map(entryOf).find((tag) =>
    tag && newest <= timeOf(tag.record) &&
    lineBack(tag).find(({ record }) => isWork(record))?.record.key === last.key
  )?.record;
}

/** Returns the new name of each category whose work stops, and goes on in just one other. */
function renamesAmong(
  categories: ReadonlyMap<string, Version[]>,
  { checkedOut }: Evidence,
): Map<string, string> {
  const mains = new Map(
    [...categories].map((
      [name, own],
    ) => [name, mainLine(linesAmong(own), checkedOut)!]),
  );
  const heirs = Map.groupBy(
    mains.values(),
    (main) => entryOf(main)?.source?.record.name.category,
  );
  const renames = new Map<string, string>();
  for (const [old, main] of mains) {
    const last = lastWork(main.commit);
    const [heir, other] = (heirs.get(old) ?? []).flatMap((next) => {
      const category = categoryOf(next);
      const tag = handOver(
        categories.get(old)!,
        last,
        categories.get(category)!,
      );
      return tag ? { tag, category } : [];
    });
    if (!heir || other) continue;
    // Someone else who takes up a finished project has forked it.
    if (
      personOf(heir.tag) === personOf(last) ||
      addressOf(heir.tag.name) === addressOf(last.name)
    ) renames.set(old, heir.category);
  }
  return renames;
}

function chosenAmong(
  versions: readonly Version[],
  { mains, checkedOut }: Evidence,
): Version | undefined {
  const categories = new Set(versions.map(categoryOf));
  const [choice, other] = mains.filter(({ category }) =>
    categories.has(category)
  );
  if (other) throw choice.clashWith(other);
  if (!choice) return undefined;
  const named = versions.filter(({ commit }) =>
    choice.covers(commit.record.name)
  );
  return mainLine(linesAmong(named), checkedOut);
}

export function projectsOf(
  all: readonly Version[],
  evidence: Evidence,
): Project[] {
  for (const choice of evidence.mains) {
    choice.check(all.map(({ commit }) => commit.record.name));
  }
  const categories = Map.groupBy(all, categoryOf),
    renames = renamesAmong(categories, evidence);
  const lastName = (first: string): string => {
    // Within one second, two categories can each go on in the other. Those stay apart.
    const names = new Set([first]);
    for (const name of names) {
      if (!renames.has(name)) return name;
      names.add(renames.get(name)!);
    }
    return first;
  };
  const projects = Map.groupBy(all, (version) => lastName(categoryOf(version)));
  return [...projects.keys()].sort().map((category) => {
    const versions = projects.get(category)!,
      lines = linesAmong(categories.get(category)!);
    const chosen = chosenAmong(versions, evidence),
      likeliest = mainLine(lines, evidence.checkedOut)!;
    const main = chosen ?? likeliest;
    return {
      category,
      formerCategories: [...new Set(versions.map(categoryOf))].filter((one) =>
        one !== category
      ).sort(),
      versions,
      main,
      rival: chosen ? undefined : closeSecond(lines, main, evidence.checkedOut),
      passedOver: main === likeliest ? undefined : likeliest,
    };
  });
}
