// Turns planned commits into git's files and commits, for a stream or a repository.

import { Pacer } from "../../inventory/system.ts";
import { quote } from "../../inventory/text.ts";
import { isArchive } from "../archive/copy.ts";
import { warnOfSpare } from "../archive/revision.ts";
import { asWarning, StorageError } from "../errors.ts";
import { type FileTree, quotePath } from "../format/file_tree.ts";
import {
  dropState,
  findDifference,
  isBazaarState,
} from "../format/tree_compare.ts";
import { buildTrees, type Route } from "../history/build.ts";
import type { Node } from "../history/graph.ts";
import type { Commit, Mapping, Plan } from "../history/merges.ts";
import type { ProgressOptions, StorageWarning } from "../options.ts";
import type { Authors } from "./authors.ts";
import { commitMessage, type CommitText, signature } from "./commit_text.ts";
import { type FileChanges, GitFiles } from "./files.ts";
import type { ExportPlanner } from "./plan.ts";
import { salvageFaults } from "./report.ts";

/** Gets the files of all commits first, and then the commits, parents first. */
export interface GitWriter {
  writeFiles(commit: Commit, changes: FileChanges): Promise<void>;
  writeCommit(commit: Commit, text: CommitText): Promise<void> | void;
}

export interface ConvertOptions extends ProgressOptions {
  readonly authors: Authors;
  readonly keepControl?: boolean;
}

export class Conversion {
  readonly plan: Plan;
  readonly files: GitFiles;
  readonly written = new Set<Commit>();
  readonly faults: StorageError[] = [];
  readonly warnings: StorageWarning[] = [];
  /** Whether a patch did not fit where it says, which the mappings treat differently. */
  hasMisfit = false;
  /** Why each commit without a tree has none. */
  readonly #unbuilt = new Map<Commit, StorageError | undefined>();

  constructor(
    readonly input: ExportPlanner,
    readonly mapping: Mapping,
    readonly options: ConvertOptions,
  ) {
    this.plan = input.plan(mapping);
    this.files = new GitFiles(options.keepControl ?? false);
  }

  /** With `stopsAtFault`, the first fault is thrown instead of being collected. */
  async run(writer: GitWriter, stopsAtFault: boolean): Promise<void> {
    const { input, plan, written, faults, options } = this;
    const { salvage, wanted } = input, pacer = new Pacer(options.signal);
    faults.push(...plan.faults);
    if (salvage) faults.push(...salvageFaults(salvage, plan, wanted));
    if (stopsAtFault && faults.length) throw faults[0];
    await this.#writeFiles(writer, stopsAtFault);
    for (const commit of plan.commits.values()) {
      await pacer.pause();
      if (!commit.parents.every((parent) => written.has(parent))) continue;
      if (this.#unbuilt.has(commit)) {
        faults.push(this.#faultOf(commit));
        continue;
      }
      const log = input.logOf(commit.node);
      await writer.writeCommit(commit, {
        signature: signature(options.authors.identityOf(log), log),
        message: commitMessage(commit, log),
      });
      written.add(commit);
    }
  }

  /** Each ref ends at its last revision that has been written. */
  get tips(): { ref: string; commit: Commit }[] {
    const { input: { graph, refs }, plan, written } = this;
    return refs.flatMap(({ ref, revisions }) => {
      const commit = revisions.map((one) => plan.commits.get(graph.at(one)!)!)
        .findLast((commit) => written.has(commit));
      return commit ? [{ ref, commit }] : [];
    });
  }

  /**
   * A tree does not depend on merges. So each branch is built to its end before
   * the next, and few trees are in memory at once.
   */
  async #writeFiles(writer: GitWriter, stopsAtFault: boolean): Promise<void> {
    const { input: { graph, salvage }, plan: { commits }, options } = this;
    const nodes = this.input.nodes.filter((node) => commits.has(node));
    const newestWhole = new Map(
      nodes.filter(({ stored }) => stored?.hasTree)
        .map((node) => [node.version, node]),
    );
    const route: Route = {
      isLiteral: this.mapping === 1,
      onWarning: (warning) => this.warnings.push(warning),
      standIn: salvage?.standIn,
      rescue: (node, fault) =>
        salvage ? salvage.rescue(node) : this.#wholeTree(node, fault),
    };
    let done = 0;
    for await (const built of buildTrees(graph, nodes, route)) {
      const { node, tree, touched, fault } = built, commit = commits.get(node)!;
      options.onProgress?.(++done, nodes.length);
      this.hasMisfit ||= fault?.code === "DAMAGED" || !!touched?.inexact.length;
      if (!tree) {
        if (!this.#unbuilt.has(commit)) this.#unbuilt.set(commit, fault);
        if (stopsAtFault) throw this.#faultOf(commit);
        continue;
      }
      const isOnFirst =
        graph.at(graph.baseOf(node)) === commit.parents[0]?.node;
      const changes = this.files.changes(tree, isOnFirst ? touched : undefined);
      await writer.writeFiles(commit, changes);
      if (newestWhole.get(node.version) === node && !built.isRescued) {
        await this.#compareWithWholeTree(node, tree);
      }
    }
  }

  async #wholeTree(node: Node, fault?: StorageError) {
    const { graph } = this.input, { stored } = node;
    const commit = this.plan.commits.get(node)!;
    const isStart = commit.traced.absentSource;
    // Within one archive, only salvage goes past damage.
    const spare = stored!.holdings.find(({ hasTree, copy }) =>
      hasTree && !isArchive(copy)
    );
    if (!isStart && (!fault || !spare)) return undefined;
    const tree = await graph.attempt(
      stored!.readTree(graph.options, (one) => !!isStart || one === spare),
    );
    if (tree instanceof StorageError) {
      return void this.#unbuilt.set(commit, fault ?? tree);
    }
    if (isStart) return tree;
    warnOfSpare(graph.archives.context, fault!, spare!.locate("tree"));
    return dropState(tree!, isBazaarState);
  }

  #faultOf(commit: Commit): StorageError {
    const { key: revision } = commit.node;
    const message =
      `Cannot build ${revision}: its files changed while it was read`;
    return this.#unbuilt.get(commit) ??
      new StorageError("DAMAGED", message, { revision });
  }

  /** Warns where `get`, which takes a cached tree, would give other files. */
  async #compareWithWholeTree({ stored, key: revision }: Node, tree: FileTree) {
    const { graph } = this.input;
    const holding = stored!.holdings.find(({ hasTree }) => hasTree)!;
    const file = holding.locate("tree");
    const whole = await graph.attempt(holding.readTree(graph.options));
    if (whole instanceof StorageError) {
      const outcome = "the export does not need this cache";
      return void this.warnings.push(asWarning(whole, outcome));
    }
    const path = findDifference(whole, tree);
    if (path === undefined) return;
    const message = `the whole tree of ${revision} in ${quote(file)} differs ` +
      `from its history at ${quotePath(path)}; the commit follows the history`;
    this.warnings.push({ message, revision, file });
  }
}
