// verify: the public side of checking archives.

import { compareText } from "../inventory/text.ts";
import { Name, type NameLike } from "../name.ts";
import { compareWith, type GitComparison } from "./against/against.ts";
import { openTarget } from "./against/repositories.ts";
import { type ArchiveReader, archivesOf } from "./archive_reader.ts";
import { closingCheck } from "./closing/closing_check.ts";
import { failLostMerges } from "./closing/losses.ts";
import { hasCause, StorageError } from "./errors.ts";
import { forecastSalvage, hintAtWorkingFiles } from "./export/input.ts";
import type { SalvageReport } from "./export/report.ts";
import { inAncestryOrder } from "./history/history.ts";
import {
  officialScopes,
  versionsIn,
  withoutCheckoutOnly,
  withoutUnmirrored,
} from "./history/scope.ts";
import { Ledger, type Leftover } from "./model/ledger.ts";
import type { ProblemList } from "./model/problems.ts";
import type { ProgressOptions, StorageWarning } from "./options.ts";
import type { Account } from "./queries/account.ts";
import { workIn } from "./queries/checkout_work.ts";
import { Outcomes } from "./rebuild/outcomes.ts";
import { RevisionStore } from "./store/revision_store.ts";
import { pathFrom } from "./system/disk.ts";
import { Checker } from "./verify/checker.ts";
import { foldersOf } from "./verify/compare_copies.ts";
import { checkSignatures, type Signer } from "./verify/signatures.ts";

/** Options of {@linkcode verify}. */
export interface VerifyOptions<Path = string> extends ProgressOptions {
  /** Have gpg check the signatures. Needs `--allow-run=gpg`. */
  readonly signatures?: boolean;
  /**
   * The file with the keys to use, instead of the user's own. It implies
   * `signatures`, and needs read for that file and a temporary folder.
   */
  readonly keyring?: Path;
  /**
   * A clone, a bare repository or the folder that a migration filled, which must have
   * each revision with its files. Damage that a migration gets past is then only a
   * warning. It needs `--allow-run=git` and read for it, and writes nothing.
   */
  readonly against?: Path;
}

/** What {@linkcode verify} found. */
export interface VerifyReport {
  /** True if there is no fault. */
  readonly ok: boolean;
  /** How many revisions were examined. */
  readonly revisions: number;
  /** Each fault, with its `code`, `revision` and `file`. */
  readonly faults: readonly StorageError[];
  /** The revisions whose trees cannot be had because of those faults. */
  readonly unbuildable: readonly Name[];
  /** What is amiss but loses nothing, such as an archive without checksums. */
  readonly warnings: readonly StorageWarning[];
  /** If there is a fault, what an export with `salvage` would get back. */
  readonly salvageable: SalvageReport | undefined;
  /** How many trees rest on data without a checksum. */
  readonly unchecked: number;
  /**
   * Whether an export would give the commits of the undamaged history, as far as any
   * witness tells. It needs `salvage` for that if `salvageable` has any mended.
   */
  readonly exact: boolean;
  /** With `signatures`, the keys that have signed. */
  readonly signers: readonly Signer[] | undefined;
  /** With `signatures`, the unsigned revisions of archives in which others are signed. */
  readonly unsigned: readonly Name[] | undefined;
  /** What is there, and what is missing or unread. */
  readonly account: Account;
  /** All that was found and not checked, or that an export leaves out on purpose. */
  readonly left: readonly Leftover[];
  /** With `against`, what git was found to hold. */
  readonly inGit?: GitComparison;
}

/**
 * Checks all at or below `name`, by default all archives: each checksum, that
 * each changeset applies, and that each cached tree equals the rebuilt one. It
 * goes on past a fault. Checking nothing is a fault too, and so is Arch data at the
 * reader's locations that cannot be read. A category or a branch without its archive
 * means that in all archives. Needs what the reader needs.
 *
 * @example
 * ```ts
 * import { ArchiveReader, verify } from "@arch-ts/arch";
 *
 * const report = await verify(await ArchiveReader.open(["tests/sample/archive"]));
 * for (const fault of report.faults) console.log(fault.revision, fault.message);
 * ```
 *
 * @throws {StorageError} If `name` does not exist, `against` is no repository, or a permission is missing.
 */
export async function verify(
  reader: ArchiveReader,
  name?: NameLike,
  options: VerifyOptions<string | URL> = {},
): Promise<VerifyReport> {
  const { signal, onProgress } = options, against = pathFrom(options.against);
  const archives = archivesOf(reader);
  if (against === undefined) return await checkArchives(reader, name, options);
  const target = await openTarget(against, { signal });
  const report = await checkArchives(reader, name, options);
  const call = archives.context.startCall({ signal }), { problems } = call;
  const scopes = await officialScopes(reader, { archives, call }, name);
  const inGit = await compareWith(target, archives, scopes, call, {
    signal,
    onProgress,
  });
  addDamage(problems, report.faults);
  const { ok, faults } = problems;
  const warnings = [...report.warnings, ...problems.warnings];
  const distinct = new Map(warnings.map((one) => [one.message, one]));
  return { ...report, ok, faults, warnings: [...distinct.values()], inGit };
}

/** Adds to the problems of a comparison those faults of the archives that it has not told. */
function addDamage(
  problems: ProblemList,
  faults: readonly StorageError[],
): void {
  const told = new Set(
    problems.entries.map(({ revision, file }) => `${revision} ${file}`),
  );
  for (const fault of faults) {
    if (fault.code.endsWith("SIGNATURE")) problems.fail(fault);
    else if (!told.has(`${fault.revision} ${fault.file}`)) {
      const outcome = problems.ok ? "a migration gets past that" : undefined;
      problems.recover("damage", fault, outcome);
    }
  }
}

async function checkArchives(
  reader: ArchiveReader,
  name: NameLike | undefined,
  options: VerifyOptions<string | URL>,
): Promise<VerifyReport> {
  const { signal, onProgress } = options, keyring = pathFrom(options.keyring);
  const archives = archivesOf(reader);
  const call = archives.context.startCall({ signal }, true),
    { problems } = call;
  const store = new RevisionStore(archives, call, { recordsNetwork: true });
  const checker = new Checker(store);
  for (const { fault } of archives.unread) problems.fail(fault);
  const scopes = await officialScopes(reader, store, name), [scope] = scopes;
  const listed = await versionsIn(store, scopes, (one) => problems.fail(one));
  const names = scope.revision
    ? [scope]
    : withoutCheckoutOnly(listed, false, call).flatMap((one) =>
      withoutUnmirrored(one).revisions
    );
  const records = inAncestryOrder(await store.recordsWithLogs(names));
  const signatures = options.signatures || keyring !== undefined
    ? await checkSignatures(foldersOf(store, records), { ...call, keyring })
    : undefined;
  const unbuildable = await checker.check(records, !scope.revision, onProgress);
  if (!records.length && problems.ok) {
    const message = `Cannot find any revision to check ${archives.place}`;
    problems.fail(new StorageError("NOT_FOUND", message));
  }
  const checkouts = await workIn(store, scopes);
  const taken = new Set(records.map(({ key }) => key)), { versions } = store;
  // Of a revision that is named in full, not even the ancestors are asked for.
  const outcomes = new Outcomes({
    scopes: scope.revision ? [] : scopes,
    versions,
    planned: taken,
    isSalvage: false,
  });
  await failLostMerges(store, records, outcomes);
  const finished = {
    scopes,
    outcomes,
    listed,
    records,
    taken,
    checkouts,
    ownControlFiles: checker.ownControlFiles,
  };
  const { left, account } = await closingCheck(
    store,
    new Ledger(problems),
    finished,
  );
  const faults = problems.faults.sort((a, b) =>
    Name.compare(a.revision ?? new Name(), b.revision ?? new Name()) ||
    compareText(a.file ?? "", b.file ?? "")
  );
  const isNews = ({ file }: StorageWarning) =>
    !file || !faults.some((fault) => fault.file === file);
  const costsHistory = faults.some(({ code, revision }) =>
    revision && !code.endsWith("SIGNATURE")
  );
  const salvageable = costsHistory
    ? await forecastSalvage(archives, [{ scopes }], { signal, onProgress })
    : undefined;
  if (salvageable?.commits === 0) {
    await hintAtWorkingFiles(store, [{ scopes }], 0, options);
  }
  const isIncomplete = faults.some((fault) =>
    !fault.revision || fault.code === "MISSING_ARCHIVE" ||
    hasCause(fault, "diverged")
  );
  const isSalvageExact = salvageable?.exact &&
    !(salvageable.unchecked && checker.isContradicted);
  return {
    ok: problems.ok,
    revisions: records.length,
    faults,
    unbuildable,
    warnings: problems.warnings.filter(isNews),
    salvageable,
    signers: signatures?.signers,
    unsigned: signatures?.unsigned,
    unchecked: salvageable?.unchecked ?? checker.unchecked,
    exact: !isIncomplete && (!costsHistory || Boolean(isSalvageExact)),
    account,
    left,
  };
}
