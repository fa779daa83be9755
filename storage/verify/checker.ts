// Checks revisions: each file, each changeset, each whole tree and each copy.

import { quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import { damaged, reportable, StorageError, unreadable } from "../errors.ts";
import { baseFault } from "../history/history.ts";
import type { FileTree } from "../model/file_tree.ts";
import { OPTION_NAMES } from "../model/option_names.ts";
import { quotePath } from "../model/paths.ts";
import type { ProblemList } from "../model/problems.ts";
import { findDifference } from "../model/tree_compare.ts";
import type { ProgressOptions } from "../options.ts";
import type { Whole } from "../rebuild/branch_state.ts";
import { buildTrees } from "../rebuild/build_trees.ts";
import { type Claim, type Claims, contradictionIn } from "../rebuild/claims.ts";
import {
  addOwnControlFiles,
  type OwnControlFiles,
} from "../rebuild/control_files.ts";
import { rebuild } from "../rebuild/one_tree.ts";
import { STAND_INS } from "../rebuild/stand_ins.ts";
import { describeHarms, faultsOf } from "../rebuild/wear_faults.ts";
import { baseOf, type RevisionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import { harmsBetween } from "../wear/wear.ts";
import { copyFaults, lostChecksums } from "./compare_copies.ts";

export class Checker {
  readonly #problems: ProblemList;
  /** How many trees rest on data without a checksum. */
  unchecked = 0;
  /** Whether a whole tree contradicts one of those. */
  isContradicted = false;
  readonly ownControlFiles: OwnControlFiles = new Map();

  constructor(readonly store: RevisionStore) {
    this.#problems = store.call.problems;
  }

  /** Gives the revisions whose trees cannot be had. */
  async check(
    records: readonly RevisionRecord[],
    isWholeVersions: boolean,
    onProgress: ProgressOptions["onProgress"],
  ): Promise<Name[]> {
    const { store } = this, unbuildable: Name[] = [];
    for (const fault of lostChecksums(store, records)) {
      this.#problems.fail(fault);
    }
    const claims: Claim[] = [];
    const trees = buildTrees(store, records, {
      claims,
      baseTree: (record) =>
        this.#baseTree(record).catch((error) =>
          this.#problems.fail(reportable(error))
        ),
      fallbackTree: (record) => this.#compareTrees(record),
    });
    let done = 0;
    for await (const built of trees) {
      const { record, tree, fault, isFallback } = built;
      if (built.claims) this.unchecked++;
      addOwnControlFiles(this.ownControlFiles, built);
      const { isBeyondArchives, stored, version, previous } = record;
      // What a project tree alone lacks is said once for each version.
      if (!isBeyondArchives) this.#problems.fail(fault);
      else if (!stored?.hasTree) this.#problems.fail(fault, version);
      this.#problems.fail(record.logFault);
      const before = isWholeVersions && previous &&
        await store.record(previous);
      if (before && !before.stored && !this.#isSparse(record, before)) {
        const topic = before.isBeyondArchives ? version : undefined;
        this.#problems.fail(before.fault, topic);
      }
      for (const fault of await copyFaults(store, record)) {
        this.#problems.fail(fault);
      }
      if (!tree) unbuildable.push(record.name);
      else if (!isFallback) {
        await this.#compareTrees(record, tree, built.claims);
      }
      onProgress?.(++done, records.length);
    }
    for (const fault of faultsOf(claims)) {
      this.#problems.fail(fault, fault.file);
    }
    return unbuildable.sort(Name.compare);
  }

  /** Gives the tree of a base that is not among the revisions to check. */
  async #baseTree(record: RevisionRecord): Promise<Whole | undefined> {
    const base = await this.store.record(baseOf(record)!);
    if (base.stored) {
      const { tree, claims } = await rebuild(this.store, base.name);
      return { file: base.key, files: tree, isChecked: !claims };
    }
    if (!this.#isSparse(record, base)) {
      this.#problems.fail(baseFault(record, base));
    }
  }

  /** A library need not have the ancestors of its trees. */
  #isSparse({ stored, version }: RevisionRecord, absent: RevisionRecord) {
    if (!absent.isBeyondArchives || stored?.primary.role !== "library") {
      return false;
    }
    const message = `${quote(stored.primary.location)} is sparse: it lacks ` +
      `${absent.name}, so an export needs the archive or ${OPTION_NAMES.salvage}`;
    const topic = `sparse ${version}`;
    this.#problems.warn("missing-history", message, { topic });
    return true;
  }

  /** Compares each whole tree with the rebuilt one, or else with the first. */
  async #compareTrees(
    record: RevisionRecord,
    rebuilt?: FileTree,
    claims?: Claims,
  ) {
    let first: Whole | undefined;
    for await (const whole of this.store.wholeTrees(record, STAND_INS.verify)) {
      if (whole instanceof StorageError) this.#problems.fail(whole);
      else {
        this.#compare(whole, rebuilt ?? first?.files, record.key);
        if (claims && contradictionIn(whole, rebuilt!)) {
          this.isContradicted = true;
        }
        first ??= whole;
      }
    }
    return first;
  }

  #compare(
    { file, files, wear }: Whole,
    standard: FileTree | undefined,
    revision: string,
  ): void {
    const path = standard && findDifference(files, standard);
    const cause = path && `it differs from the rebuilt tree at`;
    const noted = [...wear?.notes ?? []].flatMap(([path, { harm }]) =>
      harm ? [[path, harm] as const] : []
    );
    const harms = new Map([
      ...wear?.undone ?? [],
      ...wear && path ? harmsBetween(files, standard) : [],
      ...noted,
    ]);
    const lacksModes = wear?.signs.has("no executables");
    if (
      lacksModes && (path || harms.size) &&
      harms.values().every((harm) => harm === "mode")
    ) {
      const message = `${quote(file)} has lost its file modes, as on Windows`;
      this.#problems.warn("wear", message, { file, topic: "lost modes" });
    } else if (harms.size) {
      const { reason, text } = describeHarms(harms);
      const problem = `${cause ?? "it is worn at"} ${text}`;
      const fault = new StorageError("DAMAGED", problem, { reason });
      this.#problems.fail(unreadable(file, fault, revision), file);
    } else if (path) {
      const fault = damaged(`${cause} ${quotePath(path)}`);
      this.#problems.fail(unreadable(file, fault, revision));
    }
  }
}
