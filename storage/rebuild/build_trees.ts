// The one way to build trees along a history.

import { Pacer } from "../../inventory/system.ts";
import { quote } from "../../inventory/text.ts";
import type { ApplyOptions, Touched } from "../changeset/apply.ts";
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
import { BranchState, type Whole } from "./branch_state.ts";
import type { Claim, Claims, Origin } from "./claims.ts";
import { logSharer } from "./shared_logs.ts";

type Supplier<T> = (
  record: RevisionRecord,
  fault?: StorageError,
) => Promise<T | undefined>;

/** The suppliers say which whole tree may stand in; `stand_ins.ts` has the policies. */
export interface BuildOptions {
  /** Gives the tree of a revision's base, where that is not among the records. */
  readonly baseTree?: Supplier<Whole>;
  /** Gives a revision's tree where its changeset does not. */
  readonly fallbackTree?: Supplier<Whole>;
  /** Gives a revision's tree from checked data, which then wins over a library's changeset. */
  readonly checkedTree?: Supplier<Whole>;
  /** Receives a claim for each file that is taken from a library or a checkout. */
  readonly claims?: Claim[];
  /** Gives a changeset in place of one that cannot be read. */
  readonly fallbackContent?: Supplier<Content>;
  /** Apply each patch where it says, even if GNU patch would not. */
  readonly isLiteral?: boolean;
  /** Receives the warnings about patches, in place of the call. */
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
 * Yields the content of each revision in turn, while later ones are fetched. The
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

/** Applies a changeset. `touched` is unset if there is none, no tree for it, or a misfit. */
async function applyStep(
  state: BranchState,
  { record, content, fault }: Fetched,
  options: ApplyOptions & { readonly problems: ProblemList },
): Promise<Pick<Built, "touched" | "fault">> {
  if (!content?.items || !state.tree) return { fault };
  const origin = { file: content.file, revision: record.key };
  let touched: Touched;
  try {
    touched = await state.apply(content, record, options);
  } catch (error) {
    return { fault: explain(error, `apply ${quote(content.file)}`, origin) };
  }
  for (const path of touched.inexact) {
    warnOfInexactPatch(options.problems, origin, path);
  }
  return { touched, fault };
}

/**
 * Yields the tree of each revision, or none. Bases must come first. A tree is kept
 * only until the last revision that is built on it has had it.
 */
export async function* buildTrees(
  store: RevisionStore,
  records: readonly RevisionRecord[],
  options: BuildOptions,
): AsyncGenerator<Built> {
  const { isLiteral, problems = store.call.problems } = options;
  const keys = new Set(records.map(({ key }) => key));
  const bases = records.map((record) => `${baseOf(record)}`);
  const pool = new BasePool<string, BranchState>(bases);
  // A straight line has each log once, and sharing would only cost time.
  const shareLog = new Set(bases).size < bases.length ? logSharer() : undefined;

  const startStep = async (record: RevisionRecord) => {
    const base = baseOf(record)?.fqn();
    const fresh = new BranchState(store, options.claims);
    if (!base) return fresh;
    if (keys.has(base)) return pool.take(base, (one) => one.fork()) ?? fresh;
    const whole = await options.baseTree?.(record);
    return whole ? fresh.takeWhole(whole, base) : fresh;
  };

  for await (const fetched of contentsOf(store, records, options, shareLog)) {
    const { record, content } = fetched, state = await startStep(record);
    const checked = content?.wear && await options.checkedTree?.(record);
    const imported = content?.items ? undefined : content;
    const { touched, fault } = checked
      ? { fault: fetched.fault }
      : await applyStep(state, fetched, { isLiteral, shareLog, problems });
    // Where no changeset has applied, fall back on a whole tree.
    if (!touched) {
      state.skip(record);
      const whole = checked ?? imported ??
        await options.fallbackTree?.(record, fault);
      if (whole) await state.takeWhole(whole, record.key);
    }
    const isFallback = !touched && (!!checked || !imported);
    const { tree, claims } = state, isKept = pool.put(record.key, state);
    yield { record, content, tree, touched, isFallback, fault, claims };
    touched?.replaced.forEach(free);
    if (!isKept && record !== records.at(-1)) tree?.discard();
  }
}
