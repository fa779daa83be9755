// Makes or opens a repository, and moves its refs: all of them or none.

import { join, resolve } from "node:path";
import { quote } from "../../inventory/text.ts";
import { StorageError } from "../errors.ts";
import { exists, namesIn, removeAll } from "../system/disk.ts";
import {
  existsEmpty,
  makeFolders,
  refuseInsideArchive,
} from "../system/target.ts";
import { Git } from "./git.ts";
import { HEADS, refuseNested, refuseTwins } from "./ref_names.ts";
import { Switch } from "./working_files.ts";
import { checkouts, switchFiles } from "./worktrees.ts";

/** What an export does to a ref. An `ahead` or `diverged` one is left alone. */
export type RefStatus =
  | "created"
  | "updated"
  | "unchanged"
  | "ahead"
  | "diverged";

interface NewTip {
  readonly ref: string;
  readonly id: string;
  readonly descendsFrom: (id: string) => boolean;
}

export interface RefMove {
  readonly ref: string;
  readonly id: string;
  readonly old: string | undefined;
  readonly status: RefStatus;
}

type Undo = () => Promise<unknown>;

const BARE_MARKS = ["HEAD", "objects", "refs"];

export function isRepository(path: string): boolean {
  const has = (name: string) => exists(join(path, name));
  return has(".git") || BARE_MARKS.every(has);
}

export class GitRepository {
  readonly path: string;
  readonly git: Git;
  readonly isNew: boolean;
  /** The paths of moved branches that the disk has refused, as byte strings. */
  readonly notCheckedOut: Set<string> = new Set();
  #unmake: (() => void) | undefined;

  /** Writes nothing yet. `directory` is a repository, empty or absent. */
  constructor(directory: string) {
    const path = this.path = resolve(directory);
    this.git = new Git(path);
    this.isNew = !isRepository(path);
    if (this.isNew) existsEmpty(path, "an empty folder or a git repository");
    refuseInsideArchive(path);
  }

  async prepare(refs: readonly string[]): Promise<void> {
    if (this.isNew) this.#unmake = makeFolders(this.path);
    // An interrupted `git init` leaves a `.git` without its objects.
    if (this.isNew || (this.#has(".git/") && !this.#has(".git/objects"))) {
      await this.git.init();
    }
    const present = [...(await this.#refs()).keys()];
    refuseNested([...present, ...refs]);
    if (await this.#ignoresCase()) refuseTwins(present, refs);
  }

  /** Removes the repository if this export made it. */
  discardIfNew(): void {
    if (!this.#unmake) return;
    for (const name of namesIn(this.path)) removeAll(join(this.path, name));
    this.#unmake();
  }

  /** Tells what giving each ref its id would mean. */
  async compare(
    tips: readonly NewTip[],
    reachable: ReadonlySet<string>,
  ): Promise<RefMove[]> {
    const present = await this.#refs();
    const statusOf = async (
      { ref, id, descendsFrom }: NewTip,
      old?: string,
    ) => {
      if (!old) return "created";
      if (old === id) return "unchanged";
      if (!ref.startsWith(HEADS)) return "diverged";
      if (descendsFrom(old)) return "updated";
      const args = ["merge-base", "--is-ancestor", id, old];
      const isAhead = reachable.has(id) &&
        !(await this.git.run(args, { accept: [1] })).code;
      return isAhead ? "ahead" : "diverged";
    };
    return Array.fromAsync(tips, async (tip) => {
      const { ref, id } = tip, old = present.get(ref);
      return { ref, id, old, status: await statusOf(tip, old) };
    });
  }

  /** Moves refs forward, if `check` passes. A repository without branches is put on `mainLine`. */
  async move(
    moves: readonly RefMove[],
    mainLine: string | undefined,
    check: () => Promise<void>,
  ) {
    const { git } = this, undoing: Undo[] = [];
    if (!moves.length) return;
    try {
      if (this.isNew) {
        // A new repository has no files to protect, and is removed on a failure.
        const tip = moves.find(({ ref }) => ref === mainLine);
        const steps = [check(), tip && this.#checkOut(tip)];
        await Promise.allSettled(steps);
        for (const step of steps) await step;
      } else {
        await check();
        await this.#switchWorktrees(moves, mainLine, undoing);
      }
      const input = moves.map(({ ref, id, old }) =>
        old ? `update ${ref} ${id} ${old}\n` : `create ${ref} ${id}\n`
      ).join("");
      await git.run(["update-ref", "-m", "archts export", "--stdin"], {
        input,
      });
    } catch (error) {
      for (const undo of undoing.reverse()) await undo();
      throw error;
    }
  }

  async #checkOut({ ref, id }: RefMove): Promise<void> {
    await this.git.run(["symbolic-ref", "HEAD", ref]);
    const refused = await new Switch(this.git, undefined, id).run();
    for (const path of refused) this.notCheckedOut.add(path);
  }

  /** Files move before refs: if we are killed in between, the next run finds them done. */
  async #switchWorktrees(
    moves: readonly RefMove[],
    mainLine: string | undefined,
    undoing: Undo[],
  ): Promise<void> {
    const { git } = this,
      head = await git.ask("symbolic-ref", "--quiet", "HEAD");
    if (mainLine && head && !(await this.#refs(HEADS)).size) {
      await git.run(["symbolic-ref", "HEAD", mainLine]);
      undoing.push(() => git.run(["symbolic-ref", "HEAD", head]));
    }
    for (const [ref, worktree] of await checkouts(git)) {
      const { id, old } = moves.find((move) => move.ref === ref) ?? {};
      if (!id) continue;
      const refused = await switchFiles(worktree, ref, old, id);
      for (const path of refused) this.notCheckedOut.add(path);
      undoing.push(() => switchFiles(worktree, ref, id, old));
    }
  }

  /** Gives the id of each ref; of an annotated tag, that of its commit. */
  async #refs(...prefix: string[]): Promise<Map<string, string>> {
    const format = "--format=%(refname) %(objectname) %(*objectname)";
    const lines = await this.git.lines(["for-each-ref", format, ...prefix]);
    return new Map(lines.map((line) => {
      const [ref, id, peeled] = line.split(" ");
      return [ref, peeled || id];
    }));
  }

  /** The user's own setting may say so of any disk. That of the repository is what git has found. */
  async #ignoresCase(): Promise<boolean> {
    return (await this.git.settings()).has("core.ignorecase") &&
      await this.git.ask("config", "--local", "--bool", "core.ignorecase") ===
        "true";
  }

  #has(name: string): boolean {
    return exists(join(this.path, name));
  }
}

export function diverged({ ref }: RefMove, path: string): StorageError {
  return new StorageError(
    "DIVERGED",
    `Cannot update ${quote(ref)} in ${quote(path)}: it has commits that this ` +
      "export does not, from you or from an export with other options or " +
      "archives",
    {
      file: path,
      hint: "rename it, or export to another with NAME:BRANCH, and merge",
    },
  );
}
