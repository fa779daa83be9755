// The text of the report of migrate. Each list is cut, so that it fits a screen.

import { someOf } from "../../storage/model/messages.ts";
import type { MigratedRepository } from "../../storage/migration/repository_writer.ts";
import type { MigrateSummary } from "../../storage/migrate.ts";
import { formatAttention } from "./account.ts";
import { section } from "./lists.ts";
import { leftOut, listed, restsOnUnchecked } from "./reports.ts";
import { count } from "./terminal.ts";

const FEW = 3, FEW_REPOSITORIES = 8;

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

function listRepositories(
  repositories: readonly MigratedRepository[],
  to: string | undefined,
) {
  if (!repositories.length) return ["Made no repository"];
  const made = count(repositories.length, "repository", "repositories");
  const shown = repositories.slice(0, FEW_REPOSITORIES + 1);
  const width = Math.max(...shown.map(({ category }) => category.length));
  return section(
    `Made ${made} in ${to ?? "this folder"}:`,
    repositories.map((one) =>
      `${one.category.padEnd(width)}  ${describe(one)}`
    ),
    FEW_REPOSITORIES,
  );
}

/** The account, without the checkouts whose files are in a repository. */
function remainingAttention({ account, repositories, mended }: MigrateSummary) {
  const taken = new Set(
    repositories.flatMap(({ uncommitted }) =>
      uncommitted.map((one) => one.location)
    ),
  );
  // The account finds no tree to compare with where it takes salvage to get one.
  const checkouts = account.checkouts.filter(({ location, revision, reason }) =>
    !taken.has(location) &&
    !(reason && mended.some((one) => revision?.equals(one)))
  );
  return formatAttention({ ...account, checkouts }, FEW);
}

export function formatMigration(summary: MigrateSummary, to?: string): string {
  const { repositories, logsOnly, nextSteps } = summary;
  const ofEach = (lines: (repository: MigratedRepository) => string[]) =>
    repositories.flatMap((one) =>
      lines(one).map((line) => `${one.category}: ${line}`)
    );
  const each = repositories.length > 1 ? " of each repository, like this" : "";
  return [
    ...listRepositories(repositories, to),
    ...logsOnly.length
      ? [`No repository, as only logs are left: ${someOf(logsOnly, 8)}`]
      : [],
    ...few(
      "Uncommitted work:",
      ofEach(({ uncommitted }) =>
        uncommitted.map(({ name, location }) =>
          `branch ${name}, from ${location}`
        )
      ),
    ),
    ...listed("Mended", summary.mended, FEW),
    ...listed("Lost", summary.lost, FEW),
    ...restsOnUnchecked(summary.unchecked, "commit"),
    ...leftOut(summary.gitPaths, "path"),
    ...few(
      "Files over 100 MiB, which GitHub refuses (git filter-repo takes them out):",
      ofEach(({ largeFiles }) => [...largeFiles]),
    ),
    ...few(
      "Rules that .gitignore follows only in part:",
      ofEach(({ inexactRules }) =>
        inexactRules.map(({ file, rule }) => `${file}: ${rule}`)
      ),
    ),
    ...remainingAttention(summary),
    ...section(`Next, push the branches, tags and notes${each}:`, nextSteps),
  ].join("\n");
}
