// Brings the files of a checked-out branch along when the branch moves.

import { decodeText, quote } from "../../inventory/text.ts";
import { explain, StorageError } from "../errors.ts";
import { pathsUpFrom, quotePath } from "../model/paths.ts";
import { Git } from "./git.ts";
import {
  editedPaths,
  pathsBetween,
  pathsFrom,
  Switch,
} from "./working_files.ts";

/** Gives the folders in which each branch is checked out. */
export async function checkouts(git: Git): Promise<[ref: string, Git][]> {
  const { stdout } = await git.run(["worktree", "list", "--porcelain"]);
  const gitFolder = await git.ask("rev-parse", "--absolute-git-dir");
  const ownTop = await git.ask("rev-parse", "--show-toplevel");
  return decodeText(stdout).split("\n\n").flatMap((record) => {
    const [, path, ref] =
      /^worktree (.*)\nHEAD \w+\nbranch (\S+)/s.exec(record) ?? [];
    if (!ref || record.includes("\nprunable")) return [];
    // With a separate git folder, git lists that in place of the files.
    return [[ref, new Git(path === gitFolder && ownTop ? ownTop : path)]];
  });
}

/** git would overwrite an ignored file, so all untracked ones are looked at here. */
async function refuseOverwriting(git: Git, from: string, to: string) {
  const added = new Set(await pathsBetween(git, from, to, "A"));
  if (!added.size) return;
  const folders = new Set([...added].flatMap(pathsUpFrom));
  const inTheWay = (await pathsFrom(git, ["ls-files", "-z", "--others"]))
    .find((path) =>
      folders.has(path) || pathsUpFrom(path).some((at) => added.has(at))
    );
  if (inTheWay === undefined) return;
  const cause = `the untracked ${quotePath(inTheWay)} would be overwritten`;
  throw new StorageError("COMMAND_FAILED", cause);
}

/** Takes the files and the index from one commit to another, keeping edits. Returns what the disk refuses. */
export async function switchFiles(
  git: Git,
  ref: string,
  from: string | undefined,
  to: string | undefined,
): Promise<string[]> {
  try {
    if (await git.ask("rev-parse", "--quiet", "--verify", "MERGE_HEAD")) {
      throw new StorageError("COMMAND_FAILED", "a merge is under way");
    }
    const [empty] = from && to
      ? []
      : await git.lines(["hash-object", "-t", "tree", "--stdin"], {
        input: "",
      });
    await refuseOverwriting(git, from ?? empty, to ?? empty);
    return await new Switch(
      git,
      from ?? empty,
      to ?? empty,
      await editedPaths(git),
    ).run();
  } catch (error) {
    const action = `update ${quote(ref)}, which is checked out in ` +
      quote(git.folder);
    const hint = "commit or stash what is in the way, and export again";
    throw explain(error, action, { file: git.folder, hint });
  }
}
