// The one way to build trees along a history.

import { Pacer } from "../../inventory/system.ts";
import { quote } from "../../inventory/text.ts";
import { applyChangeset, type Touched } from "../changeset/apply.ts";
import type { Content } from "../copies/copy.ts";
import { explain, StorageError } from "../errors.ts";
import { free } from "../model/bytes.ts";
import type { FileTree } from "../model/file_tree.ts";
import { quotePath } from "../model/paths.ts";
import type { ProblemList } from "../model/problems.ts";
import { baseOf, type RevisionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import { readAhead } from "../system/concurrency.ts";
import type { KeepFile } from "../tarball/tar.ts";
import { BasePool } from "./base_pool.ts";
import { Line, type Whole } from "./branch_state.ts";
import type { Claim, Claims, Origin } from "./claims.ts";
import { logSharer } from "./shared_logs.ts";

type Supplier<T> = (
  record: RevisionRecord,
  fault?: StorageError,
) => Promise<T | undefined>;

export interface BuildOptions {
  /** Gives the tree of a revision's base, where that is not among the records. */
  readonly baseTree?: Supplier<Whole>;
  /** Gives a revision's tree where its changeset does not. */
  readonly fallbackTree?: Supplier<Whole>;
  /** Gives a revision's tree from checked data, which then wins over a library's changeset. */
  readonly checkedTree?: Supplier<Whole>;
  /** Gets a claim for each file that is taken from a library or a checkout. */
  readonly claims?: Claim[];
  /** Gives a changeset in place of one that cannot be read. */
  readonly fallbackContent?: Supplier<Content>;
  /** Apply each patch where it says, even if GNU patch would not. */
  readonly isLiteral?: boolean;
  /** Gets the warnings about patches, in place of the call. */
  readonly problems?: ProblemList;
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
  /** Set if the tree rests on data without a checksum. */
  readonly claims?: Claims;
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
  const fetch = async (record: RevisionRecord, signal: AbortSignal) => ({
    record,
    unpack: record.stored &&
      await store.fetch(record, { ...call, signal }),
  });

  const fetched = readAhead(records, call.signal, fetch);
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

export function warnOfInexactPatch(
  problems: ProblemList,
  { revision, file }: Origin,
  path: string,
): void {
  const message =
    `in ${revision}, the patch for ${quotePath(path)} fits only ` +
    "at an offset or with fuzz; the result is what GNU patch gives";
  const topic = `${revision} ${path}`;
  problems.warn("inexact-patch", message, { revision, file, topic });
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
  const { isLiteral, problems = store.call.problems } = options;
  const { limits } = store.archives.context;
  const keys = new Set(records.map(({ key }) => key));
  const bases = records.map((record) => `${baseOf(record)}`);
  const pool = new BasePool<string, Line>(bases);
  // A straight line has each log once, and sharing would only cost time.
  const shareLog = new Set(bases).size < bases.length ? logSharer() : undefined;
  const contents = contentsOf(store, records, options, shareLog);
  for await (let { record, content, fault } of contents) {
    const { key: revision } = record, base = baseOf(record)?.fqn();
    const line = base && keys.has(base) && pool.take(base, (line) =>
          line.fork()) ||
      new Line(store, options.claims);
    const start = base && !keys.has(base) && await options.baseTree?.(record);
    if (start) line.takeWhole(start, base);
    let touched: Touched | undefined;
    let whole = content?.wear && await options.checkedTree?.(record);
    if (!whole && content?.items && line.tree) {
      const { file, items } = content;
      try {
        touched = await line.apply(
          content,
          record,
          (tree) =>
            applyChangeset(tree, items, limits, { isLiteral, shareLog }),
        );
      } catch (error) {
        fault = explain(error, `apply ${quote(file)}`, { file, revision });
      }
      for (const path of touched?.inexact ?? []) {
        warnOfInexactPatch(problems, { revision, file }, path);
      }
    }
    if (!content?.items) whole ??= content;
    const isFallback = !touched && (!whole || whole !== content);
    if (!touched) {
      line.skip(record);
      whole ??= await options.fallbackTree?.(record, fault);
      if (whole) line.takeWhole(whole, revision);
    }
    const { tree, claims } = line, isKept = pool.put(revision, line);
    yield { record, content, tree, touched, isFallback, fault, claims };
    touched?.replaced.forEach(free);
    if (!isKept && record !== records.at(-1)) tree?.discard();
  }
}
