// Compares the tree of each revision with the one that git has for it.

import { quote } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { gitMode } from "../changeset/git_notation.ts";
import { StorageError } from "../errors.ts";
import type { Conversion } from "../export/conversion.ts";
import { GitFiles } from "../export/file_changes.ts";
import { ObjectWriter } from "../export/object_writer.ts";
import { readFiles } from "../git/contents.ts";
import { objectId } from "../git/pack.ts";
import type { FileTree } from "../model/file_tree.ts";
import { someOf } from "../model/messages.ts";
import { quotePath } from "../model/paths.ts";
import type { Held, Holdings } from "../readback/holdings.ts";

/** Naming the files takes a run of git, so it is done for so many revisions. */
const MAX_DETAILED = 10;

/** How the commits of a repository were made. */
export interface Style {
  readonly algorithm: string;
  readonly keepControl: boolean;
}

export async function styleOf(
  repositories: readonly Holdings[],
): Promise<Style> {
  const first = repositories.find(({ byRevision }) => byRevision.size);
  const [{ commit }] = first?.byRevision.values().next().value ??
    [{ commit: undefined }];
  return {
    algorithm: commit?.tree.length === 64 ? "sha256" : "sha1",
    keepControl: Boolean(
      commit && await first!.git.ask("cat-file", "-t", `${commit.tree}:{arch}`),
    ),
  };
}

/** A cherry-pick repeats a trailer, so one right commit will do. A tag must be right too. */
function wrongAmong(held: readonly Held[], tree: string): Held | undefined {
  return Map.groupBy(held, ({ tag }) => Boolean(tag)).values()
    .find((some) => some.every(({ commit }) => commit.tree !== tree))?.[0];
}

function differingPaths(
  tree: FileTree,
  inGit: Map<string, string>,
  style: Style,
): string[] {
  const { written } = new GitFiles(style.keepControl, false).changes(
    tree,
    undefined,
  );
  const changed = written.filter(({ path, node, content }) => {
    const entry = inGit.get(path);
    inGit.delete(path);
    return entry !==
      `${gitMode(node)} ${objectId(style.algorithm, "blob", content)}`;
  });
  return [...changed.map(({ path }) => path), ...inGit.keys()].sort();
}

/** Builds each tree, and writes nothing. It returns the revisions with other files, and makes a fault of each. */
export async function compareTrees(
  conversion: Conversion,
  repositories: readonly Holdings[],
  style: Style,
): Promise<Name[]> {
  const { plan, problems, options } = conversion, different = new Set<Name>();
  // If git has every object already, the writer only works out ids.
  const nowhere = {
    ...style,
    reachable: { has: () => true },
    addPack: () => Promise.resolve(),
  };
  const objects = new ObjectWriter(nowhere, [...plan.commits.values()]);
  await conversion.writeFiles({
    async writeFiles(commit, changes, tree) {
      const { id } = await objects.writeFiles(commit, changes);
      const { name, key: revision } = commit.record;
      for (const { git, byRevision } of repositories) {
        const wrong = wrongAmong(byRevision.get(revision) ?? [], id)?.commit;
        if (!wrong) continue;
        const paths = different.add(name).size > MAX_DETAILED
          ? []
          : differingPaths(
            tree,
            await readFiles(git, wrong.tree, options),
            style,
          );
        const which = paths.length
          ? `: ${someOf(paths.map(quotePath), 5)}`
          : "";
        const message =
          `${revision} has other files in the commit ${wrong.id} of ${
            quote(git.folder)
          }${which}`;
        problems.fail(
          new StorageError("DIVERGED", message, {
            revision,
            file: git.folder,
            reason: "other files",
          }),
        );
      }
    },
  });
  return [...different];
}
