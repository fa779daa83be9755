// Builds the tree of each planned commit, and writes the commit to the stream.

import { Pacer } from "../../inventory/system.ts";
import type { Touched } from "../format/changeset_apply.ts";
import { readAhead } from "../system/concurrency.ts";
import { isArchiveFault, type StorageError } from "../errors.ts";
import type { FileTree } from "../format/file_tree.ts";
import type { Authors } from "./authors.ts";
import { commitMessage, signature } from "./commit_text.ts";
import type { GitFiles } from "./files.ts";
import type { Plan, PlannedCommit } from "./plan.ts";
import type { GitStream } from "./stream.ts";
import type { AbortOptions, ProgressOptions } from "../options.ts";
import { TreePool } from "../history/traversal.ts";

export interface CommitSettings extends ProgressOptions {
  readonly authors: Authors;
  readonly files: GitFiles;
  /** Is told of a revision that cannot be built, and may throw. */
  readonly onFault: (fault: StorageError) => void;
}

const EVERYTHING: Touched = { removed: [], written: [""], inexact: [] };

/** The log is read a second time, so that a plan need not hold them all. */
async function fetchParts({ revision }: PlannedCommit, options: AbortOptions) {
  const { stored, lostSource } = revision;
  const log = await stored.readLog(options);
  return { log, packed: lostSource ? undefined : await stored.fetch(options) };
}

async function build(
  { revision: { stored }, base, parents }: PlannedCommit,
  packed: Uint8Array | undefined,
  baseTree: FileTree | undefined,
  options: AbortOptions,
): Promise<[FileTree, Touched]> {
  if (!packed) return [await stored.readCachedTree(options), EVERYTHING];
  if (!baseTree) {
    return [await stored.unpackImport(packed, options), EVERYTHING];
  }
  const touched = await stored.applyTo(baseTree, packed, options);
  return [baseTree, base === parents[0] ? touched : EVERYTHING];
}

/** Gives the commits that were written: all that depend on no fault. */
export async function writeCommits(
  plan: Plan,
  stream: GitStream,
  settings: CommitSettings,
): Promise<Set<PlannedCommit>> {
  const commits = [...plan.commits.values()],
    pacer = new Pacer(settings.signal);
  const pool = new TreePool(commits.flatMap(({ base }) => base ?? []));
  const written = new Set<PlannedCommit>();
  const fetched = readAhead(
    commits,
    settings.signal,
    async (commit, signal) => {
      const parts = fetchParts(commit, { signal });
      await parts.catch(() => {}); // It is thrown only if the commit is due.
      return { commit, parts };
    },
  );
  for await (const { commit, parts } of fetched) {
    await pacer.pause();
    settings.onProgress?.(commit.number, commits.length);
    const baseTree = commit.base && pool.take(commit.base);
    if (!commit.parents.every((parent) => written.has(parent))) continue;
    try {
      const { log, packed } = await parts;
      const [tree, touched] = await build(commit, packed, baseTree, settings);
      await stream.commit({
        mark: commit.number,
        signature: signature(settings.authors.identityOf(log), log),
        message: commitMessage(commit, log),
        parents: commit.parents.map(({ number }) => number),
        replacesTree: touched === EVERYTHING,
        ...settings.files.changes(tree, touched),
      });
      pool.put(commit, tree);
      written.add(commit);
    } catch (error) {
      if (!isArchiveFault(error) || !error.revision) throw error;
      settings.onFault(error);
    }
  }
  return written;
}
