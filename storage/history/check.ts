// Checks revisions: each file, each changeset, each whole tree and each copy.

import { compareText, quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import { type Holding, isArchive } from "../archive/copy.ts";
import { isLacking } from "../archive/revision.ts";
import { StoredRevision } from "../archive/stored_revision.ts";
import { damaged, ownError, StorageError, unreadable } from "../errors.ts";
import { sameBytes } from "../format/bytes.ts";
import { type FileTree, quotePath } from "../format/file_tree.ts";
import { findDifference } from "../format/tree_compare.ts";
import { parseLogOf } from "../log.ts";
import type { ProgressOptions } from "../options.ts";
import { buildTrees, type Route } from "./build.ts";
import { baseFault, type Node, type RevisionGraph } from "./graph.ts";
import { rebuild } from "./rebuild.ts";

export class Faults {
  readonly #found = new Map<string, StorageError>();

  /** Keeps the first fault on each topic. */
  add(fault: StorageError | undefined, topic = fault?.message): void {
    if (fault && !this.#found.has(topic!)) this.#found.set(topic!, fault);
  }

  /** Records the failure of `work` and gives `undefined` for it. */
  noting<T>(work: Promise<T>): Promise<T | undefined> {
    return work.catch((error) => {
      if (ownError(error).code === "PERMISSION_DENIED") throw error;
      this.add(error);
      return undefined;
    });
  }

  sorted(): StorageError[] {
    return [...this.#found.values()].sort((a, b) =>
      Name.compare(a.revision ?? new Name(), b.revision ?? new Name()) ||
      compareText(a.message, b.message)
    );
  }
}

/** Gives what the archives proper hold of some nodes. */
export function storedIn(nodes: readonly Node[]): StoredRevision[] {
  return nodes.flatMap(({ stored }) => stored?.holdings ?? [])
    .filter((holding) => holding instanceof StoredRevision);
}

/** Where other revisions have checksums, a missing one has been lost. */
function noteLostChecksums(nodes: readonly Node[], faults: Faults): void {
  const stored = storedIn(nodes);
  const checked = new Set(
    stored.filter(({ checksums }) => checksums).map(({ copy }) => copy),
  );
  const lost = new StorageError("MISSING_CHECKSUM", "it is missing");
  for (const { copy, checksums, files, lacksCacheChecksum } of stored) {
    if (!checked.has(copy) || copy.isFormat1) continue;
    if (!checksums) faults.add(files.fault("checksum", lost));
    else if (lacksCacheChecksum) {
      faults.add(files.fault("checksum.cacherev", lost));
    }
  }
}

export class Checker implements Route {
  constructor(readonly graph: RevisionGraph, readonly faults: Faults) {}

  /** Gives the revisions whose trees cannot be had. */
  async check(
    nodes: readonly Node[],
    isWholeVersions: boolean,
    onProgress: ProgressOptions["onProgress"],
  ): Promise<Name[]> {
    const { graph, faults } = this, unbuildable: Name[] = [];
    noteLostChecksums(nodes, faults);
    let done = 0;
    for await (const built of buildTrees(graph, nodes, this)) {
      const { node, tree, fault, isRescued } = built;
      // What a project tree alone lacks is said once for each version.
      if (!node.isElsewhere || !node.stored?.hasTree) {
        faults.add(fault, node.isElsewhere ? node.version : undefined);
      }
      faults.add(node.logFault);
      const previous = isWholeVersions && graph.previousOf(node);
      if (previous) this.#noteGap(node, await graph.get(previous));
      await this.#checkCopies(node);
      if (tree && !isRescued) await this.#compareTrees(node, tree);
      if (!tree) unbuildable.push(node.name);
      onProgress?.(++done, nodes.length);
    }
    return unbuildable.sort(Name.compare);
  }

  /** Gives the tree of a base that is not among the revisions to check. */
  async seed(node: Node): Promise<FileTree | undefined> {
    const { graph, faults } = this, name = graph.baseOf(node)!;
    const base = await faults.noting(graph.get(name));
    if (base?.stored) return faults.noting(rebuild(graph, name));
    if (base && !this.#isSparse(node, base)) {
      faults.add(baseFault(node, base, graph.archives.knows(name)));
    }
  }

  rescue(node: Node): Promise<FileTree | undefined> {
    return this.#compareTrees(node, undefined);
  }

  /** A library need not have the ancestors of its trees. */
  #isSparse({ stored, version }: Node, absent: Node): boolean {
    const copy = stored?.holdings[0].copy;
    if (!absent.isElsewhere || copy?.role !== "library") return false;
    const message = `${quote(copy.location)} is sparse: it lacks ` +
      `${absent.name}, so an export needs the archive or --salvage`;
    this.graph.archives.context.warn({ message }, `sparse ${version}`);
    return true;
  }

  #noteGap(node: Node, previous: Node): void {
    if (previous.stored || this.#isSparse(node, previous)) return;
    const topic = previous.isElsewhere ? previous.version : undefined;
    this.faults.add(previous.fault, topic);
  }

  /** Compares each whole tree with the rebuilt one, or else with the first. */
  async #compareTrees({ stored }: Node, rebuilt: FileTree | undefined) {
    let standard = rebuilt;
    for (const holding of stored?.holdings ?? []) {
      const tree = holding.hasTree &&
        await this.faults.noting(holding.readTree(this.graph.options));
      if (!tree) continue;
      const path = standard && findDifference(tree, standard);
      standard ??= tree;
      if (!path) continue;
      const cause = `it differs from the rebuilt tree at ${quotePath(path)}`;
      this.#blame(holding, "tree", cause);
    }
    return standard;
  }

  async #checkCopies({ stored, name }: Node): Promise<void> {
    if (!stored) return;
    const { faults, graph: { options } } = this;
    for (const fault of [...stored.faults, ...stored.laterFaults]) {
      if (!isLacking(fault)) faults.add(fault);
    }
    if (stored.holdings.length < 2) return;
    let first: [Holding, Uint8Array] | undefined;
    let firstContent: [Holding, FileTree] | undefined;
    const differs = ({ copy }: Holding) =>
      `it differs from the copy in ${quote(copy.location)}, ` +
      "which is the one used";
    for (const holding of stored.holdings) {
      const log = await faults.noting(
        holding.readLog(options).then((log) => (parseLogOf(name, log), log)),
      );
      // The logs in a project tree may be edited, in a commit or by hand.
      if (log && holding.copy.role !== "tree") {
        first ??= [holding, log.bytes];
        if (!sameBytes(first[1], log.bytes)) {
          this.#blame(holding, "log", differs(first[0]));
        }
      }
      const content = holding.hasContent && await faults.noting(
        holding.fetch(options).then((unpack) => unpack(options)),
      );
      if (!content || !isArchive(holding.copy)) continue;
      firstContent ??= [holding, content.files];
      if (findDifference(firstContent[1], content.files)) {
        this.#blame(holding, "content", differs(firstContent[0]));
      }
    }
  }

  #blame(holding: Holding, part: "log" | "content" | "tree", cause: string) {
    const revision = holding.name.fqn();
    this.faults.add(unreadable(holding.locate(part), damaged(cause), revision));
  }
}
