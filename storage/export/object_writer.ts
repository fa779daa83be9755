// Writes an export as git objects, into the packs of a repository.

import { gitMode } from "../changeset/git_notation.ts";
import type { ObjectDatabase } from "../git/object_database.ts";
import { PackWriter } from "../git/pack.ts";
import { type TreeObject, updateTree } from "../git/tree_objects.ts";
import type { Commit } from "../history/merges.ts";
import { free } from "../model/bytes.ts";
import { BasePool } from "../rebuild/base_pool.ts";
import type { CommitText } from "./commit_text.ts";
import type { GitWriter } from "./conversion.ts";
import type { BlobContent, FileChanges } from "./file_changes.ts";

/** A pack stays in memory until it has this size. */
export const MAX_PACKED = 32 * 2 ** 20;

/** Each pack stores its files whole once, so it does not end early below this size. */
const MIN_UNPACKED = 224 * 2 ** 20;

const WORTH_A_PROCESS = 16 * 2 ** 20;

const encoder = new TextEncoder();

interface Destination extends Pick<ObjectDatabase, "algorithm" | "addPack"> {
  readonly reachable: PackWriter["present"];
}

export class ObjectWriter implements GitWriter {
  readonly ids = new Map<Commit, string>();
  readonly #treeIds = new Map<Commit, string>();
  readonly #blobIds = new WeakMap<Uint8Array, string>();
  readonly #trees: BasePool<Commit, TreeObject>;
  readonly #pack: PackWriter;
  /** How many commits have no tree yet, now and when the current pack was started. */
  #commitsLeft: number;
  #packStart: number;

  constructor(readonly database: Destination, commits: readonly Commit[]) {
    this.#pack = new PackWriter(database.algorithm, database.reachable);
    this.#trees = new BasePool(commits.map(({ parents }) => parents[0]));
    this.#packStart = this.#commitsLeft = commits.length;
  }

  /** The bytes that git has not been given yet. */
  get packed(): number {
    return this.#pack.size;
  }

  async writeFiles(commit: Commit, changes: FileChanges): Promise<TreeObject> {
    const tree = this.addTree(this.#trees.take(commit.parents[0]), changes);
    this.#trees.put(commit, tree);
    this.#treeIds.set(commit, tree.id);
    const { size, unpackedSize } = this.#pack, left = --this.#commitsLeft;
    // git checks a pack while the next is made. Each covers half of what is left,
    // so that git starts early and yet the packs are few.
    const isDue = unpackedSize > MIN_UNPACKED && this.#packStart >= 2 * left;
    // After the last files, git can check them while the commits are made.
    const isLast = !left && unpackedSize > WORTH_A_PROCESS;
    if (size < MAX_PACKED && !isDue && !isLast) return tree;
    this.#packStart = left;
    await this.flush();
    return tree;
  }

  writeCommit(commit: Commit, text: CommitText): void {
    const parents = commit.parents.map((parent) => this.ids.get(parent)!);
    this.ids.set(
      commit,
      this.addCommit(this.#treeIds.get(commit)!, parents, text),
    );
  }

  addTree(old: TreeObject | undefined, changes: FileChanges): TreeObject {
    return updateTree(
      this.#pack,
      changes.replacesTree ? undefined : old,
      changes.removed,
      changes.written.map(
        (blob) => [blob.path, [gitMode(blob.node), this.#addBlob(blob)]],
      ),
    );
  }

  addCommit(
    tree: string,
    parents: readonly string[],
    { author, committer, message }: CommitText,
  ): string {
    const lines = [
      `tree ${tree}`,
      ...parents.map((parent) => `parent ${parent}`),
      `author ${author}\ncommitter ${committer}\n\n${message}`,
    ];
    return this.#pack.add("commit", encoder.encode(lines.join("\n")));
  }

  addTag(
    name: string,
    commit: string,
    { author, message }: CommitText,
  ): string {
    const text =
      `object ${commit}\ntype commit\ntag ${name}\ntagger ${author}\n\n${message}`;
    return this.#pack.add("tag", encoder.encode(text));
  }

  /** Hands git the objects that are still in memory. */
  async flush(): Promise<void> {
    if (!this.#pack.size) return;
    const pack = this.#pack.finish();
    await this.database.addPack(pack);
    free(new Uint8Array(pack.buffer));
  }

  #addBlob({ content, derivation }: BlobContent): string {
    const base = derivation && {
      id: this.#blobIds.get(derivation.from),
      size: derivation.from.length,
      splices: derivation.edits,
    };
    const id = this.#blobIds.get(content) ??
      this.#pack.add("blob", content, base);
    this.#blobIds.set(content, id);
    return id;
  }
}
