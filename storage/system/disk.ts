// Small file operations that fail with our own errors.

import { join } from "node:path";
import { pathOfUrl, unlessAbsent } from "../../inventory/system.ts";
import { quote } from "../../inventory/text.ts";
import { hidePasswords, onDisk, orNothing, StorageError } from "../errors.ts";

/** Takes a path from a user, as Deno's own functions do. Other values pass through. */
export function pathFrom<T>(given: T | URL): T | string {
  if (!(given instanceof URL)) return given;
  const path = pathOfUrl(given), file = hidePasswords(given.href);
  if (path !== undefined) return path;
  const message = `Cannot use ${quote(file)} as a path: it is no file: URL`;
  throw new StorageError("INVALID_ARGUMENT", message, { file });
}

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

/** Returns the readable folders below `top`, to some depth, each before those in it. */
export function foldersBelow(top: string, depth: number): string[] {
  const entries = depth ? orNothing(() => entriesIn(top)) : undefined;
  return (entries ?? []).filter(({ isDirectory }) => isDirectory)
    .map(({ name }) => join(top, name))
    .flatMap((folder) => [folder, ...foldersBelow(folder, depth - 1)]);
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
