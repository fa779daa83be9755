// Compares repositories with what a migration of the backup would put into them.

import { quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import { StorageError } from "../errors.ts";
import { Authors } from "../export/authors.ts";
import { closeConversion } from "../export/closing.ts";
import { Conversion } from "../export/conversion.ts";
import { inputOf, select } from "../export/input.ts";
import { isShallow } from "../git/contents.ts";
import { TAGS } from "../git/ref_names.ts";
import { type Layout, layoutsOf, repeatedKeys } from "../migration/layout.ts";
import { categoryIn } from "../model/names.ts";
import type { Call } from "../model/problems.ts";
import { dueNotes, onCommits } from "../notes/due_notes.ts";
import { LogTexts } from "../notes/log_texts.ts";
import type { ProgressOptions } from "../options.ts";
import { workIn } from "../queries/checkout_work.ts";
import type { Repository } from "../readback/due.ts";
import type { Holdings } from "../readback/holdings.ts";
import { type GitCheck, notInGit, readBack } from "../readback/read_back.ts";
import { Salvager } from "../rebuild/salvage.ts";
import type { ArchiveSet } from "../store/archive_set.ts";
import type { Target } from "./repositories.ts";
import { compareTrees, styleOf } from "./tree_check.ts";

/** What a repository, or a folder of some, holds of a backup. */
export interface GitComparison extends GitCheck {
  /** The revisions whose commits or tags have other files. */
  readonly different: readonly Name[];
  /** The projects that it does not hold. Their revisions are not counted. */
  readonly missingProjects: readonly string[];
  /** The notes, release tags and branches of uncommitted work that it lacks, in words. They are no fault. */
  readonly missingExtras: readonly string[];
}

const PUSH = "push all branches and tags, and fetch them";

function categoriesOf({ category, formerCategories }: Layout): string[] {
  return [category, ...formerCategories];
}

/** A fork or a config has the history of other projects too, so only the tips show whose a repository is. */
async function asRepository(
  holdings: Holdings,
  layouts: readonly Layout[],
): Promise<Repository> {
  const tips = new Set(
    holdings.refs.keys().map((ref) => categoryIn(holdings.revisionAt(ref))),
  );
  const mayBeAny = !holdings.byRevision.size && await isShallow(holdings.git);
  const categories = layouts.map(categoriesOf)
    .filter((own) => mayBeAny || own.some((one) => tips.has(one))).flat();
  return { location: holdings.git.folder, holdings, categories, refs: [] };
}

/** Returns the projects that no repository holds, and their revisions that no other project needs. */
function absentFrom(
  repositories: readonly Repository[],
  layouts: readonly Layout[],
) {
  const held = new Set(repositories.flatMap(({ categories }) => categories));
  const keysOf = ({ commits, releases }: Layout) =>
    [...commits, ...releases.map(({ commit }) => commit)].map(({ record }) =>
      record.key
    );
  const isFound = (key: string) =>
    repositories.some(({ holdings }) => holdings.byRevision.has(key));
  const projects = layouts.filter((one) =>
    !held.has(one.category) && !keysOf(one).every(isFound)
  );
  const needed = new Set(
    layouts.filter((one) => !projects.includes(one)).flatMap(keysOf),
  );
  return {
    projects,
    revisions: new Set(projects.flatMap(keysOf)).difference(needed),
  };
}

/** A release that has a commit too does not go missing with its tag. */
function missingTags(
  layouts: readonly Layout[],
  repositories: readonly Holdings[],
): string[] {
  const tagged = new Set(
    repositories.flatMap((one) =>
      [...one.refs.keys()].filter((ref) => ref.startsWith(TAGS)).map((ref) =>
        one.revisionAt(ref)
      )
    ),
  );
  return layouts.flatMap(({ tags }) => tags).map(({ commit }) =>
    commit.record.key
  )
    .filter((key) =>
      !tagged.has(key) &&
      repositories.some(({ byRevision }) => byRevision.has(key))
    )
    .map((key) => `the tag of the release ${key}`);
}

/** Salvages as a migration does. */
async function loadWithLogTexts(
  archives: ArchiveSet,
  scopes: readonly Name[],
  call: Call,
  { onProgress }: ProgressOptions,
) {
  const options = { workingFiles: true, check: () => {} };
  const selected = await select(archives, [{ scopes }], call, options);
  const texts = new LogTexts(selected.store);
  const salvage = await new Salvager(selected.store, selected.wanted, {
    merges: true,
    onProgress,
    onBuilt: (built) => texts.addBuilt(built),
  }).run();
  return { input: inputOf(selected, salvage.history, salvage), texts };
}

/** The call gets the faults that a migration would have, and those of the comparison. */
export async function compareWith(
  { location, isFolder, repositories: all }: Target,
  archives: ArchiveSet,
  scopes: readonly Name[],
  call: Call,
  options: ProgressOptions,
): Promise<GitComparison> {
  const { problems } = call;
  for (const fault of archives.unreadFaultsIn(scopes)) problems.fail(fault);
  const { input, texts } = await loadWithLogTexts(
    archives,
    scopes,
    call,
    options,
  );
  const style = await styleOf(all), authors = new Authors(undefined);
  const conversion = new Conversion(input, 2, {
    ...options,
    ...style,
    authors,
    to: location,
  });
  const different = await compareTrees(conversion, all, style);

  const layouts = layoutsOf(input.history, conversion.plan, input.wanted);
  const repositories = await Array.fromAsync(
    all,
    (one) => asRepository(one, layouts),
  );
  const absent = absentFrom(repositories, layouts),
    repeats = repeatedKeys(layouts);
  const holdsNone = absent.projects.length === layouts.length;
  for (const { category } of isFolder || holdsNone ? absent.projects : []) {
    const hint = "push it, or give the names of the projects to compare";
    problems.fail(
      notInGit(`the project ${category}`, { location }, { hint }),
      `project ${category}`,
    );
  }
  const checkouts = await workIn(input.store, scopes);
  const isHeld = (key = "") =>
    !absent.projects.some((one) => categoriesOf(one).includes(categoryIn(key)));
  const notes = (await dueNotes(conversion, texts, checkouts, repeats))
    .filter(({ revision, holder }) => isHeld(holder ?? revision));
  const held = (await onCommits(conversion, checkouts)).filter(({ revision }) =>
    isHeld(revision?.fqn())
  );
  const { found: { check, lacks } } = await closeConversion(conversion, {
    checkouts,
    readBack: (due, ledger) =>
      readBack(
        {
          ...due,
          repeats,
          notes,
          checkouts: held,
          excused: absent.revisions,
        },
        repositories,
        ledger,
        { place: location, hint: PUSH },
      ),
  });
  if (check.notChecked.length) {
    const message = `Cannot check all of ${quote(location)}: it is shallow`;
    const details = {
      file: location,
      reason: "shallow",
      hint: 'run "git fetch --unshallow" in it',
    };
    problems.fail(new StorageError("NOT_FOUND", message, details));
  }
  return {
    ...check,
    different: different.sort(Name.compare),
    missingProjects: absent.projects.map(({ category }) => category),
    missingExtras: [...missingTags(layouts, all), ...lacks],
  };
}
