// Rebuilds one tree in memory, from the nearest import or cached revision.

import { Pacer } from "../../inventory/system.ts";
import type { Name } from "../../name.ts";
import type { ArchiveSet } from "../archive/archive_set.ts";
import { readAhead } from "../system/concurrency.ts";
import { damaged, isArchiveFault, StorageError } from "../errors.ts";
import type { FileTree } from "../format/file_tree.ts";
import { findPrevious, previousRevision } from "../format/names.ts";
import type { AbortOptions, ProgressOptions } from "../options.ts";
import {
  CONTINUATION,
  type StoredRevision,
} from "../archive/stored_revision.ts";

export function missingArchive(
  tag: StoredRevision,
  source: Name,
): StorageError {
  return new StorageError(
    "MISSING_ARCHIVE",
    `Cannot follow ${tag.name} back: it is a tag of ${source}, and the ` +
      `archive ${source.archive} is not at hand`,
    { revision: tag.name.fqn(), file: tag.files.locate(CONTINUATION) },
  );
}

export function continuationCycle(tag: StoredRevision): StorageError {
  const cause = damaged("it leads into a cycle of continuations");
  return tag.files.fault(CONTINUATION, cause);
}

export function noAncestor(stored: StoredRevision): StorageError {
  const cause = damaged("no revision comes before it to apply it to");
  return stored.files.fault(stored.tarball, cause);
}

function* backwardsFrom(first: Name): Generator<Name> {
  for (let at: Name | undefined = first; at; at = previousRevision(at)) {
    yield at;
  }
}

/** Gives a revision and then each of its ancestors, down to an import. */
async function* ancestry(
  archives: ArchiveSet,
  revision: Name,
  options: AbortOptions,
): AsyncGenerator<StoredRevision> {
  const tags = new Set<string>();
  const open = (name: Name, signal: AbortSignal) =>
    archives.stored(name, { signal });
  for (let next = revision;;) {
    let last!: StoredRevision;
    for await (last of readAhead(backwardsFrom(next), options.signal, open)) {
      yield last;
      if (last.kind === "import") return;
      if (last.kind === "tag") break;
    }
    const source = await last.readSource(options);
    if (source) {
      if (!archives.knows(source)) throw missingArchive(last, source);
      if (tags.has(last.name.fqn())) throw continuationCycle(last);
      tags.add(last.name.fqn());
    }
    const list = (version: Name) => archives.children(version, options);
    const ancestor = source ?? await findPrevious(last.name, list);
    if (!ancestor) throw noAncestor(last);
    next = ancestor;
  }
}

async function rebuildWith(
  archives: ArchiveSet,
  revision: Name,
  options: ProgressOptions,
  badCaches: StorageError[],
): Promise<FileTree> {
  const pacer = new Pacer(options.signal), steps: StoredRevision[] = [];
  let tree: FileTree | undefined;
  for await (const stored of ancestry(archives, revision, options)) {
    await pacer.pause();
    try {
      if (stored.isCached) tree = await stored.readCachedTree(options);
    } catch (error) {
      if (!isArchiveFault(error)) throw error;
      badCaches.push(error);
    }
    if (tree) break;
    steps.push(stored);
  }
  const fetched = readAhead(
    steps.reverse(),
    options.signal,
    async (stored, signal) => [stored, await stored.fetch({ signal })] as const,
  );
  let done = 0;
  for await (const [stored, packed] of fetched) {
    await pacer.pause();
    if (tree) await stored.applyTo(tree, packed, options);
    else tree = await stored.unpackImport(packed, options);
    options.onProgress?.(++done, steps.length);
  }
  return tree!;
}

export async function rebuild(
  archives: ArchiveSet,
  revision: Name,
  options: ProgressOptions,
): Promise<FileTree> {
  const badCaches: StorageError[] = [];
  try {
    const tree = await rebuildWith(archives, revision, options, badCaches);
    for (const { message, file, revision } of badCaches) {
      const said = `${message}; the history was used instead of this cache`;
      archives.context.warn({ message: said, file, revision });
    }
    return tree;
  } catch (error) {
    const [cache] = badCaches;
    if (!cache || !isArchiveFault(error)) throw error;
    throw new StorageError(
      cache.code,
      `${cache.message}; nor can the history replace it. ${error.message}`,
      { file: cache.file, revision: cache.revision, cause: error },
    );
  }
}
