// Finds out which trees and logs of a damaged history can still be had.

import { Name } from "../../name.ts";
import { loggedRevisions } from "../changeset/from_logs.ts";
import { ownError } from "../errors.ts";
import type { History } from "../history/history.ts";
import { loadHistory } from "../history/load.ts";
import { everyRevision } from "../history/scope.ts";
import { baseOf, type RevisionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import { gapRuleOf, type Salvage } from "./salvage_plan.ts";
import { STAND_INS } from "./stand_ins.ts";
import { Survey, type SurveyOptions } from "./survey.ts";
import { Undoer } from "./undoer.ts";

export interface SalvageOptions extends SurveyOptions {
  /** Also take what the wanted revisions merge or pick. */
  readonly merges: boolean;
}

export interface Surveyed extends Salvage {
  /** False if more history has come to light, so that another survey may find more. */
  readonly isSettled: boolean;
}

/** Lost patches before `version-0` leave no gap. Only the logs in a later tree show them. */
export async function unlistedPatches(
  store: RevisionStore,
  history: History,
  among: Iterable<RevisionRecord> = history.revisions.values(),
): Promise<Name[]> {
  const undoers = STAND_INS.salvage.slice(1).map((choice) =>
    new Undoer(store, history, choice)
  );
  const unlisted: Name[] = [];
  for (const record of among) {
    const { name, version, stored } = record;
    if (name.revision !== "version-0" || !stored) continue;
    const nearest = await undoers[0].nearestTree(record) ??
      await undoers[1].nearestTree(record);
    const last = nearest && loggedRevisions(nearest.whole.files, name.parent())
      .findLast(({ revision }) => revision!.startsWith("patch-"));
    const { revisions } = history.versions.get(version)!;
    if (last && !revisions.some((one) => one.equals(last))) unlisted.push(last);
  }
  return unlisted;
}

/** Tells whether the records after the first `known` have more than logs, and go on from those. */
function mayHelp(records: readonly RevisionRecord[], known: number): boolean {
  const old = new Set(records.slice(0, known).map(({ key }) => key));
  const added = records.slice(known);
  return added.some(({ stored }) => stored?.hasContent || stored?.hasTree) &&
    added.some((record) => old.has(`${baseOf(record)}`));
}

/** Surveys the history of some revisions, and again whenever that finds more of it. */
export class Salvager {
  #names: readonly Name[];
  #foundLogs: Salvage["foundLogs"] = new Map();
  #hasReadAll = false;

  constructor(
    readonly store: RevisionStore,
    wanted: readonly Name[],
    readonly options: SalvageOptions,
  ) {
    this.#names = wanted;
  }

  /** Reads the history, and returns a survey of it that has not built anything yet. */
  async startSurvey(history?: History): Promise<Survey> {
    history ??= await this.#load();
    const unlisted = await unlistedPatches(this.store, history);
    this.#names = [...this.#names, ...unlisted];
    if (unlisted.length) history = await this.#load();
    return new Survey(this.store, history, this.#foundLogs, this.options);
  }

  /** `history` is that of an earlier survey, which was not settled. */
  async run(history?: History): Promise<Salvage> {
    await using survey = await this.startSurvey(history);
    const found = await this.finish(survey);
    return found.isSettled ? found : await this.run(found.history);
  }

  /** Finishes a survey from {@linkcode startSurvey}, which may be partly done. */
  async finish(survey: Survey): Promise<Surveyed> {
    const { store } = this, found = await survey.finish();
    let { history } = found;
    const records = [...history.revisions.values()], known = store.records.size;
    // Any branch may have a whole tree that leads to a lost or an unchecked one.
    const mayGain = found.unchecked.size ||
      records.map(gapRuleOf(found)).includes("lost");
    if (!this.#hasReadAll && mayGain) {
      this.#hasReadAll = true;
      const all = await everyRevision(store, new Name(), ownError);
      await store.recordsWithLogs(all);
    }
    if (found.foundLogs.size > this.#foundLogs.size) {
      this.#foundLogs = found.foundLogs;
      history = await this.#load();
    }
    const hasNewTag = records.some(({ key, source }) =>
      !source && history.revisions.get(key)?.source
    );
    const isSettled = !hasNewTag &&
      !mayHelp([...store.records.values()], known);
    return { ...found, history, isSettled };
  }

  #load(): Promise<History> {
    const { merges } = this.options, foundLogs = this.#foundLogs;
    const options = { merges, gaps: true, foundLogs };
    return loadHistory(this.store, this.#names, options);
  }
}
