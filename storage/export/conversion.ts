// Turns planned commits into git's files and commits, for a stream or a repository.

import { Pacer } from "../../inventory/system.ts";
import { quote } from "../../inventory/text.ts";
import { type Cause, damaged, explain, StorageError } from "../errors.ts";
import type { Commit, Mapping, Plan } from "../history/merges.ts";
import type { Log } from "../log.ts";
import type { FileTree } from "../model/file_tree.ts";
import { quotePath } from "../model/paths.ts";
import { ProblemList } from "../model/problems.ts";
import { findDifference, findOtherLog } from "../model/tree_compare.ts";
import type { ProgressOptions } from "../options.ts";
import { buildTrees, type Built } from "../rebuild/build_trees.ts";
import { type Claim, type Claims, contradictionIn } from "../rebuild/claims.ts";
import {
  addOwnControlFiles,
  type OwnControlFiles,
} from "../rebuild/control_files.ts";
import { outcomesOf, remainingFaults } from "../rebuild/outcomes.ts";
import { exportStandIns, salvageStandIns } from "../rebuild/stand_ins.ts";
import { Doubt, faultsOf } from "../rebuild/wear_faults.ts";
import { baseOf, type RevisionRecord } from "../store/record.ts";
import type { Authors } from "./authors.ts";
import {
  commitMessage,
  type CommitText,
  originalLog,
  ownHeaders,
  signature,
} from "./commit_text.ts";
import { type FileChanges, GitFiles } from "./file_changes.ts";
import { commitLogOf, type ExportInput, planOf } from "./input.ts";
import type { StopRule } from "./stop_rule.ts";

/** Gets the files of all commits first, and then the commits, parents first. */
export interface GitWriter {
  /** `tree` is valid only until the call ends. */
  writeFiles(
    commit: Commit,
    changes: FileChanges,
    tree: FileTree,
  ): Promise<unknown>;
  writeCommit(commit: Commit, text: CommitText): Promise<void> | void;
}

export interface ConvertOptions extends ProgressOptions {
  readonly authors: Authors;
  readonly originalAuthors?: boolean;
  readonly keepControl?: boolean;
  /** Unset for a stream. */
  readonly to?: string;
}

/** Its archive was restored or imported anew, and the line that it was made on is gone. */
function madeOnOtherLine(
  revision: string,
  file: string,
  log: string,
): StorageError {
  const message =
    `The cached tree ${
      quote(file)
    } and the history of ${revision} have diverged: ` +
    `they differ in the log ${
      quotePath(log)
    }. The commits follow the history, so their files may be wrong`;
  const hint =
    "give an older copy of the archive of that log first, or leave that archive out";
  return new Doubt("DAMAGED", message, {
    revision,
    file,
    reason: "diverged" satisfies Cause,
    hint,
  }, {
    why:
      "its cached tree was made on another line of history, with another log",
    files: [quotePath(log)],
  });
}

export class Conversion {
  readonly plan: Plan;
  readonly files: GitFiles;
  readonly written = new Set<Commit>();
  /** The commits whose trees rest on data without a checksum. */
  readonly unchecked = new Set<Commit>();
  /** The call takes these over if it keeps this conversion. It may try several. */
  readonly problems: ProblemList = new ProblemList();
  /** The headers of the author's own, for each commit that has any. */
  readonly ownHeaders = new Map<Commit, Log["headers"]>();
  readonly ownControlFiles: OwnControlFiles = new Map();
  /** The commits whose logs name an original author. */
  readonly fromCscvs = new Set<Commit>();
  /** Whether a patch did not fit where it says, which the mappings treat differently. */
  hasMisfit = false;
  /** Why each revision without a tree has none. */
  readonly unbuilt = new Map<string, StorageError>();
  /** Those of the commits, in the order in which their trees are built. */
  readonly #records: readonly RevisionRecord[];
  /** For each version, the last of them that has a whole tree. */
  readonly #newestWithTree: ReadonlyMap<string, RevisionRecord>;

  constructor(
    readonly input: ExportInput,
    readonly mapping: Mapping,
    readonly options: ConvertOptions,
  ) {
    const { history, salvage } = input;
    const plan = this.plan = planOf(input, mapping);
    const unmended = salvage
      ? remainingFaults(salvage, plan, outcomesOf(input, plan))
      : [];
    for (const fault of [...plan.faults, ...unmended]) {
      this.problems.fail(fault);
    }
    this.#records = [...history.revisions.values()]
      .filter(({ key }) => plan.commits.has(key));
    this.#newestWithTree = new Map(
      this.#records.filter(({ stored }) => stored?.hasTree)
        .map((record) => [record.version, record]),
    );
    this.files = new GitFiles(options.keepControl ?? false, !options.to);
  }

  /** Throws the first fault that the export stops at. Wear keeps no revision out. */
  throwIfIncomplete(stopsAt: StopRule): void {
    const fault = this.problems.faults.find((one) =>
      one.code !== "WORN" && stopsAt(one)
    );
    if (fault) throw fault;
  }

  async run(writer: GitWriter, stopsAt?: StopRule): Promise<void> {
    await this.writeFiles(writer, stopsAt);
    await this.writeCommits(writer, this.plan.commits.values());
  }

  /** The files of `commits` must have been written, and their parents must come first. */
  async writeCommits(
    writer: Pick<GitWriter, "writeCommit">,
    commits: Iterable<Commit>,
  ): Promise<void> {
    const { written, problems } = this, pacer = new Pacer(this.options.signal);
    for (const commit of commits) {
      await pacer.pause();
      if (!commit.parents.every((parent) => written.has(parent))) continue;
      if (this.unbuilt.has(commit.record.key)) {
        problems.fail(this.unbuilt.get(commit.record.key));
        continue;
      }
      await writer.writeCommit(commit, this.textOf(commit));
      written.add(commit);
    }
  }

  /** Each ref ends at its last revision that has been written. */
  get tips(): { ref: string; commit: Commit }[] {
    const { input, plan, written } = this;
    return input.refs.flatMap(({ ref, revisions }) => {
      const commit = revisions.map((name) => plan.commits.get(name.fqn())!)
        .findLast((commit) => written.has(commit));
      return commit ? [{ ref, commit }] : [];
    });
  }

  textOf(commit: Commit): CommitText {
    const { authors, originalAuthors } = this.options;
    const log = commitLogOf(commit.record), original = originalLog(log);
    const headers = ownHeaders(log, commit.record);
    if (headers.length) this.ownHeaders.set(commit, headers);
    if (original) this.fromCscvs.add(commit);
    const committer = signature(authors.identityOf(log), log);
    const author = original && originalAuthors
      ? signature(authors.identityOf(original), original)
      : committer;
    return { author, committer, message: commitMessage(commit, log) };
  }

  /**
   * A tree does not depend on merges. So each branch is built to its end before
   * the next, and few trees are in memory at once.
   */
  async writeFiles(
    writer: Pick<GitWriter, "writeFiles">,
    stopsAt: StopRule = () => false,
  ): Promise<void> {
    const { input: { store, history, salvage }, problems } = this;
    const records = this.#records;
    this.throwIfIncomplete(stopsAt);
    const claims: Claim[] = [];

    const trees = buildTrees(store, records, {
      claims,
      isLiteral: this.mapping === 1,
      problems,
      ...salvage
        ? salvageStandIns(store, salvage)
        : exportStandIns(store, history, this),
    });
    let done = 0;
    for await (const built of trees) {
      const { record: { key: revision }, tree, touched, fault } = built;
      this.options.onProgress?.(++done, records.length);
      this.hasMisfit ||= fault?.code === "DAMAGED" || !!touched?.inexact.length;
      if (tree) {
        await this.writeTree(writer, built);
        continue;
      }
      const cause = "its files changed while it was read";
      const error = fault ?? this.unbuilt.get(revision) ??
        explain(damaged(cause), `build ${revision}`, { revision });
      if (stopsAt(error)) throw error;
      this.unbuilt.set(revision, error);
    }
    this.failDoubted(claims);
  }

  /** Makes a fault of each commit that has a doubted file from a library or a checkout. */
  failDoubted(claims: readonly Claim[]): void {
    const own = claims.filter(({ revision }) =>
      this.plan.commits.has(revision)
    );
    for (const fault of faultsOf(own, this.options.keepControl)) {
      this.problems.fail(fault);
    }
  }

  /** Writes the files of one revision, if it is a commit. Bases must come first. */
  async writeTree(
    writer: Pick<GitWriter, "writeFiles">,
    built: Built,
  ): Promise<void> {
    const { record, tree, touched, claims, isFallback } = built;
    const commit = this.plan.commits.get(record.key);
    if (!commit || !tree) return;
    if (claims) this.unchecked.add(commit);
    if (!this.options.keepControl) {
      addOwnControlFiles(this.ownControlFiles, built);
    }
    const isOnFirst = baseOf(record)?.fqn() === commit.parents[0]?.record.key;
    const changes = this.files.changes(tree, isOnFirst ? touched : undefined);
    await writer.writeFiles(commit, changes, tree);
    if (this.#newestWithTree.get(record.version) === record && !isFallback) {
      await this.#compareWithWholeTree(record, tree, claims);
    }
  }

  /**
   * Warns where `get`, which takes a cached tree, would give other files. Against
   * unchecked history that tree is a witness.
   */
  async #compareWithWholeTree(
    record: RevisionRecord,
    tree: FileTree,
    claims?: Claims,
  ) {
    const { store } = this.input, { key: revision } = record;
    const { value: whole } = await store.wholeTrees(record, "any", tree).next();
    if (!whole) return;
    if (whole instanceof StorageError) {
      const outcome = "the export does not need this cache";
      return this.problems.recover("damage", whole, outcome);
    }
    const { file, files } = whole, path = findDifference(files, tree);
    if (path === undefined) return;
    const other = whole.isChecked && findOtherLog(files, tree);
    if (other) {
      return this.problems.fail(madeOnOtherLine(revision, file, other));
    }
    const contradicted = claims && contradictionIn(whole, tree);
    const place = quotePath(contradicted ?? path);
    const message = `the whole tree of ${revision} in ${quote(file)} differs ` +
      `from its history at ${place}; the commit follows the history`;
    if (contradicted === undefined) {
      return this.problems.warn("cache-differs", message, { revision, file });
    }
    const details = { revision, file, reason: "content" };
    const doubt =
      `Some commits may be wrong: ${message}, which has no checksum`;
    const fault = new Doubt("WORN", doubt, details, {
      why: "a whole tree of it differs from its history, which has no checksum",
      files: [place],
    });
    this.problems.fail(fault, `witness ${file}`);
  }
}
