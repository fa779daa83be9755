// Follows the files that came from data without a checksum through later history,
// where checked data may confirm or contradict them.

import type { Item } from "../changeset/item.ts";
import { carryAlong } from "../changeset/renames.ts";
import type { Content } from "../copies/copy.ts";
import { isControlPath } from "../model/arch_paths.ts";
import type { FileTree, TreeNode } from "../model/file_tree.ts";
import {
  contradictsMode,
  type Doubts,
  doubtsAbout,
  harmsBetween,
  harmTo,
  patchedExactly,
  type Sign,
  type Wear,
} from "../wear/wear.ts";

/** Where unchecked data was used, and which. */
export interface Origin {
  readonly revision: string;
  readonly file: string;
}

/** One file that was taken from unchecked data. All branches that have the file share it. */
export interface Claim extends Origin {
  readonly path: string;
  /** Checked data can clear these. */
  readonly doubts: Doubts;
  /** What checked data has contradicted. */
  readonly refuted: Doubts;
}

export function isDoubted({ doubts, refuted }: Claim): boolean {
  return Boolean(
    doubts.content ?? doubts.mode ?? refuted.content ?? refuted.mode,
  );
}

function judge(
  claim: Claim,
  node: TreeNode | undefined,
  truth: TreeNode,
  hasMode: boolean,
): void {
  const harm = harmTo(node, truth);
  if (harm && harm !== "mode") claim.refuted.content = harm;
  claim.doubts.content = undefined;
  if (hasMode) {
    judgeMode(claim, node, truth.type === "file" ? truth.mode : undefined);
  }
}

function judgeMode(
  claim: Claim,
  node: TreeNode | undefined,
  mode: number | undefined,
): void {
  if (node?.type === "file" && contradictsMode(node, mode)) {
    claim.refuted.mode = "mode";
  }
  claim.doubts.mode = undefined;
}

/** The claims in one tree, by their paths there. */
export class Claims {
  constructor(
    /** Gets every claim that is made, also on other branches. */
    readonly all: Claim[] = [],
    readonly byPath = new Map<string, Claim>(),
    /** What has been seen in the copies that the tree rests on. */
    readonly signs = new Set<Sign>(),
  ) {}

  fork(): Claims {
    return new Claims(this.all, new Map(this.byPath), new Set(this.signs));
  }

  /** Notes that some paths of a tree come from a copy. */
  add(
    origin: Origin,
    paths: Iterable<string>,
    copy: FileTree,
    wear: Wear,
  ): void {
    for (const sign of wear.signs) if (sign !== "edits") this.signs.add(sign);
    for (const path of paths) {
      const node = path ? copy.get(path) : undefined;
      if (node?.type !== "folder") {
        this.#add(origin, path, doubtsAbout(path, node, wear));
      }
    }
  }

  /** Notes that a whole tree comes from a copy. */
  addTree(origin: Origin, copy: FileTree, wear: Wear): void {
    const harmed = wear.notes.entries().filter(([, { harm }]) => harm);
    const paths = [...copy, ...harmed].map(([path]) => path);
    this.add(origin, new Set(paths), copy, wear);
  }

  /** Notes that a changeset from a copy has been applied, and has given `tree`. */
  addChangeset(
    origin: Origin,
    items: readonly Item[],
    tree: FileTree,
    wear: Wear,
  ): void {
    for (const sign of wear.signs) this.signs.add(sign);
    // That sign is of one tree or changeset, and says nothing of the next.
    if (!wear.signs.has("no executables")) this.signs.delete("no executables");
    const seen = { signs: this.signs, notes: wear.notes };
    for (const { orig, mod, patch, isFolder } of items) {
      if (!mod || isFolder || !(mod.node ?? patch)) continue;
      const { path } = mod,
        found = doubtsAbout(path, tree.get(path), seen);
      // A change of mode is text in a changeset, so only a new file can have lost its own.
      const isNew = !orig || orig.node?.type === "link";
      const doubts = { ...found, mode: isNew ? found.mode : undefined };
      const old = this.byPath.get(path);
      const isKept = old && !isNew && (isDoubted(old) || !doubts.content);
      if (!isKept) this.#add(origin, path, doubts);
    }
  }

  /**
   * Checks the claims against the changeset that is about to be applied to `tree`.
   * One without a checksum can contradict them, but not confirm them.
   */
  checkAgainst(
    items: readonly Item[],
    tree: FileTree,
    isChecked: boolean,
  ): void {
    for (const { orig, mod, patch, isFolder } of items) {
      const found = orig && !isFolder && this.byPath.get(orig.path);
      if (!found) continue;
      const claim = isChecked ? found : { ...found, doubts: {} };
      const node = tree.get(orig.path);
      if (orig.node) {
        judge(claim, node, orig.node, !mod || mod.node?.type === "link");
      } else if (!node) claim.refuted.content = "missing";
      else if (patch && !patchedExactly(node, patch)) {
        claim.refuted.content ??= "content";
      }
      if (orig.mode !== undefined) judgeMode(claim, node, orig.mode);
    }
  }

  /** Checks the claims in `tree` against a checked tree, where the two must be equal. */
  checkAgainstTree(
    truth: FileTree,
    tree: FileTree,
    except: ReadonlySet<string>,
  ): void {
    for (const [path, claim] of this.byPath) {
      if (!path || except.has(path) || isControlPath(path)) continue;
      const node = tree.get(path), other = truth.get(path);
      if (other) judge(claim, node, other, true);
      else if (node) claim.refuted.content = "extra";
    }
  }

  follow(items: readonly Item[]): void {
    carryAlong(this.byPath, items, "orig");
  }

  #add(origin: Origin, path: string, doubts: Doubts): void {
    const claim = { ...origin, path, doubts, refuted: {} };
    this.byPath.set(path, claim);
    this.all.push(claim);
  }
}

/** Gives a file at which a whole tree differs from `tree`, where its own wear does not explain that. */
export function contradictionIn(
  { files, wear }: Content,
  tree: FileTree,
): string | undefined {
  return harmsBetween(files, tree).entries().find(([path, harm]) =>
    !isControlPath(path) &&
    (!wear || (harm === "content" && !wear.notes.get(path)?.harm))
  )?.[0];
}
