// The text of the report of migrate. Each list is cut, so that it fits a screen.

import { basename } from "node:path";
import { hasCause, type StorageError } from "../../storage/errors.ts";
import type { LeftoverKind } from "../../storage/model/ledger.ts";
import { someOf } from "../../storage/model/messages.ts";
import type { MigratedRepository } from "../../storage/migration/results.ts";
import type { MigrateSummary } from "../../storage/migrate.ts";
import { counted, formatAbsentFiles, formatMissing } from "./account.ts";
import { formatGitCheck } from "./git_check.ts";
import { cut, section } from "./lists.ts";
import {
  faultLines,
  leftInControl,
  leftOut,
  listed,
  restsOnUnchecked,
  runsOf,
  spellRun,
} from "./reports.ts";
import { count } from "./terminal.ts";
import { verdictOn } from "./verdict.ts";

const FEW = 3, SEVERAL = 8;

const few = (title: string, lines: string[]) => section(title, lines, FEW);

function describe(repository: MigratedRepository): string {
  const { commits, branches, tags, notes } = repository;
  const sizes = [
    count(commits, "revision"),
    count(branches.length, "branch", "branches"),
    ...tags.length ? [count(tags.length, "tag")] : [],
    ...notes ? [count(notes, "note")] : [],
  ];
  return `${sizes.join(", ")}; main is ${branches[0].revision.parent()}`;
}

function describeConfigs(
  { configs, unjoinedConfigs: { length } }: MigratedRepository,
): string[] {
  const branches = configs.flatMap(({ branch }) => branch ?? []);
  return [
    ...branches.length
      ? [`the parts are joined on ${someOf(branches, 6)}`]
      : [],
    ...length
      ? [`${count(length, "config")} for "+" folders alone, not joined`]
      : [],
  ];
}

function listRepositories(
  repositories: readonly MigratedRepository[],
  to: string | undefined,
) {
  if (!repositories.length) return ["Made no repository"];
  const made = count(repositories.length, "repository", "repositories");
  const shown = repositories.slice(0, SEVERAL + 1);
  const width = Math.max(...shown.map(({ path }) => basename(path).length));
  return section(
    `Made ${made} in ${to ?? "this folder"}:`,
    repositories.map((one) =>
      `${basename(one.path).padEnd(width)}  ${describe(one)}`
    ),
    SEVERAL,
  );
}

/** Shows each run of lost revisions with the first fault in it, which then stands nowhere else. */
function formatLosses(summary: MigrateSummary): string[] {
  const { lost, faults } = summary, isLost = new Set(lost.map(String));
  const explainsLoss = (fault: StorageError) =>
    isLost.has(fault.revision!) && !hasCause(fault, "diverged");
  const causes = new Map(
    faults.filter(explainsLoss).map((fault) => [fault.revision, fault]),
  );
  const runs = runsOf(lost).map((run) => {
    const cause = run.map((name) => causes.get(name.fqn())).find(Boolean);
    return spellRun(run) + (cause ? `: ${cause.message}` : "");
  });
  // Diverged copies and work that was not taken exist nowhere else, so they come first.
  const isGrave = (fault: StorageError) =>
    fault.code === "LEFT_BEHIND" || hasCause(fault, "diverged");
  const others = faults.filter((fault) =>
    !explainsLoss(fault) && !isGrave(fault)
  );
  const lines = [
    ...cut(faults.filter(isGrave).map(({ message }) => message), SEVERAL),
    ...cut(faultLines({ ...summary, faults: others }), FEW),
  ];
  return [
    ...few(`Lost ${count(lost.length, "revision")}:`, runs),
    ...section("Faults:", lines),
  ];
}

function formatLeft(
  { account, faults, left, logsOnly, treeless }: MigrateSummary,
): string[] {
  const of = (kind: LeftoverKind) => left.filter((one) => one.kind === kind);
  const atFault = new Set(faults.map(({ file }) => file));
  const targets = new Map(
    account.unopened.map((one) => [one.location, one.target]),
  );
  const unopened = of("unopened").filter(({ subject }) => !atFault.has(subject))
    .map(({ subject: location, reason }) => ({
      location,
      reason,
      target: targets.get(location),
    }));
  const work = of("uncommitted"), cut = { most: FEW };
  const unread = account.unread.filter(({ location }) =>
    !work.some(({ subject }) => subject === location)
  );
  const without = (why: string, categories: readonly string[]) =>
    categories.length
      ? [`No repository, as ${why}: ${someOf(categories, 8)}`]
      : [];
  return [
    ...without("no tree can be built", treeless),
    ...without("only logs are left", logsOnly),
    ...counted(
      "Work that was not taken",
      work.map(({ subject, reason }) => `${subject}: ${reason}`),
      cut,
    ),
    ...formatMissing({ ...account, unread }, cut, unopened),
    ...formatAbsentFiles(account, cut),
  ];
}

/** The worst comes first, and the verdict last. */
export function formatMigration(summary: MigrateSummary, to?: string): string {
  const { repositories, nextSteps } = summary;
  const ofEach = (lines: (repository: MigratedRepository) => string[]) =>
    repositories.flatMap((one) =>
      lines(one).map((line) => `${one.category}: ${line}`)
    );
  const each = repositories.length > 1 ? " of each repository, like this" : "";
  return [
    ...formatLosses(summary),
    ...formatLeft(summary),
    ...few(
      "Parts of configs that are left out:",
      ofEach(({ configs }) =>
        configs.flatMap(({ file, parts }) =>
          parts.filter(({ reason }) => reason).map(({ path, name, reason }) =>
            `${file} has ${name} at ${path}, and ${reason}`
          )
        )
      ),
    ),
    ...leftOut(summary.gitPaths, "path"),
    ...leftInControl(summary),
    ...listRepositories(repositories, to),
    ...section(
      "Renamed:",
      repositories.flatMap(({ category, formerCategories }) =>
        formerCategories.map((old) =>
          `${old} became ${category}, and is in that repository`
        )
      ),
      SEVERAL,
    ),
    ...section(
      "Another line could be main. To choose it, migrate again with its flag:",
      ofEach(({ otherMain }) =>
        otherMain
          ? [
            `the branch ${otherMain.name}, --main ${otherMain.revision.parent()}`,
          ]
          : []
      ),
      SEVERAL,
    ),
    ...section("Configs:", ofEach(describeConfigs), SEVERAL),
    ...section(
      "Uncommitted work, which the steps below do not push:",
      ofEach(({ uncommitted }) =>
        uncommitted.map(({ name, location, undo }) =>
          `branch ${name}, from ${location}${undo ? `/${undo}` : ""}`
        )
      ),
      SEVERAL,
    ),
    ...section(
      "Look at these before you push:",
      summary.warnings.filter(({ kind }) => kind === "withdrawn").map((
        { message },
      ) => message),
      SEVERAL,
    ),
    ...listed("Mended", summary.mended, FEW),
    ...restsOnUnchecked(summary.unchecked, "commit"),
    ...few(
      "Files over 100 MiB, which GitHub refuses (git filter-repo takes them out):",
      ofEach(({ largeFiles }) => [...largeFiles]),
    ),
    ...section(
      "In git, but not checked out, since this disk cannot hold them:",
      ofEach(({ notCheckedOut }) => [...notCheckedOut]),
      SEVERAL,
    ),
    ...section(
      "Names that a clone on Windows or macOS cannot hold (git mv changes them):",
      ofEach(({ unportable }) =>
        unportable.map(({ path, reason }) => `${path}: ${reason}`)
      ),
      SEVERAL,
    ),
    ...few(
      "Rules that .gitignore follows only in part:",
      ofEach(({ inexactRules }) =>
        inexactRules.map(({ file, rule }) => `${file}: ${rule}`)
      ),
    ),
    ...formatGitCheck(summary.inGit),
    verdictOn(summary),
    ...section(`Next, push the branches, tags and notes${each}:`, nextSteps),
  ].join("\n");
}
