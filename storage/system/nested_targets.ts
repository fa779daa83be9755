// Writes the nested trees of a config: all of them or none.

import { dirname, join, resolve } from "node:path";
import { unlessAbsent } from "../../inventory/system.ts";
import { compareText, quote } from "../../inventory/text.ts";
import { explaining, onDisk, StorageError } from "../errors.ts";
import type { ConfigEntry } from "../model/config.ts";
import { safePath } from "../model/paths.ts";
import { namesIn, removeAll } from "./disk.ts";
import { existsEmpty, makeFolders, refuseInsideArchive } from "./target.ts";

/** A link on the way could lead out, be it the user's or one in an outer tree. */
function refuseLinks(root: string, target: string): void {
  for (let at = target; at !== root; at = dirname(at)) {
    const info = onDisk(
      "read",
      at,
      () => unlessAbsent(() => Deno.lstatSync(at)),
    );
    if (!info?.isSymlink) continue;
    const message = `Cannot write ${quote(target)}: ${quote(at)} is a link`;
    throw new StorageError("UNSAFE_PATH", message, { file: target });
  }
}

/** Has `write` fill each folder, outer ones first. A failure takes all back. */
export async function buildNested<N>(
  entries: readonly ConfigEntry<N>[],
  directory: string,
  write: (name: N, target: string) => Promise<unknown>,
): Promise<void> {
  const root = resolve(directory), undoing: (() => void)[] = [];
  const trees = entries.map(({ path, name }) => {
    const inside = explaining(
      `use ${quote(path)}`,
      { file: path },
      () => safePath(path),
    );
    return { target: join(root, inside), name };
  }).sort((a, b) => compareText(a.target, b.target));
  const check = (target: string) => {
    refuseLinks(root, target);
    refuseInsideArchive(target);
    return existsEmpty(target);
  };
  for (const { target } of trees) check(target);
  try {
    for (const { target, name } of trees) {
      check(target);
      undoing.push(makeFolders(target));
      await write(name, target);
      undoing.push(() =>
        namesIn(target).forEach((one) => removeAll(join(target, one)))
      );
    }
  } catch (error) {
    for (const undo of undoing.reverse()) undo();
    throw error;
  }
}
