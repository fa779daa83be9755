// Fills a folder so that it appears whole or not at all.

import { dirname, join, resolve } from "node:path";
import {
  mayRead,
  mayReadAndWrite,
  unlessAbsent,
} from "../../inventory/system.ts";
import { quote } from "../../inventory/text.ts";
import { onDisk, StorageError } from "../errors.ts";
import { ARCHIVE_MARKS } from "../model/arch_paths.ts";
import { exists, namesIn, removeAll, SCRATCH_PREFIX } from "./disk.ts";

export interface FilledFolder {
  readonly path: string;
  /** The temporary folder around `path`, if no target was named. */
  readonly temporary?: string;
}

/** Gives `path` and the folders above it, as far as they may be read. */
function* upwards(path: string): Generator<string> {
  for (let at = path; mayRead(at); at = dirname(at)) {
    yield at;
    if (dirname(at) === at) return;
  }
}

/** Gives the existing folders that a path is in, by whatever links. */
function around(path: string): string[] {
  const nearest = upwards(resolve(path)).find(exists);
  if (nearest === undefined) return [];
  const real = onDisk("read", nearest, Deno.realPathSync);
  return [...upwards(real), ...upwards(nearest)];
}

export function isInside(path: string, folder: string): boolean {
  const above = around(path);
  return above.includes(folder) ||
    (exists(folder) && above.includes(around(folder)[0]));
}

/** Gives the top of the archive that a path is in. */
export function archiveAround(path: string): string | undefined {
  return around(path).find((folder) =>
    ARCHIVE_MARKS.some((mark) => exists(join(folder, mark)))
  );
}

export function refuseInsideArchive(target: string): void {
  const archive = archiveAround(target);
  if (archive === undefined) return;
  throw new StorageError(
    "UNSAFE_PATH",
    `Cannot write ${quote(target)}: it is inside the archive ${quote(archive)}`,
    { file: target },
  );
}

/** Tells whether `target` exists; if it does, it must be an empty folder. */
export function existsEmpty(
  target: string,
  wanted = "an empty folder",
): boolean {
  if (!exists(target)) return false;
  const info = onDisk(
    "read",
    target,
    () => unlessAbsent(() => Deno.statSync(target)),
  );
  if (info?.isDirectory && namesIn(target).length === 0) return true;
  throw new StorageError(
    "TARGET_NOT_EMPTY",
    `Cannot write ${quote(target)}: it exists and is not ${wanted}`,
    { file: target },
  );
}

/** Makes a folder and its parents, and gives a way to unmake them once empty. */
export function makeFolders(folder: string): () => void {
  const missing = exists(folder) ? [] : [folder];
  if (missing.length) {
    missing.push(...upwards(dirname(folder)).filter((at) => !exists(at)));
    onDisk("write", folder, () => Deno.mkdirSync(folder, { recursive: true }));
  }
  return () => {
    try {
      for (const path of missing) Deno.removeSync(path);
    } catch { /* Someone else has put something there. */ }
  };
}

function moveContents(from: string, to: string): void {
  const moved: string[] = [];
  try {
    for (const name of namesIn(from)) {
      const source = join(from, name), destination = join(to, name);
      const { isDirectory, mode } = Deno.lstatSync(source);
      // A folder must be writable to get a new parent.
      const locked = isDirectory && mode !== null && !(mode & 0o200);
      if (locked) Deno.chmodSync(source, mode | 0o700);
      Deno.renameSync(source, destination);
      moved.push(destination);
      if (locked) Deno.chmodSync(destination, mode);
    }
  } catch (error) {
    moved.forEach(removeAll);
    throw error;
  }
}

/** Gives `work` a scratch folder in `dir`. If it fails, a `dir` that was made for it goes too. */
async function withStage<Result>(
  dir: string,
  target: string,
  work: (stage: string) => Promise<Result>,
): Promise<Result> {
  const unmake = makeFolders(dir);
  let stage: string | undefined, isDone = false;
  try {
    stage = onDisk(
      "write",
      target,
      () => Deno.makeTempDirSync({ dir, prefix: SCRATCH_PREFIX }),
    );
    const result = await work(stage);
    isDone = true;
    return result;
  } finally {
    if (stage) removeAll(stage);
    if (!isDone) unmake();
  }
}

async function fillTarget(
  target: string,
  fill: (path: string) => Promise<void>,
): Promise<void> {
  const parent = dirname(target);
  // One rename is best, but the grant may cover the target alone.
  const beside = !existsEmpty(target) && mayReadAndWrite(parent);
  refuseInsideArchive(target);
  await withStage(beside ? parent : target, target, async (stage) => {
    const staged = join(stage, "new");
    await fill(staged);
    onDisk(
      "write",
      target,
      () => (beside ? Deno.renameSync : moveContents)(staged, target),
    );
  });
}

/**
 * Has `fill` create some folders in a scratch folder, and moves them into `parent`:
 * all of them or none. Each must be absent there, or empty.
 */
export function fillFolders<Result>(
  parent: string,
  fill: (stage: string) => Promise<Result>,
): Promise<Result> {
  return withStage(parent, parent, async (stage) => {
    const result = await fill(stage), undoing: (() => void)[] = [];
    try {
      for (const name of namesIn(stage)) {
        const staged = join(stage, name), target = join(parent, name);
        const isThere = existsEmpty(target);
        const move = isThere ? moveContents : Deno.renameSync;
        onDisk("write", target, () => move(staged, target));
        const added = isThere ? namesIn(target) : [""];
        undoing.push(() =>
          added.forEach((one) => removeAll(join(target, one)))
        );
      }
    } catch (error) {
      for (const undo of undoing) undo();
      throw error;
    }
    return result;
  });
}

/**
 * Has `fill` create a folder at a path that it is given, alone in a scratch
 * folder, and moves that to `target`. Without a target it stays, as temporary.
 */
export async function fillFolder(
  target: string | undefined,
  fill: (path: string) => Promise<void>,
): Promise<FilledFolder> {
  if (target !== undefined) {
    const path = resolve(target);
    await fillTarget(path, fill);
    return { path };
  }
  const temporary = onDisk(
    "write",
    "a temporary folder",
    () => resolve(Deno.makeTempDirSync({ prefix: "archts-" })),
  );
  try {
    const path = join(temporary, "content");
    await fill(path);
    return { path, temporary };
  } catch (error) {
    removeAll(temporary);
    throw error;
  }
}
