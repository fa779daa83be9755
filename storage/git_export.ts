// exportToGit and listAuthors: the public side of an export.

import { quote } from "../inventory/text.ts";
import { Name } from "../name.ts";
import { type ArchiveReader, archivesOf } from "./archive_reader.ts";
import { isArchiveFault, StorageError, withHints } from "./errors.ts";
import { Authors } from "./export/authors.ts";
import { closeConversion, type SharedSummary } from "./export/closing.ts";
import { originalLog } from "./export/commit_text.ts";
import {
  type Exported,
  exportToRepository,
  exportToStream,
} from "./export/exporter.ts";
import {
  commitLogOf,
  type ExportInput,
  forecastSalvage,
  hintAtWorkingFiles,
  loadInput,
  planOf,
} from "./export/input.ts";
import { readExport } from "./export/read_export.ts";
import { salvageHint, type SalvageReport } from "./export/report.ts";
import {
  type ExportName,
  type Selection,
  splitExportName,
} from "./export/selection.ts";
import { GitRepository, type RefStatus } from "./git/repository.ts";
import { officialScopes } from "./history/scope.ts";
import { checkEncoding } from "./log.ts";
import type { Leftover } from "./model/ledger.ts";
import { OPTION_NAMES } from "./model/option_names.ts";
import type { Call } from "./model/problems.ts";
import type {
  EncodingOptions,
  ProgressOptions,
  StorageWarning,
} from "./options.ts";
import type { Account } from "./queries/account.ts";
import { workIn } from "./queries/checkout_work.ts";
import type { MissingArchive } from "./queries/missing_archives.ts";
import type { GitCheck } from "./readback/read_back.ts";
import { outcomesOf } from "./rebuild/outcomes.ts";
import { pathFrom } from "./system/disk.ts";

/** Options of {@linkcode exportToGit}. Give either `to` or `output`. */
export interface ExportOptions<Path = string>
  extends ProgressOptions, EncodingOptions {
  /** The git repository to create or update. */
  readonly to?: Path;
  /** Gets the `git fast-import` stream, and is left open. */
  readonly output?: WritableStream<Uint8Array>;
  /** Maps ids to `Name <address>`: a `Map`, or a file with lines `id = Name <address>`. */
  readonly authors?: Path | ReadonlyMap<string, string>;
  /** Where cscvs copied a commit from CVS, take its author and date from the log's body. */
  readonly originalAuthors?: boolean;
  /** Export `{arch}`, `.arch-ids` and `.arch-inventory` too. */
  readonly keepControl?: boolean;
  /** Export all that depends on no fault, and report the faults. */
  readonly keepGoing?: boolean;
  /** Get back damaged history from later whole trees, and go on past what is lost. */
  readonly salvage?: boolean;
  /** Salvage, and as the last resort use the source files of a checkout. */
  readonly workingFiles?: boolean;
  /** The rules for merges. By default those of the repository, else the newest. */
  readonly mapping?: 1 | 2;
}

/** A branch or tag of an export. */
export interface ExportedRef {
  /** Its full name, such as `refs/heads/main`. */
  readonly ref: string;
  /** The newest exported revision on it. */
  readonly revision: Name;
  /** The id of that revision's commit. Only with `to`. */
  readonly commit?: string;
  /** What became of the ref. Only with `to`. */
  readonly status?: RefStatus;
}

/** What {@linkcode exportToGit} did. */
export interface ExportSummary {
  /** True if there is no fault. */
  readonly ok: boolean;
  /** How many revisions are commits, counting those of earlier runs. */
  readonly commits: number;
  /** How many of them merge another in full. */
  readonly merges: number;
  /** How many of them have `Arch-Picked` trailers. */
  readonly picks: number;
  /** How many of them rest on data without a checksum. */
  readonly unchecked: number;
  /** The branches and tags. */
  readonly refs: readonly ExportedRef[];
  /** The folders that are empty in some commit, which git cannot hold. */
  readonly emptyFolders: readonly string[];
  /** The paths that git refuses, such as `.git`, which were left out. */
  readonly gitPaths: readonly string[];
  /** The names of the log headers that authors added, which no commit holds. */
  readonly droppedHeaders: readonly string[];
  /** How many commits show the robot of cscvs, for want of `originalAuthors`. */
  readonly robotCommits: number;
  /** Why a commit may be wrong; with `keepGoing` or `salvage`, also what kept revisions out. */
  readonly faults: readonly StorageError[];
  /** The revisions asked for that those faults kept out. */
  readonly skipped: readonly Name[];
  /** What else to know, such as a history that starts from a cached tree. */
  readonly warnings: readonly StorageWarning[];
  /** The mapping that was used. */
  readonly mapping: 1 | 2;
  /** With `salvage`, the damaged revisions that were got back. */
  readonly mended: readonly Name[];
  /** With `salvage`, the revisions whose trees cannot be had. */
  readonly lost: readonly Name[];
  /** The archives to look for: history came from them, and they are not at hand. */
  readonly missingArchives: readonly MissingArchive[];
  /** If faults kept revisions out, what `salvage` would get back. */
  readonly salvageable: SalvageReport | undefined;
  /** What is there of all that was asked for, and what is missing or unread. */
  readonly account: Account;
  /** All that was found, and left out on purpose. */
  readonly left: readonly Leftover[];
  /** What git held after the refs had moved. Only with `to`. */
  readonly inGit?: GitCheck;
  /** The commit id of each revision that git was found to hold, by its full name. Only with `to`. */
  readonly commitIds?: Readonly<Record<string, string>>;
}

/** In a list of components, only the first has the `@` that every name has. */
function isNameList(
  names: ExportName | readonly ExportName[],
): names is readonly ExportName[] {
  if (!Array.isArray(names)) return false;
  const isBelowArchive = (part: unknown) =>
    typeof part === "string" ? !part.includes("@") : !part;
  return names.length < 2 || !Name.isValid(`${names[0]}`, "archive") ||
    !names.slice(1).every(isBelowArchive);
}

export async function selectionsOf(
  reader: ArchiveReader,
  names: ExportName | readonly ExportName[],
  call: Call,
): Promise<Selection[]> {
  const archives = archivesOf(reader);
  const given = isNameList(names) ? names : [names];
  if (!given.length) return [{ scopes: [new Name()] }];
  return await Array.fromAsync(
    given.map(splitExportName),
    async ([name, branch]) => (
      { scopes: await officialScopes(reader, { archives, call }, name), branch }
    ),
  );
}

function checkOptions(
  { to, output, mapping, encoding }: ExportOptions<unknown>,
): void {
  checkEncoding(encoding);
  const cause = (to === undefined) === (output === undefined)
    ? 'give either the option "to" or "output"'
    : ![undefined, 1, 2].includes(mapping) &&
      `the mapping is 1 or 2, not ${quote(`${mapping}`)}`;
  if (cause) {
    throw new StorageError("INVALID_ARGUMENT", `Cannot export: ${cause}`);
  }
}

function summaryOf(
  { conversion, moves }: Exported,
  shared: SharedSummary,
  { skipped, salvageable }: Pick<ExportSummary, "skipped" | "salvageable">,
): ExportSummary {
  const { ok, gitPaths, mended, lost, missingArchives, ...rest } = shared;
  const { account, left, ...problems } = rest;
  const commits = [...conversion.written];
  const headers = conversion.ownHeaders.values().flatMap((own) => own);
  return {
    ok,
    commits: commits.length,
    merges: commits.filter(({ merged }) => merged.length).length,
    picks: commits.filter(({ picked }) => picked.length).length,
    refs: conversion.tips.map(({ ref, commit }, i) => ({
      ref,
      revision: commit.record.name,
      ...moves && { commit: moves[i].id, status: moves[i].status },
    })),
    emptyFolders: conversion.files.omitted.emptyFolders,
    gitPaths,
    droppedHeaders: [...new Set(headers.map(([name]) => name))].sort(),
    robotCommits: conversion.options.originalAuthors
      ? 0
      : conversion.fromCscvs.size,
    skipped,
    mapping: conversion.mapping,
    mended,
    lost,
    missingArchives,
    ...problems,
    salvageable,
    account,
    left,
  };
}

/** Gives a hint to keep going, if some history starts elsewhere than at the fault. */
function keepGoingHint(input: ExportInput | undefined, fault: StorageError) {
  const helps = input && planOf(input, 2).commits.values()
    .some(({ parents, record }) =>
      !parents.length && record.key !== fault.revision
    );
  return helps
    ? [`${OPTION_NAMES.keepGoing} exports all that does not depend on it`]
    : [];
}

/**
 * Exports the revisions at or below `names`, by default all, and their ancestors:
 * one commit for each revision and one branch for each version. The same input
 * always gives the same commit ids. A category or a branch without its archive means
 * that in all archives. With `to` it needs `--allow-run=git`, and
 * read and write for that folder; with `output`, only what the reader needs.
 *
 * @example
 * ```ts
 * import { ArchiveReader, exportToGit } from "@arch-ts/arch";
 *
 * const reader = await ArchiveReader.open(["tests/sample/archive"]);
 * const to = await Deno.makeTempDir();
 * const names = ["dev@example.org--sample/hello--main--1.1:main"];
 * console.log((await exportToGit(reader, names, { to })).commits); // 10
 * await Deno.remove(to, { recursive: true });
 * ```
 *
 * @throws {StorageError} For an invalid ref, and unless `keepGoing` is set for a
 * diverged branch; unless that or `salvage` is set, for a damaged revision or a
 * missing archive. No ref has moved then.
 */
export async function exportToGit(
  reader: ArchiveReader,
  names: ExportName | readonly ExportName[] = [],
  options: ExportOptions<string | URL> = {},
): Promise<ExportSummary> {
  const { output, signal, onProgress } = options, to = pathFrom(options.to);
  checkOptions(options);
  const archives = archivesOf(reader);
  const repository = to === undefined ? undefined : new GitRepository(to);
  if (repository) archives.refuseInside(repository.path);
  const authors = new Authors(pathFrom(options.authors));
  const call = archives.context.startCall({ signal });
  const selections = await selectionsOf(reader, names, call);
  const forecast = () =>
    options.salvage || options.workingFiles
      ? undefined
      : forecastSalvage(archives, selections, { signal, onProgress });
  let input: ExportInput | undefined;
  try {
    input = await loadInput(archives, selections, call, options);
    const { store, scopes, wanted } = input;
    for (const fault of archives.unreadFaultsIn(scopes)) {
      call.problems.fail(fault);
    }
    const settings = { ...options, to, authors };
    const exported = repository
      ? await exportToRepository(input, repository, settings)
      : await exportToStream(input, output!, settings);
    const { conversion } = exported;
    const hasLoss = input.salvage && !options.workingFiles &&
      outcomesOf(input, conversion.plan).losses.size;
    if (hasLoss) {
      await hintAtWorkingFiles(
        store,
        selections,
        conversion.plan.commits.size,
        options,
      );
    }
    const { summary, outcomes, found } = await closeConversion(conversion, {
      checkouts: await workIn(store, scopes),
      readBack: (due, ledger) => readExport(repository, exported, due, ledger),
    });
    const skipped = [
      ...new Map(wanted.map((name) => [name.fqn(), name])).values(),
    ]
      .filter((name) => outcomes.of(name).state === "lost");
    const salvageable = skipped.length ? await forecast() : undefined;
    return {
      ...summaryOf(exported, summary, { skipped, salvageable }),
      ...found.fields,
    };
  } catch (error) {
    if (!isArchiveFault(error) || !error.revision) throw error;
    const hints = [salvageHint(await forecast()), keepGoingHint(input, error)];
    throw withHints(error, hints.flat());
  }
}

/**
 * Gives the lines of an authors file, one for each identity that the same export
 * has. Needs what the reader needs.
 *
 * @example
 * ```ts
 * import { ArchiveReader, listAuthors } from "@arch-ts/arch";
 *
 * console.log(await listAuthors(await ArchiveReader.open("tests/sample/archive")));
 * ```
 *
 * @throws {StorageError} For damaged history, unless `keepGoing` or `salvage` is set.
 */
export async function listAuthors(
  reader: ArchiveReader,
  names: ExportName | readonly ExportName[] = [],
  options: ExportOptions<string | URL> = {},
): Promise<string[]> {
  const archives = archivesOf(reader),
    authors = new Authors(pathFrom(options.authors));
  const call = archives.context.startCall({ signal: options.signal });
  const selections = await selectionsOf(reader, names, call);
  // No ref is made, so git need not take their names.
  const settings = { ...options, check: () => {} };
  const input = await loadInput(archives, selections, call, settings);
  const { commits, faults } = planOf(input, options.mapping ?? 2);
  const [fault] = [...input.unlisted, ...faults];
  if (fault && !options.keepGoing) {
    throw withHints(fault, keepGoingHint(input, fault));
  }
  const logs = commits.values().flatMap(({ record }) => {
    const log = commitLogOf(record);
    const original = options.originalAuthors && originalLog(log);
    return original ? [log, original] : [log];
  });
  return authors.listing(logs);
}
