// The one way to build trees along a history.

import { Pacer } from "../../inventory/system.ts";
import { quote } from "../../inventory/text.ts";
import { type Content, isArchive } from "../archive/copy.ts";
import { baseOf, type RevisionRecord } from "../archive/record.ts";
import type { RevisionStore } from "../archive/store.ts";
import { explain, StorageError } from "../errors.ts";
import { free } from "../format/bytes.ts";
import { applyChangeset, type Touched } from "../format/changeset_apply.ts";
import { type FileTree, quotePath } from "../format/file_tree.ts";
import type { KeepFile } from "../format/tar.ts";
import type { StorageWarning } from "../options.ts";
import { readAhead } from "../system/concurrency.ts";
import { GunzipWorker } from "../system/gunzip_worker.ts";
import { logSharer } from "../tla/shared_logs.ts";
import { BasePool } from "./traversal.ts";

/** With fewer revisions, starting a worker takes longer than it saves. */
const WORTH_A_WORKER = 1500;

type Supplier<T> = (
  record: RevisionRecord,
  fault?: StorageError,
) => Promise<T | undefined>;

export interface BuildOptions {
  /** Gives the tree of a revision's base, where that is not among the records. */
  readonly baseTree?: Supplier<FileTree>;
  /** Gives a revision's tree where its changeset does not. */
  readonly fallbackTree?: Supplier<FileTree>;
  /** Gives a changeset in place of one that cannot be read. */
  readonly fallbackContent?: Supplier<Content>;
  /** Apply each patch where it says, even if GNU patch would not. */
  readonly isLiteral?: boolean;
  /** Gets the warnings about patches, in place of the call. */
  readonly onWarning?: (warning: StorageWarning) => void;
}

export interface Fetched {
  readonly record: RevisionRecord;
  readonly content?: Content;
  /** What is wrong with the revision itself. */
  readonly fault?: StorageError;
}

export interface Built extends Fetched {
  /** The next step changes or frees it, so fork it to keep any of it. */
  readonly tree: FileTree | undefined;
  /** Where it differs from the tree of its base, if it was built from that. */
  readonly touched?: Touched;
  readonly isFallback: boolean;
}

function isInLocalArchive({ stored }: RevisionRecord): boolean {
  return !stored || (isArchive(stored.primary) && !stored.primary.isRemote);
}

/**
 * Gives the content of each revision in turn, while later ones are fetched. The
 * bytes of a changeset are valid only until the next is asked for.
 */
export async function* contentsOf(
  store: RevisionStore,
  records: readonly RevisionRecord[],
  { fallbackContent }: BuildOptions = {},
  keep?: KeepFile,
): AsyncGenerator<Fetched> {
  const { call } = store, pacer = new Pacer(call.signal);
  const isLong = records.length >= WORTH_A_WORKER &&
    records.every(isInLocalArchive);
  using worker = isLong ? GunzipWorker.start() : undefined;
  const fetch = async (record: RevisionRecord, signal: AbortSignal) => ({
    record,
    unpack: record.stored &&
      await store.fetch(record, { ...call, signal }, worker),
  });
  const window = worker && (() => worker.window);
  const fetched = readAhead(records, call.signal, fetch, window);
  for await (const { record, unpack } of fetched) {
    await pacer.pause();
    const { fault } = record;
    const read = unpack ? await store.attempt(unpack(call, keep)) : fault;
    yield read && !(read instanceof StorageError)
      ? { record, content: read, fault }
      : {
        record,
        content: await fallbackContent?.(record),
        fault: fault ?? read,
      };
    if (read && "tar" in read && read.tar) free(read.tar);
  }
}

export function inexactPatch(
  revision: string,
  file: string,
  path: string,
): StorageWarning {
  const message =
    `in ${revision}, the patch for ${quotePath(path)} fits only ` +
    "at an offset or with fuzz; the result is what GNU patch gives";
  return { message, revision, file };
}

/**
 * Gives the tree of each revision, or none. Bases must come first. A tree is kept
 * only until the last revision that is built on it has had it.
 */
export async function* buildTrees(
  store: RevisionStore,
  records: readonly RevisionRecord[],
  options: BuildOptions,
): AsyncGenerator<Built> {
  const { isLiteral, onWarning = store.call.onWarning } = options;
  const { limits } = store.archives.context;
  const keys = new Set(records.map(({ key }) => key));
  const bases = records.map((record) => `${baseOf(record)}`);
  const pool = new BasePool<string, FileTree>(bases);
  // A straight line has each log once, and sharing would only cost time.
  const shareLog = new Set(bases).size < bases.length ? logSharer() : undefined;
  const contents = contentsOf(store, records, options, shareLog);
  for await (let { record, content, fault } of contents) {
    const { key: revision } = record, base = baseOf(record)?.fqn();
    let touched: Touched | undefined, tree: FileTree | undefined;
    if (base) {
      tree = keys.has(base)
        ? pool.take(base, (tree) => tree.fork())
        : await options.baseTree?.(record);
    }
    if (!content?.items) tree = content?.files;
    else if (tree) {
      const { file, items } = content;
      try {
        touched = applyChangeset(tree, items, limits, { isLiteral, shareLog });
      } catch (error) {
        fault = explain(error, `apply ${quote(file)}`, { file, revision });
        tree = undefined;
      }
      for (const path of touched?.inexact ?? []) {
        onWarning(inexactPatch(revision, file, path));
      }
    }
    const isFallback = !tree;
    tree ??= await options.fallbackTree?.(record, fault);
    const isKept = tree && pool.put(revision, tree);
    yield { record, content, tree, touched, isFallback, fault };
    touched?.replaced.forEach(free);
    if (!isKept && record !== records.at(-1)) tree?.discard();
  }
}
