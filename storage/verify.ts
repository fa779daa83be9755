import { Name, type NameLike } from "../name.ts";
import { checkSignatures, type Signer } from "./archive/signatures.ts";
import { type ArchiveReader, archivesOf } from "./archive_reader.ts";
import { StorageError } from "./errors.ts";
import { forecastSalvage } from "./git/plan.ts";
import type { SalvageReport } from "./git/report.ts";
import { Checker, Faults, storedIn } from "./history/check.ts";
import { RevisionGraph } from "./history/graph.ts";
import { inOrder } from "./history/load.ts";
import { substantial, versionsUnder } from "./history/scope.ts";
import type { ProgressOptions, StorageWarning } from "./options.ts";

/** Options of {@linkcode verify}. */
export interface VerifyOptions extends ProgressOptions {
  /** Have gpg check the signatures. Needs `--allow-run=gpg`. */
  readonly signatures?: boolean;
  /**
   * The file with the keys to use, instead of the user's own. It implies
   * `signatures`, and needs read for that file and a temporary folder.
   */
  readonly keyring?: string;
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
  /** With `signatures`, the keys that have signed. */
  readonly signers: readonly Signer[] | undefined;
}

/**
 * Checks all at or below `name`, by default all archives: each checksum, that
 * each changeset applies, and that each cached tree equals the rebuilt one. It
 * goes on past a fault. Checking nothing is a fault too. Needs what the reader needs.
 *
 * @example
 * ```ts
 * import { ArchiveReader, verify } from "@arch-ts/arch";
 *
 * const report = await verify(await ArchiveReader.open(["tests/sample/archive"]));
 * for (const fault of report.faults) console.log(fault.revision, fault.message);
 * ```
 *
 * @throws {StorageError} If `name` does not exist, or a permission is missing.
 */
export async function verify(
  reader: ArchiveReader,
  name?: NameLike,
  options: VerifyOptions = {},
): Promise<VerifyReport> {
  const { signal, onProgress, keyring } = options;
  const archives = archivesOf(reader), faults = new Faults();
  const onFault = (fault: StorageError) => faults.add(fault);
  const graph = new RevisionGraph(archives, { signal, recordsNetwork: true });
  const scope = await reader.resolve(name ?? new Name(), options);
  await reader.children(scope, options); // Says NOT_FOUND.
  const names = scope.revision
    ? [scope]
    : substantial(graph, await versionsUnder(graph, scope, onFault), false)
      .flatMap(({ names }) => names);
  const nodes = inOrder(graph, await graph.withLogs(names));
  const signers = options.signatures || keyring !== undefined
    ? await checkSignatures(storedIn(nodes), { signal, keyring, onFault })
    : undefined;
  const checker = new Checker(graph, faults);
  const unbuildable = await checker.check(nodes, !scope.revision, onProgress);
  if (!nodes.length && !faults.sorted().length) {
    const message = `Cannot find any revision to check ${archives.place}`;
    faults.add(new StorageError("NOT_FOUND", message));
  }
  const found = faults.sorted();
  const isNews = ({ file }: StorageWarning) =>
    !file || !found.some((fault) => fault.file === file);
  const costsHistory = found.some(({ code, revision }) =>
    revision && !code.endsWith("SIGNATURE")
  );
  const wishes = costsHistory
    ? [{ scope: await archives.officialName(scope, options) }]
    : [];
  return {
    ok: found.length === 0,
    revisions: nodes.length,
    faults: found,
    unbuildable,
    warnings: reader.warnings.filter(isNews),
    salvageable: costsHistory
      ? await forecastSalvage(archives, wishes, options)
      : undefined,
    signers,
  };
}
