import { Pacer } from "../inventory/system.ts";
import { Name, type NameLike } from "../name.ts";
import { type ArchiveReader, archivesOf } from "./archive_reader.ts";
import type { ArchiveSet } from "./archive/archive_set.ts";
import { readAhead } from "./system/concurrency.ts";
import { damaged, type StorageError } from "./errors.ts";
import { type FileTree, quotePath } from "./format/file_tree.ts";
import type { ProgressOptions, StorageWarning } from "./options.ts";
import { continuationCycle, rebuild } from "./history/rebuild.ts";
import type { StoredRevision } from "./archive/stored_revision.ts";
import { inOrderOfAncestry, TreePool } from "./history/traversal.ts";
import { findDifference } from "./format/tree_compare.ts";
import { Faults, survey, type Surveyed } from "./history/survey.ts";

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
}

class TreeChecker {
  constructor(
    readonly archives: ArchiveSet,
    readonly faults: Faults,
    readonly options: ProgressOptions,
  ) {}

  /** Gives the tree of an ancestor that is not among the revisions to check. */
  outside(ancestor: Name): Promise<FileTree | undefined> {
    const { signal } = this.options;
    return this.faults.noting(rebuild(this.archives, ancestor, { signal }));
  }

  /** Without a `base`, a changeset can only be checked for its form. */
  async fromHistory(
    stored: StoredRevision,
    packed: Uint8Array,
    base: FileTree | undefined,
  ): Promise<FileTree | undefined> {
    if (stored.kind === "import") {
      return stored.unpackImport(packed, this.options);
    }
    if (base) await stored.applyTo(base, packed, this.options);
    else await stored.unpackChangeset(packed, this.options);
    return base;
  }

  /** Compares a cached tree with the rebuilt one, or lets it stand in for that. */
  async withCache(stored: StoredRevision, rebuilt: FileTree | undefined) {
    if (!stored.isCached) return rebuilt;
    const cached = await this.faults.noting(
      stored.readCachedTree(this.options),
    );
    const path = cached && rebuilt && findDifference(cached, rebuilt);
    if (path) {
      const cause = `it differs from the rebuilt tree at ${quotePath(path)}`;
      this.faults.add(stored.files.fault(stored.cachedTarball, damaged(cause)));
    }
    return rebuilt ?? cached;
  }
}

async function checkTrees(
  checker: TreeChecker,
  revisions: readonly Surveyed[],
): Promise<Name[]> {
  const { faults, options } = checker, pacer = new Pacer(options.signal);
  const byName = new Map(revisions.map((one) => [one.name.fqn(), one]));
  const baseOf = ({ ancestor }: Surveyed) => byName.get(`${ancestor}`);
  const needs = (one: Surveyed) =>
    [baseOf(one)].filter((base) => base !== undefined);
  const { ordered, stuck } = inOrderOfAncestry(revisions, needs);
  for (const { stored } of stuck) {
    if (stored?.kind === "tag") faults.add(continuationCycle(stored));
  }
  const pool = new TreePool(revisions.flatMap(needs)), lost: Name[] = [];
  const fetched = readAhead(
    [...ordered, ...stuck],
    options.signal,
    async (one, signal) => ({
      one,
      packed: one.stored && await faults.noting(one.stored.fetch({ signal })),
    }),
  );
  let done = 0;
  for await (const { one, packed } of fetched) {
    await pacer.pause();
    const { stored, ancestor } = one, inside = baseOf(one);
    const base = inside
      ? pool.take(inside)
      : ancestor && await checker.outside(ancestor);
    const rebuilt = stored && packed &&
      await faults.noting(checker.fromHistory(stored, packed, base));
    const tree = stored && await checker.withCache(stored, rebuilt);
    if (tree) pool.put(one, tree);
    else lost.push(one.name);
    options.onProgress?.(++done, revisions.length);
  }
  return lost.sort(Name.compare);
}

/**
 * Checks all at or below `name`, by default all archives: each checksum, that
 * each changeset applies, and that each cached tree equals the rebuilt one. It
 * goes on past a fault. Signatures are not checked. Needs what the reader needs.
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
  options: ProgressOptions = {},
): Promise<VerifyReport> {
  const archives = archivesOf(reader), faults = new Faults();
  const scope = await reader.resolve(name ?? new Name(), options);
  const revisions = await survey(reader, scope, faults, options);
  const checker = new TreeChecker(archives, faults, options);
  const unbuildable = await checkTrees(checker, revisions);
  const found = faults.sorted();
  const isNews = ({ file }: StorageWarning) =>
    !found.some((fault) => fault.file === file);
  return {
    ok: found.length === 0,
    revisions: revisions.length,
    faults: found,
    unbuildable,
    warnings: reader.warnings.filter(isNews),
  };
}
