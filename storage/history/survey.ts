// The first half of verifying: all that can be checked without a tree.

import { Pacer } from "../../inventory/system.ts";
import { compareText } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import { type ArchiveReader, archivesOf } from "../archive_reader.ts";
import type { ArchiveSet } from "../archive/archive_set.ts";
import { mapBounded } from "../system/concurrency.ts";
import { ownError, StorageError } from "../errors.ts";
import { findPrevious } from "../format/names.ts";
import type { AbortOptions } from "../options.ts";
import { missingArchive, noAncestor } from "./rebuild.ts";
import {
  missingRevision,
  type StoredRevision,
} from "../archive/stored_revision.ts";

export interface Surveyed {
  readonly name: Name;
  /** Unset if even its kind cannot be told. */
  readonly stored?: StoredRevision;
  /** The revision that its changeset applies to, if that can be looked for. */
  readonly ancestor?: Name;
}

export class Faults {
  readonly #found = new Map<string, StorageError>();

  add(fault: StorageError): void {
    this.#found.set(fault.message, fault);
  }

  /** Records the failure of `work` and gives `undefined` for it. */
  noting<T>(work: Promise<T>): Promise<T | undefined> {
    return work.catch((error) => {
      if (ownError(error).code === "PERMISSION_DENIED") throw error;
      this.add(error);
      return undefined;
    });
  }

  sorted(): StorageError[] {
    return [...this.#found.values()].sort((a, b) =>
      Name.compare(a.revision ?? new Name(), b.revision ?? new Name()) ||
      compareText(a.message, b.message)
    );
  }
}

async function revisionsUnder(
  reader: ArchiveReader,
  scope: Name,
  faults: Faults,
  options: AbortOptions,
): Promise<Name[]> {
  if (scope.revision) return reader.expandedRevisions(scope, options);
  let names = await reader.children(scope, options);
  for (let level = scope.level + 1; level < 5; level++) {
    const list = async (parent: Name, signal: AbortSignal) =>
      await faults.noting(reader.children(parent, { signal })) ?? [];
    names = (await mapBounded(names, options.signal, list)).flat();
  }
  return names;
}

/** Where other revisions have checksums, a missing one has been lost. */
function noteLostChecksums(revisions: readonly Surveyed[], faults: Faults) {
  const stored = revisions.flatMap((revision) => revision.stored ?? []);
  const checked = new Set(
    stored.filter((one) => one.checksums).map(({ name }) => name.archive),
  );
  const lost = new StorageError("MISSING_CHECKSUM", "it is missing");
  for (const { name, checksums, files, lacksCacheChecksum } of stored) {
    if (!checked.has(name.archive)) continue;
    if (!checksums) faults.add(files.fault("checksum", lost));
    else if (lacksCacheChecksum) {
      faults.add(files.fault("checksum.cacherev", lost));
    }
  }
}

async function ancestorOf(
  archives: ArchiveSet,
  stored: StoredRevision,
  previous: Name | undefined,
  options: AbortOptions,
): Promise<Name | undefined> {
  if (stored.kind === "import") return undefined;
  const source = await stored.readSource(options);
  if (source && !await archives.isAtHand(source, options)) {
    throw missingArchive(stored, source);
  }
  if (!source && !previous) throw noAncestor(stored);
  return source ?? previous;
}

export async function survey(
  reader: ArchiveReader,
  scope: Name,
  faults: Faults,
  options: AbortOptions,
): Promise<Surveyed[]> {
  const archives = archivesOf(reader), pacer = new Pacer(options.signal);
  const names = await revisionsUnder(reader, scope, faults, options);
  const listed = new Set(names.map(String));
  const examine = async (name: Name, signal: AbortSignal) => {
    await pacer.pause();
    const list = (version: Name) => reader.children(version, { signal });
    const previous = await findPrevious(name, list);
    if (previous && !scope.revision && !listed.has(previous.fqn())) {
      faults.add(missingRevision(await archives.files(previous, { signal })));
    }
    const stored = await faults.noting(archives.stored(name, { signal }));
    if (!stored) return { name };
    await faults.noting(stored.readLog({ signal }));
    const found = ancestorOf(archives, stored, previous, { signal });
    return { name, stored, ancestor: await faults.noting(found) };
  };
  const revisions = await mapBounded(names, options.signal, examine);
  noteLostChecksums(revisions, faults);
  return revisions;
}
