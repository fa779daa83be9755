// Tells under which mapping a repository was exported, so that it goes on so.

import { decodeText } from "../../inventory/text.ts";
import type { Commit, Mapping, Plan } from "../history/merges.ts";
import type { Git } from "./command.ts";

const SETTING = "archts.mapping";

interface Shape {
  readonly parents: number;
  readonly picked: string;
}

function shapeOf({ parents, picked }: Commit): Shape {
  return { parents: parents.length, picked: picked.join(" ") };
}

function isSame(a: Shape, b: Shape): boolean {
  return a.parents === b.parents && a.picked === b.picked;
}

/** Gives the revisions that the mappings see differently, as each sees them. */
export function disputed(first: Plan, second: Plan): [Commit, Commit][] {
  return [...second.commits.values()].flatMap((now): [Commit, Commit][] => {
    const old = first.commits.get(now.node);
    return old && !isSame(shapeOf(old), shapeOf(now)) ? [[old, now]] : [];
  });
}

/** Gives the exported commits on all refs, remote ones too, by revision. */
async function exportedShapes(git: Git): Promise<Map<string, Shape[]>> {
  const args = [
    "rev-list",
    "--all",
    "--encoding=UTF-8",
    "--format=%P%x00%B%x00",
  ];
  const fields = decodeText((await git.run(args)).stdout).split("\0");
  const shapes = new Map<string, Shape[]>();
  for (let i = 0; i + 1 < fields.length; i += 2) {
    const trailers = fields[i + 1].trimEnd().split("\n\n").at(-1)!;
    const revision = /^Arch-Revision: (.*)/.exec(trailers)?.[1];
    if (!revision) continue;
    const parents =
      fields[i].split("\n").at(-1)!.split(" ").filter(Boolean).length;
    const picked = trailers.match(/(?<=^Arch-Picked: ).*/gm)?.join(" ") ?? "";
    shapes.set(revision, [...shapes.get(revision) ?? [], { parents, picked }]);
  }
  return shapes;
}

/**
 * The commits decide, where the mappings differ on one. Else the note that an
 * export leaves in the configuration does; mapping 1 began without leaving any.
 */
export async function recognizeMapping(
  git: Git,
  disputes: readonly [Commit, Commit][],
): Promise<Mapping> {
  const noted = await git.ask("config", "--local", SETTING);
  const stated = noted === "1" ? 1 : noted === "2" ? 2 : undefined;
  if (stated && !disputes.length) return stated;
  const shapes = await exportedShapes(git);
  const shows = (commit: Commit) =>
    shapes.get(commit.node.key)?.some((one) => isSame(one, shapeOf(commit)));
  const telling = disputes.find(([old, now]) => shows(old) !== shows(now));
  if (telling) return shows(telling[0]) ? 1 : 2;
  return stated ?? (shapes.size ? 1 : 2);
}

export async function noteMapping(git: Git, mapping: Mapping): Promise<void> {
  if (await git.ask("config", "--local", SETTING) === `${mapping}`) return;
  await git.run(["config", "--local", SETTING, `${mapping}`]);
}
