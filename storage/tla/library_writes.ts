// Runs the commands by which tla can add to a revision library. tla has no lock for
// that, so they take turns, and what a failed one has begun is removed.

import { basename } from "node:path";
import { mayReadAndWrite } from "../../inventory/system.ts";
import { orNothing } from "../errors.ts";
import type { AbortOptions } from "../options.ts";
import { foldersBelow, namesIn, removeAll } from "../system/disk.ts";
import { noteWrite } from "../system/listing_cache.ts";
import type { Output } from "../system/subprocess.ts";
import { inTurn } from "../system/turns.ts";
import type { Tla, TlaRunOptions, Words } from "./tla.ts";

/** Below a library: archive, category, branch, version, and the revision's tree. */
const TREE_DEPTH = 5;

/** How long tla may go on after an abort, where we could not clean up after it. */
const FINISH_MILLISECONDS = 3000;

export function listLibraries(
  tla: Tla,
  { signal }: AbortOptions,
): Promise<string[]> {
  return tla.lines(["my-revision-library"], { signal, accept: [1] });
}

/** Another program may be adding too. tla puts its process id into the name of its scratch. */
function removeLeftovers(
  library: string,
  old: ReadonlySet<string>,
  pid?: number,
): void {
  for (const folder of foldersBelow(library, TREE_DEPTH).reverse()) {
    if (old.has(folder)) continue;
    const name = basename(folder);
    const isLeftover = name.startsWith(",,")
      ? name.includes(`.${pid}.`)
      : orNothing(() => namesIn(folder))?.length === 0;
    if (isLeftover) removeAll(folder);
  }
}

export function runAdding(
  tla: Tla,
  libraries: readonly string[],
  args: Words,
  options: TlaRunOptions,
): Promise<Output> {
  return inTurn(libraries, options, async () => {
    const cleanable = libraries.filter(mayReadAndWrite);
    const old = new Set(
      cleanable.flatMap((one) => foldersBelow(one, TREE_DEPTH)),
    );
    const killDelay = libraries.every(mayReadAndWrite)
      ? 0
      : FINISH_MILLISECONDS;
    let pid: number | undefined;
    const onStart = (started: number) => pid = started;
    try {
      return await tla.run(args, { ...options, killDelay, onStart });
    } catch (error) {
      for (const library of cleanable) removeLeftovers(library, old, pid);
      throw error;
    } finally {
      if (libraries.length) noteWrite();
    }
  });
}

/** Runs a command that needs the tree of a revision, which a greedy library then keeps. */
export async function runBuilding(
  tla: Tla,
  args: Words,
  options: TlaRunOptions,
): Promise<Output> {
  const greedy: string[] = [],
    asking = { signal: options.signal, accept: [1, 2] };
  for (const library of await listLibraries(tla, options)) {
    const config = await tla.lines(["library-config", library], asking);
    if (config.includes("greedy? yes")) greedy.push(library);
  }
  return runAdding(tla, greedy, args, options);
}
