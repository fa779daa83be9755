// Builds the tree of each planned commit, and writes the commit to the stream.

import { hash } from "node:crypto";
import { Pacer } from "../../inventory/system.ts";
import { quote } from "../../inventory/text.ts";
import { isArchive } from "../archive/copy.ts";
import { warnOfSpare } from "../archive/revision.ts";
import { StorageError } from "../errors.ts";
import type { Item } from "../format/changeset.ts";
import { type FileTree, quotePath } from "../format/file_tree.ts";
import {
  dropState,
  findDifference,
  isBazaarState,
} from "../format/tree_compare.ts";
import { buildTrees, type Built, type Route } from "../history/build.ts";
import type { Node, RevisionGraph } from "../history/graph.ts";
import type { Commit, Mapping, Plan } from "../history/merges.ts";
import type { Salvage } from "../history/salvage.ts";
import type { Log } from "../log.ts";
import type { ProgressOptions } from "../options.ts";
import type { Authors } from "./authors.ts";
import { commitMessage, signature } from "./commit_text.ts";
import type { GitFiles } from "./files.ts";
import type { Entry, Ledger } from "./ledger.ts";
import type { CommitName, GitStream } from "./stream.ts";

export interface CommitSettings extends ProgressOptions {
  readonly authors: Authors;
  readonly files: GitFiles;
  readonly mapping: Mapping;
  readonly salvage: Salvage | undefined;
  readonly logOf: (node: Node) => Log;
  /** Is told of a revision that cannot be built, and may throw. */
  readonly onFault: (fault: StorageError) => void;
}

/** Each tree that is taken from the repository costs about a hundred commits. */
const COMMITS_FOR_A_TREE = 100;
const FREE_TREES = 20;

/** A tree from the repository lacks what git cannot hold, and that has mattered. */
export class NeedsWholeHistory extends Error {}

interface Text {
  readonly signature: string;
  readonly message: string;
}

export class CommitWriter implements Route {
  /** The commits that are in the stream or the repository. */
  readonly written = new Map<Commit, CommitName>();
  /** What to enter in the ledger, once the marks have become ids. */
  readonly entries = new Map<string, Entry>();
  readonly #digests = new Map<Commit, string>();
  /** The newest commit of each version that has a whole tree to compare with. */
  readonly #checked: ReadonlySet<Commit>;
  readonly #treeFaults = new Map<Node, StorageError>();
  /** Set if some commits are built on trees from the repository. */
  #ledger: Ledger | undefined;
  #keepsLedger = false;

  constructor(
    readonly graph: RevisionGraph,
    readonly plan: Plan,
    readonly settings: CommitSettings,
  ) {
    const newest = new Map<string, Commit>();
    for (const commit of plan.commits.values()) {
      if (commit.node.stored?.hasTree) newest.set(commit.version, commit);
    }
    this.#checked = new Set(newest.values());
  }

  /** Takes as written each commit that was made from the very same things. */
  async consult(ledger: Ledger, reuses: boolean): Promise<void> {
    this.#keepsLedger = true;
    if (!reuses || !ledger.entries.size) return;
    const commits = [...this.plan.commits.values()];
    const { files, signal } = this.settings;
    const known = new Map<Commit, Entry>(), pacer = new Pacer(signal);
    for (const commit of commits) {
      await pacer.pause();
      const digest = await this.#digestOf(commit, this.#textOf(commit));
      const entry = digest && ledger.entries.get(digest);
      if (entry && (entry.isCompared || !this.#checked.has(commit))) {
        known.set(commit, entry);
      }
    }
    const seeds = commits.filter((one) =>
      !known.has(one) && known.has(this.#baseOf(one.node)!)
    );
    if (seeds.length > FREE_TREES + known.size / COMMITS_FOR_A_TREE) return;
    for (const [commit, entry] of known) {
      this.written.set(commit, entry.id);
      files.note(entry);
    }
    if (seeds.length) this.#ledger = ledger;
  }

  async write(stream: GitStream): Promise<void> {
    const { graph, plan, settings, written } = this;
    const due = [...plan.commits.values()].filter((one) => !written.has(one));
    const nodes = due.map(({ node }) => node);
    let done = written.size;
    for await (const built of buildTrees(graph, nodes, this)) {
      const commit = plan.commits.get(built.node)!;
      settings.onProgress?.(++done, plan.commits.size);
      if (!commit.parents.every((parent) => written.has(parent))) continue;
      if (built.tree) await this.#commit(stream, commit, built, built.tree);
      else if (this.#ledger) throw new NeedsWholeHistory();
      else settings.onFault(built.fault ?? this.#unbuilt(commit));
    }
  }

  async seed(node: Node): Promise<FileTree | undefined> {
    const id = this.written.get(this.#baseOf(node)!);
    return id === undefined ? id : await this.#ledger!.treeOf(id);
  }

  readonly standIn = (node: Node) => this.settings.salvage?.standIn(node);

  adapt(items: readonly Item[]): readonly Item[] {
    const { files, mapping } = this.settings;
    const wanted = this.#ledger
      ? items.filter((one) => files.concerns(one))
      : items;
    return mapping === 1
      ? wanted.map((one) => ({ ...one, isLiteral: true }))
      : wanted;
  }

  async rescue(
    node: Node,
    fault?: StorageError,
  ): Promise<FileTree | undefined> {
    const { graph, settings } = this, { stored } = node;
    if (settings.salvage) return settings.salvage.rescue(node);
    const isStart = this.plan.commits.get(node)!.traced.absentSource;
    // Within one archive, only salvage goes past damage.
    const spare = stored!.holdings.find(({ hasTree, copy }) =>
      hasTree && !isArchive(copy)
    );
    if (!isStart && (!fault || !spare || this.#ledger)) return undefined;
    const read = stored!.readTree(
      graph.options,
      (one) => !!isStart || one === spare,
    );
    const tree = await graph.attempt(read);
    if (tree instanceof StorageError) {
      this.#treeFaults.set(node, tree);
      return undefined;
    }
    if (isStart) return tree;
    warnOfSpare(graph.archives.context, fault!, spare!.locate("tree"));
    return dropState(tree!, isBazaarState);
  }

  #unbuilt({ node }: Commit): StorageError {
    const message =
      `Cannot build ${node.name}: its files changed while it was read`;
    return this.#treeFaults.get(node) ??
      new StorageError("DAMAGED", message, { revision: node.key });
  }

  #baseOf(node: Node): Commit | undefined {
    return this.plan.commits.get(this.graph.at(this.graph.baseOf(node))!);
  }

  #textOf(commit: Commit): Text {
    const { logOf, authors } = this.settings, log = logOf(commit.node);
    const identity = authors.identityOf(log);
    return {
      signature: signature(identity, log),
      message: commitMessage(commit, log),
    };
  }

  /** Sums up all that a commit is made from, if that can be told. Parents come first. */
  async #digestOf(commit: Commit, text: Text): Promise<string | undefined> {
    const { stored, kind, source } = commit.node;
    const { files, mapping } = this.settings;
    const parents = commit.parents.map((one) => this.#digests.get(one));
    if (!this.#keepsLedger || parents.includes(undefined)) return undefined;
    const read = stored?.holdings[0].readDigest?.(this.graph.options);
    const content = read && await this.graph.attempt(read);
    if (typeof content !== "string") return undefined;
    const parts = [
      files.keepControl,
      mapping,
      text,
      parents,
      kind,
      source,
      content,
    ];
    this.#digests.set(commit, hash("sha1", JSON.stringify(parts)));
    return this.#digests.get(commit);
  }

  async #commit(
    stream: GitStream,
    commit: Commit,
    built: Built,
    tree: FileTree,
  ) {
    const { parents, node } = commit, { touched, isRescued, fault } = built;
    const isOnFirst = this.#baseOf(node) === parents[0];
    const { omitted, ...changes } = this.settings.files
      .changes(tree, isOnFirst ? touched : undefined);
    const text = this.#textOf(commit);
    const mark = await stream.commit({
      ...text,
      derived: touched?.derived,
      ...changes,
      parents: parents.map((parent) => this.written.get(parent)!),
    });
    this.written.set(commit, mark);
    const isCompared = this.#checked.has(commit) || undefined;
    const agrees = !isCompared || isRescued || await this.#compare(node, tree);
    // What gave a warning is built each time, so that it gives it each time.
    const digest = this.#digests.get(commit) ??
      await this.#digestOf(commit, text);
    if (digest && agrees && !fault && !touched?.inexact.length) {
      this.entries.set(digest, { id: mark, ...omitted, isCompared });
    }
  }

  /** Warns where `get`, which takes a cached tree, would give other files. */
  async #compare({ stored, key: revision }: Node, tree: FileTree) {
    const { graph, settings: { files } } = this, { context } = graph.archives;
    const holding = stored!.holdings.find(({ hasTree }) => hasTree)!;
    const file = holding.locate("tree");
    const cached = await graph.attempt(holding.readTree(graph.options));
    if (cached instanceof StorageError) {
      const message = `${cached.message}; the export does not need this cache`;
      context.warn({ message, revision, file });
      return false;
    }
    const path = this.#ledger
      ? findDifference(files.asInGit(cached), files.asInGit(tree))
      : findDifference(cached, tree);
    if (path === undefined) return true;
    const message = `the whole tree of ${revision} in ${quote(file)} differs ` +
      `from its history at ${quotePath(path)}; the commit follows the history`;
    context.warn({ message, revision, file });
    return false;
  }
}
