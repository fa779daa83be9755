// The one place that runs git.

import { dirname, join, resolve } from "node:path";
import { optionalEnv } from "../../inventory/system.ts";
import { decodeText, quote } from "../../inventory/text.ts";
import { exists, namesIn, removeAll } from "../system/disk.ts";
import { explain, StorageError } from "../errors.ts";
import { refuseNested } from "./refs.ts";
import {
  outputLines,
  type Program,
  type RunOptions,
  runProgram,
} from "../system/subprocess.ts";
import {
  existsEmpty,
  makeFolders,
  refuseInsideArchive,
} from "../system/target.ts";

/** What an export does to a ref. An `ahead` or `diverged` one is left alone. */
export type RefStatus =
  | "created"
  | "updated"
  | "unchanged"
  | "ahead"
  | "diverged";

export interface RefMove {
  readonly ref: string;
  readonly id: string;
  readonly old: string | undefined;
  readonly status: RefStatus;
}

const BARE_MARKS = ["HEAD", "objects", "refs"];

/** Keeps a repository's own settings from changing ids or starting programs. */
const OVERRIDES = Object.entries({
  "core.ignorecase": "false",
  "core.hooksPath": "/dev/null",
  "core.fsmonitor": "false",
  "gc.auto": "0",
  "maintenance.auto": "false",
  "merge.verifySignatures": "false",
  "merge.autoStash": "false",
}).flatMap(([key, value], i) => [
  [`GIT_CONFIG_KEY_${i}`, key],
  [`GIT_CONFIG_VALUE_${i}`, value],
]);

function gitFor(path: string): Program {
  const PATH = optionalEnv("PATH");
  const env = {
    ...Object.fromEntries(OVERRIDES),
    GIT_CONFIG_COUNT: String(OVERRIDES.length / 2),
    GIT_CONFIG_NOSYSTEM: "1",
    GIT_CEILING_DIRECTORIES: dirname(path),
    ...PATH && { PATH },
  };
  return {
    path: "git",
    advice: "Install git, or export without a target to get a stream",
    // Detached, so that Ctrl-C stops us and never git in the middle of a step.
    settings: { env, clearEnv: true, detached: true },
  };
}

export class GitRepository {
  readonly path: string;
  readonly #isNew: boolean;
  #unmake: (() => void) | undefined;

  /** Writes nothing yet. `directory` is a repository, empty or absent. */
  constructor(directory: string) {
    const path = this.path = resolve(directory);
    this.#isNew = !this.#has(".git") &&
      !BARE_MARKS.every((name) => this.#has(name));
    if (this.#isNew) existsEmpty(path, "an empty folder or a git repository");
    refuseInsideArchive(path);
  }

  async prepare(refs: readonly string[]): Promise<void> {
    if (this.#isNew) this.#unmake = makeFolders(this.path);
    // An interrupted `git init` leaves a `.git` without its objects.
    if (this.#isNew || (this.#has(".git/") && !this.#has(".git/objects"))) {
      await this.#run(["init", "--quiet", "--object-format=sha1"]);
    }
    refuseNested([...(await this.#refs()).keys(), ...refs]);
  }

  /** Removes the repository if this export made it. */
  discardIfNew(): void {
    if (!this.#unmake) return;
    for (const name of namesIn(this.path)) removeAll(join(this.path, name));
    this.#unmake();
  }

  /** Runs `fast-import`, and gives the lines that it prints. */
  async importStream(input: RunOptions["input"]): Promise<string[]> {
    return outputLines(await this.#run(["fast-import", "--quiet"], { input }));
  }

  /** Tells what giving each ref its id would mean. */
  async compare(ids: ReadonlyMap<string, string>): Promise<RefMove[]> {
    const present = await this.#refs(), moves: RefMove[] = [];
    for (const [ref, id] of ids) {
      const old = present.get(ref);
      moves.push({ ref, id, old, status: await this.#status(ref, old, id) });
    }
    return moves;
  }

  /** Moves refs forward. A repository without branches is put on `mainLine`. */
  async move(all: readonly RefMove[], mainLine: string | undefined) {
    const moves = all.filter(({ status }) =>
      /^(created|updated)$/.test(status)
    );
    const isUnborn = !(await this.#refs("refs/heads")).size;
    if (isUnborn && mainLine) {
      await this.#run(["symbolic-ref", "HEAD", mainLine]);
    }
    const worktrees = await this.#worktrees();
    let commands = "";
    for (const { ref, id, old } of moves) {
      const worktree = worktrees.get(ref);
      if (worktree) await this.#fastForward(worktree, ref, id);
      else if (old) commands += `update ${ref} ${id} ${old}\n`;
      else commands += `create ${ref} ${id}\n`;
    }
    await this.#run(["update-ref", "-m", "archts export", "--stdin"], {
      input: (write) => write(new TextEncoder().encode(commands)),
    });
  }

  async #fastForward(cwd: string, ref: string, id: string): Promise<void> {
    const args = ["merge", "--quiet", "--ff-only", "--no-overwrite-ignore", id];
    await this.#run(args, { cwd }).catch((error) => {
      const action = `update ${quote(ref)}, which is checked out in ` +
        `${quote(cwd)}; commit or stash what is in the way, and export again`;
      throw explain(error, action, { file: cwd });
    });
  }

  async #status(
    ref: string,
    old: string | undefined,
    id: string,
  ): Promise<RefStatus> {
    if (!old) return "created";
    if (old === id) return "unchanged";
    const precedes = async (a: string, b: string) =>
      !(await this.#run(["merge-base", "--is-ancestor", a, b], { accept: [1] }))
        .code;
    if (ref.startsWith("refs/tags/")) return "diverged";
    if (await precedes(old, id)) return "updated";
    return await precedes(id, old) ? "ahead" : "diverged";
  }

  /** Gives the id of each ref; of an annotated tag, that of its commit. */
  async #refs(...prefix: string[]): Promise<Map<string, string>> {
    const format = "--format=%(refname) %(objectname) %(*objectname)";
    const lines = outputLines(
      await this.#run(["for-each-ref", format, ...prefix]),
    );
    return new Map(lines.map((line) => {
      const [ref, id, peeled] = line.split(" ");
      return [ref, peeled || id];
    }));
  }

  /** Gives the folder in which each checked-out branch is. */
  async #worktrees(): Promise<Map<string, string>> {
    const { stdout } = await this.#run(["worktree", "list", "--porcelain"]);
    return new Map(
      decodeText(stdout).split("\n\n").flatMap((record) => {
        const [, path, ref] =
          /^worktree (.*)\nHEAD \w+\nbranch (\S+)/s.exec(record) ?? [];
        return ref && !record.includes("\nprunable") ? [[ref, path]] : [];
      }),
    );
  }

  #has(name: string): boolean {
    return exists(join(this.path, name));
  }

  #run(args: string[], options: RunOptions = {}) {
    const run = { cwd: this.path, ...options };
    return runProgram(gitFor(this.path), args, run);
  }
}

export function diverged({ ref }: RefMove, path: string): StorageError {
  return new StorageError(
    "DIVERGED",
    `Cannot update ${quote(ref)} in ${quote(path)}: it has commits that this ` +
      "export does not, from you or from an export with other options or " +
      "archives; rename it, or export to another with NAME:BRANCH, and merge",
    { file: path },
  );
}
