// Small file operations that fail with our own errors.

import { join } from "node:path";
import { unlessAbsent } from "../../inventory/system.ts";
import { onDisk } from "../errors.ts";

export function exists(path: string): boolean {
  const examine = () => unlessAbsent(() => Deno.lstatSync(path));
  return onDisk("read", path, examine) !== undefined;
}

export function entriesIn(folder: string): Deno.DirEntry[] {
  return onDisk("read", folder, () => [...Deno.readDirSync(folder)]);
}

export function namesIn(folder: string): string[] {
  return entriesIn(folder).map(({ name }) => name);
}

/** Reads a regular file if there is one. Opening a FIFO would block. */
export function readIfPresent(file: string): Uint8Array | undefined {
  return onDisk("read", file, () => {
    const present = unlessAbsent(() => Deno.statSync(file))?.isFile;
    return present ? Deno.readFileSync(file) : undefined;
  });
}

/** Removes a folder of our own making, also where its modes forbid that. */
export function removeAll(root: string): void {
  const remove = () =>
    unlessAbsent(() => Deno.removeSync(root, { recursive: true }));
  onDisk("remove", root, () => {
    try {
      remove();
    } catch {
      const folders = [root];
      for (const folder of folders) {
        Deno.chmodSync(folder, 0o700);
        for (const { name, isDirectory } of Deno.readDirSync(folder)) {
          if (isDirectory) folders.push(join(folder, name));
        }
      }
      remove();
    }
  });
}

/** Starts the name of each scratch folder. To tla, such a name is junk. */
export const SCRATCH_PREFIX = ",,archts-";

/** Gives `work` a private folder inside `parent`, and removes it afterwards. */
export async function withScratch<T>(
  parent: string,
  work: (folder: string) => Promise<T>,
): Promise<T> {
  const folder = onDisk(
    "write",
    parent,
    (dir) => Deno.makeTempDirSync({ dir, prefix: SCRATCH_PREFIX }),
  );
  try {
    return await work(folder);
  } finally {
    removeAll(folder);
  }
}
