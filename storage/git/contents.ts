// Reads the refs, commits and notes of a repository, and changes nothing.

import { toByteString } from "../../inventory/text.ts";
import type { AbortOptions } from "../options.ts";
import type { Output } from "../system/subprocess.ts";
import type { Git } from "./git.ts";

export interface GitRef {
  readonly name: string;
  readonly commit: string;
  /** Set for an annotated tag. */
  readonly message: string | undefined;
}

export interface GitCommit {
  readonly id: string;
  readonly tree: string;
  readonly parents: readonly string[];
  readonly message: string;
}

/** Each record ends with a NUL and a newline. Other people's commits need not be UTF-8. */
function recordsIn({ stdout }: Output): string[] {
  return new TextDecoder().decode(stdout).split("\0\n").slice(0, -1);
}

function splitFirstLine(text: string): [words: string[], rest: string] {
  const end = text.indexOf("\n");
  return [text.slice(0, end).trim().split(" "), text.slice(end + 1)];
}

function linesOf(ids: Iterable<string>): string {
  return Array.from(new Set(ids), (id) => `${id}\n`).join("");
}

/** Returns the branches, remote-tracking branches and tags. */
export async function readRefs(
  git: Git,
  { signal }: AbortOptions,
): Promise<GitRef[]> {
  const format = "--format=%(refname) %(objectname) %(*objectname)%0a" +
    "%(if)%(*objectname)%(then)%(contents)%(end)%00";
  const args = [
    "for-each-ref",
    format,
    "refs/heads",
    "refs/remotes",
    "refs/tags",
  ];
  return recordsIn(await git.run(args, { signal })).map((record) => {
    const [[name, id, peeled], message] = splitFirstLine(record);
    return { name, commit: peeled ?? id, message: peeled && message };
  });
}

/** Returns all commits that `tips` reach. */
export async function readCommits(
  git: Git,
  tips: Iterable<string>,
  { signal }: AbortOptions,
): Promise<GitCommit[]> {
  const input = linesOf(tips);
  if (!input) return [];
  const format = "--format=%H %T %P%n%B%x00";
  const args = ["rev-list", "--stdin", "--encoding=UTF-8", format];
  return recordsIn(await git.run(args, { input, signal })).map((record) => {
    // rev-list starts each with a line of its own.
    const [[id, tree, ...parents], message] = splitFirstLine(
      splitFirstLine(record)[1],
    );
    return { id, tree, parents, message };
  });
}

export async function isShallow(git: Git): Promise<boolean> {
  return await git.ask("rev-parse", "--is-shallow-repository") === "true";
}

/** Returns the text of each note under `ref`, by the id of its commit among those that `tips` reach. */
export async function readNotes(
  git: Git,
  ref: string,
  tips: Iterable<string>,
  { signal }: AbortOptions,
): Promise<Map<string, string>> {
  const input = linesOf(tips);
  if (!input) return new Map();
  // Only "git log" shows notes, so it is told all that its configuration could change.
  const plain = [
    "--no-show-signature",
    "--no-color",
    "--encoding=UTF-8",
    "--no-notes",
  ];
  const args = [
    "log",
    "--stdin",
    ...plain,
    `--notes=${ref}`,
    "--format=%H%n%N%x00",
  ];
  const notes = recordsIn(await git.run(args, { input, signal })).map(
    splitFirstLine,
  );
  return new Map(notes.flatMap(([[id], text]) => text ? [[id, text]] : []));
}

/** Returns the ids of the objects that the refs lead to, and how many of those git lacks. It fetches none. */
export async function readObjects(
  git: Git,
  { signal }: AbortOptions = {},
): Promise<{ ids: string[]; missing: number }> {
  const flags = ["--all", "--missing=print", "--no-object-names"];
  const ids = await git.lines(["rev-list", "--objects", ...flags], { signal });
  return { ids, missing: ids.filter((id) => id.startsWith("?")).length };
}

/** Returns "MODE ID" for each file of a tree. Paths are byte strings. */
export async function readFiles(
  git: Git,
  tree: string,
  { signal }: AbortOptions,
): Promise<Map<string, string>> {
  const { stdout } = await git.run(
    ["ls-tree", "-r", "-z", "--full-tree", tree],
    { signal },
  );
  const entries = toByteString(stdout).matchAll(/(\d+) \w+ (\w+)\t([^\0]*)\0/g);
  return new Map(entries.map(([, mode, id, path]) => [path, `${mode} ${id}`]));
}
