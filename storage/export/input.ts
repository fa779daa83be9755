// Reads all that an export needs to know, before anything is written.

import type { Name } from "../../name.ts";
import { ownError, type StorageError } from "../errors.ts";
import type { History } from "../history/history.ts";
import { loadHistory } from "../history/load.ts";
import { type Mapping, type Plan, planCommits } from "../history/merges.ts";
import { isWide, versionsIn } from "../history/scope.ts";
import { Log, unpackLog } from "../log.ts";
import { type Call, quietCall } from "../model/problems.ts";
import type {
  AbortOptions,
  EncodingOptions,
  ProgressOptions,
} from "../options.ts";
import { type Follower, salvage } from "../rebuild/salvage.ts";
import { gapRuleOf, type Salvage } from "../rebuild/salvage_plan.ts";
import type { ArchiveSet } from "../store/archive_set.ts";
import type { RevisionRecord, VersionRecord } from "../store/record.ts";
import { RevisionStore, storeOptions } from "../store/revision_store.ts";
import { type SalvageReport, salvageReport } from "./report.ts";
import {
  checkRefs,
  type Selection,
  type WantedRef,
  wantedRefs,
} from "./selection.ts";

export interface ExportInput {
  readonly store: RevisionStore;
  readonly history: History;
  readonly refs: readonly WantedRef[];
  /** The revisions of all refs. */
  readonly wanted: readonly Name[];
  /** The versions under the names, and why some folders there cannot be listed. */
  readonly listed: readonly VersionRecord[];
  readonly unlisted: readonly StorageError[];
  readonly salvage: Salvage | undefined;
}

export interface LoadHooks {
  /** Can refuse the refs, and first sees them before any history is read. */
  readonly check?: typeof checkRefs;
  /** As for `salvage`. The presumption has held if the result has the same `salvage`. */
  readonly onPresumed?: (presumed: ExportInput) => Promise<Follower>;
}

export async function loadInput(
  archives: ArchiveSet,
  selections: readonly Selection[],
  call: Call,
  options: ProgressOptions & EncodingOptions & {
    readonly salvage?: boolean;
    readonly workingFiles?: boolean;
  },
  { check = checkRefs, onPresumed }: LoadHooks = {},
): Promise<ExportInput> {
  const { onProgress, encoding } = options;
  const store = new RevisionStore(archives, call, {
    ...storeOptions(options),
    encoding,
  });
  const { lenient = false } = store.options;
  const unlisted: StorageError[] = [];
  const goOn = (fault: StorageError) => {
    // A failing server is no loss: it may answer next time.
    if (fault.code === "NETWORK") throw fault;
    unlisted.push(fault);
    call.problems.fail(fault);
  };
  const listed = await Array.fromAsync(
    selections,
    ({ scopes }) =>
      versionsIn(store, scopes, isWide(scopes) ? goOn : undefined),
  );
  const isEmpty = listed.flat().every(({ revisions }) => !revisions.length);
  if (isEmpty && unlisted.length) throw unlisted[0];
  const refsAmong = ({ versions }: Pick<History, "versions">) => {
    const refs = wantedRefs(selections, listed, versions, lenient, call);
    check(refs);
    return { refs, wanted: refs.flatMap(({ revisions }) => revisions) };
  };
  const { wanted } = refsAmong(store);
  // Salvage can add revisions, and whole versions.
  const inputOf = (history: History, salvage?: Salvage) => (
    {
      store,
      history,
      ...refsAmong(history),
      listed: listed.flat(),
      unlisted,
      salvage,
    }
  );
  if (!lenient) {
    return inputOf(await loadHistory(store, wanted, { merges: true }));
  }
  const found = await salvage(store, wanted, {
    merges: true,
    onProgress,
    onPresumed: onPresumed && ((one) => onPresumed(inputOf(one.history, one))),
  });
  return inputOf(found.history, found);
}

export function planOf(input: ExportInput, mapping: Mapping): Plan {
  const { history, wanted, salvage } = input;
  return planCommits(history, wanted, mapping, salvage && gapRuleOf(salvage));
}

/** A tree whose log is lost is still worth a commit, whose message says so. */
export function commitLogOf({ log, name }: RevisionRecord): Log {
  return log
    ? unpackLog(log.packed)
    : Log.parse(`Summary: ${name.nan()} (its log is lost)`);
}

/** Tells what salvage would get back, if that can be found out. */
export async function forecastSalvage(
  archives: ArchiveSet,
  selections: readonly Selection[],
  { signal, workingFiles }: AbortOptions & { readonly workingFiles?: boolean },
): Promise<SalvageReport | undefined> {
  const call = quietCall({ signal });
  try {
    const input = await loadInput(archives, selections, call, {
      salvage: true,
      workingFiles,
    });
    return salvageReport(input.salvage!, planOf(input, 2), input.wanted);
  } catch (error) {
    ownError(error);
  }
}
