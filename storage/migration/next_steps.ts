// Words the commands that push a migrated repository, for sh, PowerShell and cmd alike.

import { join, sep } from "node:path";
import { IS_WINDOWS } from "../../inventory/system.ts";
import { MAIN, UNCOMMITTED } from "./layout.ts";
import type { MigratedRepository } from "./results.ts";

/** No quotes keep `$` and the like as text in all three. Then they are those of this system's usual shell. */
function quoted(path: string): string {
  if (/^\w[\w./:-]*$|^[./][\w./-]*$/.test(path)) return path;
  if (!/[$`"%!\\]/.test(path)) return `"${path}"`;
  const apostrophe = IS_WINDOWS ? "''" : "'\\''";
  return `'${path.replaceAll("'", apostrophe)}'`;
}

/** `main` goes first, since a host makes the first branch that it gets the default. Each `path` is relative to `to`. */
export function nextSteps(
  to: string,
  repositories: readonly Pick<MigratedRepository, "path" | "uncommitted">[],
): string[] {
  if (!repositories.length) return [];
  // cmd's "cd" does not change the drive.
  const git = `git -C ${
    quoted(join(to, repositories[0].path).replaceAll(sep, "/"))
  }`;
  const hasWork = repositories.some(({ uncommitted }) => uncommitted.length);
  const refs = [
    "refs/heads/*",
    ...hasWork ? [`^refs/heads/${UNCOMMITTED}/*`] : [],
    "refs/tags/*",
    "refs/notes/*",
  ];
  return [
    `${git} remote add origin URL`,
    `${git} push -u origin ${MAIN}`,
    `${git} push origin ${refs.map((ref) => `"${ref}"`).join(" ")}`,
  ];
}
