// Has git write the files of a commit, past the names and links that the disk refuses.

import { join } from "node:path";
import { IS_WINDOWS } from "../../inventory/system.ts";
import {
  decodeByteString,
  decodeText,
  fromByteString,
  toByteString,
} from "../../inventory/text.ts";
import { hasCode, orNothing, type StorageError } from "../errors.ts";
import { pathsUpFrom } from "../model/paths.ts";
import { folded, windowsProblem } from "../model/portable_names.ts";
import { exists } from "../system/disk.ts";
import type { Git } from "./git.ts";

/** git runs without a locale, so these words are stable. A file whose twin is in its place is "not uptodate". */
const REFUSAL =
  /unable to (create|stat)|cannot (create|stat)|invalid path|not uptodate/i;
const DISK_FAILURE =
  /No space|quota|Read-only|Input\/output|Permission denied/i;

interface IndexEntry {
  readonly path: string;
  readonly isLink: boolean;
  /** Whether git is told not to look at its working file. */
  readonly isSkipped: boolean;
}

/** Returns the output of a command that lists paths, as byte strings. */
export async function pathsFrom(git: Git, args: string[]): Promise<string[]> {
  return toByteString((await git.run(args)).stdout).split("\0").filter(Boolean);
}

/** Returns the paths that differ between two trees. `filter` is that of `git diff-tree`. */
export function pathsBetween(
  git: Git,
  from: string,
  to: string,
  filter: string,
): Promise<string[]> {
  const flags = ["-r", "-z", "--name-only", "--no-renames"];
  return pathsFrom(git, [
    "diff-tree",
    ...flags,
    `--diff-filter=${filter}`,
    from,
    to,
  ]);
}

function runWithPaths(
  git: Git,
  args: string[],
  paths: readonly string[],
  accept: number[] = [],
) {
  const bytes = fromByteString(paths.map((path) => `${path}\0`).join(""));
  return git.run(args, { input: (write) => write(bytes), accept });
}

function isRefusal(error: unknown): error is StorageError {
  return hasCode(error, "COMMAND_FAILED") && REFUSAL.test(error.stderr ?? "") &&
    !DISK_FAILURE.test(error.stderr!);
}

/** Returns the files that are missing or differ from the index. */
export async function editedPaths(git: Git): Promise<Set<string>> {
  await git.run(["update-index", "-q", "--refresh"], { accept: [1] });
  return new Set(await pathsFrom(git, ["ls-files", "-z", "--modified"]));
}

async function indexEntries(git: Git): Promise<IndexEntry[]> {
  return (await pathsFrom(git, ["ls-files", "-z", "-v", "--stage"])).map((
    line,
  ) => ({
    path: line.slice(line.indexOf("\t") + 1),
    isLink: line.startsWith("120000", 2),
    isSkipped: !line.startsWith("H"),
  }));
}

/** Returns a test for whether a disk may take a path for another of the index. */
function twinTest(entries: readonly IndexEntry[]): (path: string) => boolean {
  const nameOf = (path: string) =>
    folded(decodeByteString(path)).replace(/[. ]+(?=\/|$)/g, "");
  const twins = Map.groupBy(
    new Set(entries.flatMap(({ path }) => pathsUpFrom(path))),
    nameOf,
  );
  return (path) => (twins.get(nameOf(path))?.length ?? 0) > 1;
}

function isRefusedByWindows(path: string): boolean {
  return IS_WINDOWS && path.split("/").some(windowsProblem);
}

/** A move of the working files from one tree to another. */
export class Switch {
  /** `from` is unset if there is no index yet. `edited` are the user's own changes. */
  constructor(
    readonly git: Git,
    readonly from: string | undefined,
    readonly to: string,
    readonly edited: ReadonlySet<string> = new Set(),
  ) {}

  get #trees(): string[] {
    return this.from ? [this.from, this.to] : [this.to];
  }

  /** Returns the paths that are not checked out as what they are. git is told not to miss them. */
  async run(): Promise<string[]> {
    const { git } = this, settings = await git.settings();
    const isSet = (key: string, value: string) =>
      settings.get(`core.${key}`) === value;
    let isSure = !isSet("ignorecase", "true") &&
      !isSet("precomposeunicode", "true");
    try {
      await git.run(["read-tree", "-m", "-u", ...this.#trees]);
    } catch (error) {
      if (!isRefusal(error)) throw error;
      await this.#writeEach(error);
      isSure = false;
    }
    const hasLinks = !isSet("symlinks", "false");
    if (isSure && hasLinks) return [];
    const entries = await indexEntries(git);
    const absent = await this.#absentAmong(entries);
    if (absent.length) {
      await runWithPaths(git, [
        "update-index",
        "--skip-worktree",
        "-z",
        "--stdin",
      ], absent);
    }
    const links = entries.filter(({ isLink }) => isLink && !hasLinks).map((
      { path },
    ) => path);
    return [...new Set([...absent, ...links])].sort();
  }

  /** A file is absent if it is missing, or if another of nearly its name is in its place. */
  async #absentAmong(entries: readonly IndexEntry[]): Promise<string[]> {
    const { git } = this, differing = await editedPaths(git);
    const missing = new Set(
      await pathsFrom(git, ["ls-files", "-z", "--deleted"]),
    );
    const hasTwin = twinTest(entries);
    return entries.map(({ path }) => path).filter((path) =>
      !this.edited.has(path) &&
      (missing.has(path) || isRefusedByWindows(path) ||
        (differing.has(path) && hasTwin(path)))
    );
  }

  #isThere(path: string): boolean {
    return Boolean(
      orNothing(() => exists(join(this.git.folder, decodeByteString(path)))),
    );
  }

  /** Moves the index alone, and then writes what can be written. */
  async #writeEach(refusal: StorageError): Promise<void> {
    const { git, from, to } = this;
    const removed = from ? await pathsBetween(git, from, to, "D") : [];
    let due = from
      ? await pathsBetween(git, from, to, "d")
      : await pathsFrom(git, ["ls-tree", "-r", "-z", "--name-only", to]);
    const entries = await indexEntries(git), hasTwin = twinTest(entries);
    const skipped = new Set(
      entries.filter(({ isSkipped }) => isSkipped).map(({ path }) => path),
    );
    // git may have stopped before it looked for the user's edits. Those can be in a skipped file too.
    const mayBeEdited = (path: string) =>
      this.edited.has(path) ||
      (skipped.has(path) && !hasTwin(path) && !isRefusedByWindows(path) &&
        this.#isThere(path));
    if ([...due, ...removed].some(mayBeEdited)) throw refusal;
    if (removed.length) {
      const flags = [
        "-qf",
        "--ignore-unmatch",
        "--pathspec-from-file=-",
        "--pathspec-file-nul",
      ];
      await runWithPaths(
        git,
        ["--literal-pathspecs", "rm", ...flags],
        removed,
        [1],
      );
    }
    await git.run([
      "-c",
      "core.protectNTFS=false",
      "read-tree",
      "-m",
      "-i",
      ...this.#trees,
    ]);
    // With that protection off, "..\x" is in the index, and must not be written.
    due = due.filter((path) => !isRefusedByWindows(path) && !skipped.has(path));
    while (due.length) {
      const flags = ["-f", "-u", "-z", "--stdin"];
      const { code, stderr } = await runWithPaths(
        git,
        ["checkout-index", ...flags],
        due,
        [1, 128],
      );
      if (DISK_FAILURE.test(decodeText(stderr))) throw refusal;
      due = code === 128 ? await this.#afterRefusedFolder(due) : [];
    }
  }

  /** git goes on past a file that it cannot make, and stops at a folder. Returns the paths still to try. */
  async #afterRefusedFolder(due: readonly string[]): Promise<string[]> {
    const unwritten = await editedPaths(this.git);
    const [first, ...rest] = due.slice(
      due.findLastIndex((path) => !unwritten.has(path)) + 1,
    );

    const folder = pathsUpFrom(first ?? "").findLast((path) =>
      !this.#isThere(path)
    );
    return rest.filter((path) => !path.startsWith(`${folder}/`));
  }
}
