// Reads all that an export needs to know, before anything is written.

import type { Name } from "../../name.ts";
import { failLostMerges } from "../closing/losses.ts";
import { ownError, type StorageError } from "../errors.ts";
import type { History } from "../history/history.ts";
import { loadHistory } from "../history/load.ts";
import { type Mapping, type Plan, planCommits } from "../history/merges.ts";
import { isWide, versionsIn } from "../history/scope.ts";
import { Log, unpackLog } from "../log.ts";
import { OPTION_NAMES } from "../model/option_names.ts";
import { type Call, quietCall } from "../model/problems.ts";
import type { EncodingOptions, ProgressOptions } from "../options.ts";
import { outcomesOf } from "../rebuild/outcomes.ts";
import { Salvager } from "../rebuild/salvage.ts";
import { gapRuleOf, type Salvage } from "../rebuild/salvage_plan.ts";
import type { ArchiveSet } from "../store/archive_set.ts";
import type { RevisionRecord, VersionRecord } from "../store/record.ts";
import { RevisionStore, storeOptions } from "../store/revision_store.ts";
import { salvageHint, type SalvageReport, salvageReport } from "./report.ts";
import {
  checkRefs,
  type Selection,
  type WantedRef,
  wantedRefs,
} from "./selection.ts";

/** What the names of an export select, before any history is read. */
export interface Selected {
  readonly store: RevisionStore;
  readonly scopes: readonly Name[];
  /** The revisions of all refs. */
  readonly wanted: readonly Name[];
  /** The versions under the names, and why some folders there cannot be listed. */
  readonly listed: readonly VersionRecord[];
  readonly unlisted: readonly StorageError[];
  /** Returns the checked refs. Salvage can add revisions, and whole versions. */
  refsAmong(versions: History["versions"]): readonly WantedRef[];
}

export interface ExportInput extends Selected {
  readonly history: History;
  readonly refs: readonly WantedRef[];
  readonly salvage: Salvage | undefined;
}

interface InputOptions extends ProgressOptions, EncodingOptions {
  readonly salvage?: boolean;
  readonly workingFiles?: boolean;
  /** Throws if the refs cannot be made. By default it checks their names. */
  readonly check?: typeof checkRefs;
}

export async function select(
  archives: ArchiveSet,
  selections: readonly Selection[],
  call: Call,
  { check = checkRefs, encoding, ...options }: InputOptions,
): Promise<Selected> {
  const settings = { ...storeOptions(options), encoding };
  const store = new RevisionStore(archives, call, settings);
  const unlisted: StorageError[] = [], { lenient = false } = settings;
  const goOn = (fault: StorageError) => {
    // A failing server is no loss: it may answer next time.
    if (fault.code === "NETWORK") throw fault;
    unlisted.push(fault);
    call.problems.fail(fault);
  };
  const list = ({ scopes }: Selection) =>
    versionsIn(store, scopes, isWide(scopes) ? goOn : undefined);
  const lists = await Array.fromAsync(selections, list), listed = lists.flat();
  const isEmpty = listed.every(({ revisions }) => !revisions.length);
  if (isEmpty && unlisted.length) throw unlisted[0];
  const refsAmong = (versions: History["versions"]) => {
    const refs = wantedRefs(selections, lists, versions, lenient, call);
    check(refs);
    return refs;
  };
  const wanted = refsAmong(store.versions).flatMap((ref) => ref.revisions);
  const scopes = selections.flatMap(({ scopes }) => scopes);
  return { store, scopes, wanted, listed, unlisted, refsAmong };
}

export function inputOf(
  selected: Selected,
  history: History,
  salvage?: Salvage,
): ExportInput {
  const refs = selected.refsAmong(history.versions);
  const wanted = refs.flatMap(({ revisions }) => revisions);
  return { ...selected, history, refs, wanted, salvage };
}

export async function loadInput(
  archives: ArchiveSet,
  selections: readonly Selection[],
  call: Call,
  options: InputOptions,
): Promise<ExportInput> {
  const selected = await select(archives, selections, call, options);
  const { store, wanted } = selected;
  const settings = { merges: true, onProgress: options.onProgress };
  if (!store.options.lenient) {
    return inputOf(selected, await loadHistory(store, wanted, settings));
  }
  const salvage = await new Salvager(store, wanted, settings).run();
  return inputOf(selected, salvage.history, salvage);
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

/** Returns what salvage would get back, if that can be found out. */
export async function forecastSalvage(
  archives: ArchiveSet,
  selections: readonly Selection[],
  { signal, onProgress, workingFiles }: ProgressOptions & {
    readonly workingFiles?: boolean;
  },
): Promise<SalvageReport | undefined> {
  const call = quietCall({ signal });
  try {
    const options = { salvage: true, workingFiles, onProgress };
    const input = await loadInput(archives, selections, call, options);
    const plan = planOf(input, 2), outcomes = outcomesOf(input, plan);
    const records = [...plan.commits.values()].map(({ record }) => record);
    await failLostMerges(input.store, records, outcomes);
    return salvageReport(input.salvage!, plan, outcomes);
  } catch (error) {
    ownError(error);
  }
}

/** Warns if the working files of a checkout would make a salvage get more than `commits`. */
export async function hintAtWorkingFiles(
  { archives, call }: RevisionStore,
  selections: readonly Selection[],
  commits: number,
  { signal, onProgress }: ProgressOptions,
): Promise<void> {
  if (!archives.checkouts.length) return;
  const options = { signal, onProgress, workingFiles: true };
  const report = await forecastSalvage(archives, selections, options);
  const [hint] = salvageHint(report, commits, OPTION_NAMES.salvageWorkingFiles);
  if (hint) call.problems.warn("hint", hint, { topic: "working files" });
}
