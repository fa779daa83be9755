// migrate: the public side of a migration.

import { join, resolve } from "node:path";
import type { Name, NameLike } from "../name.ts";
import { type ArchiveReader, archivesOf } from "./archive_reader.ts";
import { reportable, StorageError, withHints } from "./errors.ts";
import { Authors } from "./export/authors.ts";
import { select } from "./export/input.ts";
import type { WantedRef } from "./export/selection.ts";
import { selectionsOf } from "./git_export.ts";
import { checkEncoding } from "./log.ts";
import { MainChoice } from "./migration/main_option.ts";
import { nextSteps } from "./migration/next_steps.ts";
import { writeAll } from "./migration/passes.ts";
import type { MigratedRepository } from "./migration/results.ts";
import { withoutRepository } from "./migration/unmade.ts";
import type { Leftover } from "./model/ledger.ts";
import { OPTION_NAMES } from "./model/option_names.ts";
import type {
  EncodingOptions,
  ProgressOptions,
  StorageWarning,
} from "./options.ts";
import type { Account } from "./queries/account.ts";
import type { MissingArchive } from "./queries/missing_archives.ts";
import type { GitCheck } from "./readback/read_back.ts";
import type { ArchiveSet } from "./store/archive_set.ts";
import { pathFrom } from "./system/disk.ts";
import {
  existsEmpty,
  fillFolders,
  refuseInsideArchive,
} from "./system/target.ts";

/** Options of {@linkcode migrate}. */
export interface MigrateOptions<Path = string>
  extends ProgressOptions, EncodingOptions {
  /** The folder that gets the repositories; by default the working directory. */
  readonly to?: Path;
  /** Maps ids to `Name <address>`: a `Map`, or a file with lines `id = Name <address>`. */
  readonly authors?: Path | ReadonlyMap<string, string>;
  /** The branch or version that becomes `main`, with or without its archive. One for each project. */
  readonly main?: string | Name | readonly (string | Name)[];
}

/** What {@linkcode migrate} did. */
export interface MigrateSummary {
  /** True if there is no fault, and no revision is lost. */
  readonly ok: boolean;
  /** The repositories, in the order of their names. */
  readonly repositories: readonly MigratedRepository[];
  /** The categories that got none, because logs are all that can be had of them. */
  readonly logsOnly: readonly string[];
  /** The categories that got none, because no tree can be built from their changesets. */
  readonly treeless: readonly string[];
  /** The damaged revisions that were got back. */
  readonly mended: readonly Name[];
  /** The revisions whose trees cannot be had. */
  readonly lost: readonly Name[];
  /** How many commits rest on data without a checksum. */
  readonly unchecked: number;
  /** The paths that git refuses, such as `.git`, which were left out. */
  readonly gitPaths: readonly string[];
  /** Why revisions are lost, or why a commit may be wrong. */
  readonly faults: readonly StorageError[];
  /** What else to know, such as how each revision was mended. */
  readonly warnings: readonly StorageWarning[];
  /** The archives to look for: history came from them, and they are not at hand. */
  readonly missingArchives: readonly MissingArchive[];
  /** What is there of all that was asked for, and what is missing or unread. */
  readonly account: Account;
  /** All that was found, and left out on purpose. */
  readonly left: readonly Leftover[];
  /** The commands that push the first repository, with `URL` to fill in. */
  readonly nextSteps: readonly string[];
  /** What git held once the repositories were made. It is always set. */
  readonly inGit?: GitCheck;
  /** The commit id of each revision in git, by its full name. For a release, that of its tag's commit. It is always set. */
  readonly commitIds?: Readonly<Record<string, string>>;
}

/** A migration has the commits of an export with these options. */
export const EXPORT_OPTIONS = {
  salvage: true,
  workingFiles: true,
  originalAuthors: true,
};

function checkFolder(
  archives: ArchiveSet,
  folder: string,
  mustBeEmpty = false,
) {
  try {
    archives.refuseInside(folder);
    refuseInsideArchive(folder);
    if (mustBeEmpty) existsEmpty(folder);
  } catch (error) {
    const hint = `choose another folder with ${OPTION_NAMES.to}`;
    throw withHints(reportable(error), [hint]);
  }
}

/** Refuses a folder that cannot take its repository, before the long work starts. */
function checkTargets(
  archives: ArchiveSet,
  to: string,
  refs: readonly WantedRef[],
) {
  const categories = refs.map(({ revisions }) => revisions[0].category!);
  for (const one of new Set(categories)) {
    checkFolder(archives, join(to, one), true);
  }
}

/**
 * Makes a git repository that is ready to push for each project at or below
 * `names`, by default all. Each revision gets the commit id that {@linkcode exportToGit}
 * gives it with `salvage`, `workingFiles` and `originalAuthors`. It needs
 * `--allow-run=git`, and read and write for `to`.
 *
 * @example
 * ```ts
 * import { ArchiveReader, migrate } from "@arch-ts/arch";
 *
 * const reader = await ArchiveReader.open(["tests/sample/archive"]);
 * const to = await Deno.makeTempDir();
 * const { repositories: [hello] } = await migrate(reader, [], { to });
 * console.log(hello.category, hello.branches[0].name); // hello main
 * await Deno.remove(to, { recursive: true });
 * ```
 *
 * @throws {StorageError} `TARGET_NOT_EMPTY` if the folder of a category has contents.
 * After any error, no repository is left.
 */
export async function migrate(
  reader: ArchiveReader,
  names: NameLike | readonly NameLike[] = [],
  options: MigrateOptions<string | URL> = {},
): Promise<MigrateSummary> {
  const { signal, onProgress, encoding } = options;
  const givenTo = pathFrom(options.to) ?? ".", to = resolve(givenTo);
  checkEncoding(encoding);
  const mains = [options.main ?? []].flat().map((name) => new MainChoice(name));
  const archives = archivesOf(reader);
  const authors = new Authors(pathFrom(options.authors));
  const { context } = archives, call = context.startCall({ signal });
  const selections = await selectionsOf(reader, names, call);
  if (selections.some(({ branch }) => branch !== undefined)) {
    const message =
      "Cannot migrate NAME:BRANCH: a migration names the branches itself";
    throw new StorageError("INVALID_ARGUMENT", message, {
      hint: 'give the name alone, and rename with "git branch -m" afterwards',
    });
  }
  const check = (refs: readonly WantedRef[]) =>
    checkTargets(archives, to, refs);
  const settings = {
    signal,
    onProgress,
    encoding,
    authors,
    to,
    check,
    ...EXPORT_OPTIONS,
  };
  const scopes = selections.flatMap(({ scopes }) => scopes);
  checkFolder(archives, to);
  for (const fault of archives.unreadFaultsIn(scopes)) {
    call.problems.fail(fault);
  }
  const selected = await select(archives, selections, call, settings);
  const { listed } = selected;
  // Before the long work. A line of which no tree can be had is refused after it.
  for (const choice of mains) {
    choice.check(listed.flatMap(({ revisions }) => revisions.slice(0, 1)));
  }
  const { made, summary, ...readBack } = await fillFolders(
    to,
    async (stage) => {
      const written = await writeAll(selected, settings, { stage, mains, to });
      signal?.throwIfAborted();
      return written;
    },
  );
  const repositories = made.map((one) => ({
    ...one,
    path: join(to, one.path),
  }));
  const categories = made.flatMap((
    one,
  ) => [one.category, ...one.formerCategories]);
  const { ok, ...shared } = summary;
  return {
    ok,
    repositories,
    ...withoutRepository(summary.account, categories),
    ...shared,
    nextSteps: nextSteps(givenTo, made),
    ...readBack,
  };
}
