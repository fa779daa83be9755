// Runs tla in a project tree, around its pitfalls.

import { isAbsolute, join, relative, resolve } from "node:path";
import { quote } from "../../inventory/text.ts";
import { onDisk, StorageError } from "../errors.ts";
import { PRISTINE_TREES } from "../model/arch_paths.ts";
import type { AbortOptions } from "../options.ts";
import {
  exists,
  foldersBelow,
  namesIn,
  removeAll,
  SCRATCH_PREFIX,
  withScratch,
} from "../system/disk.ts";
import { noteWrite } from "../system/listing_cache.ts";
import { SIZES_FOLDER } from "../wear/witnesses.ts";
import { runBuilding } from "./library_writes.ts";
import type { Tla, TlaRunOptions, Words } from "./tla.ts";

/** Below the folder of pristine copies: locked or not, category, branch, version, archive and revision. */
const PRISTINE_DEPTH = 6;

/** Spells a path in the tree so that tla cannot take it for an option. */
export function pathOperand(root: string, path: string): string {
  const inside = relative(root, resolve(root, path));
  if (inside && !/^\.\.($|[/\\])/.test(inside) && !isAbsolute(inside)) {
    return `./${inside}`;
  }
  throw new StorageError(
    "INVALID_ARGUMENT",
    `Cannot use ${quote(path)}: it is not inside the tree ${quote(root)}`,
    { file: path },
  );
}

/** Lists tla's scratch. Ours may belong to another call. */
function scratchIn(root: string): string[] {
  return [root, join(root, "{arch}")].flatMap((folder) =>
    namesIn(folder).filter((name) =>
      name.startsWith(",,") && !name.startsWith(SCRATCH_PREFIX)
    )
      .map((name) => join(folder, name))
  );
}

/**
 * By its record of sizes and times, tla misses an edit that keeps the size and the
 * second. That record is also our evidence of wear, so it is only moved aside.
 * Returns a function that puts it back, unless it may keep a new one.
 */
function hideSizes(root: string): (keepsNew: boolean) => void {
  const sizes = join(root, SIZES_FOLDER), aside = `${sizes}-aside`;
  const move = (from: string, to: string) => {
    if (exists(from)) onDisk("write", to, () => Deno.renameSync(from, to));
  };
  // Only a program that was killed leaves it aside.
  if (exists(sizes)) removeAll(aside);
  move(sizes, aside);
  return (keepsNew) => {
    removeAll(keepsNew && exists(sizes) ? aside : sizes);
    move(aside, sizes);
  };
}

/** Runs a command that compares the tree with its revision. */
async function runComparing(
  tla: Tla,
  root: string,
  args: Words,
  { isStoring = false, ...options }: TlaRunOptions & {
    readonly isStoring?: boolean;
  },
): Promise<void> {
  const restoreSizes = hideSizes(root), before = new Set(scratchIn(root));
  let isStored = false;
  try {
    await runBuilding(tla, args, { ...options, cwd: root });
    isStored = isStoring;
  } catch (error) {
    scratchIn(root).filter((path) => !before.has(path)).forEach(removeAll);
    throw error;
  } finally {
    restoreSizes(isStored);
  }
}

function pristinesIn(root: string): string[] {
  const top = join(root, PRISTINE_TREES);
  return exists(top) ? [top, ...foldersBelow(top, PRISTINE_DEPTH)] : [];
}

/** Writes the uncommitted changes as a changeset, and leaves the tree as it was. */
export async function writeChanges(
  tla: Tla,
  root: string,
  path: string,
  { signal }: AbortOptions,
): Promise<void> {
  const args = ["changes", "--quiet", "--output", path];
  const before = new Set(pristinesIn(root));
  try {
    await runComparing(tla, root, args, { signal, accept: [1] });
  } finally {
    // tla makes a pristine copy where there is none.
    pristinesIn(root).filter((path) => !before.has(path)).forEach(removeAll);
  }
}

function logText(message: string, keywords: string): string {
  if (typeof message !== "string") {
    const said = `Cannot use ${message} as a log message: it must be a string`;
    throw new StorageError("INVALID_ARGUMENT", said);
  }
  const [summary, ...rest] = message.replace(/\r\n?/g, "\n").trim().split("\n");
  if (!summary || message.includes("\0")) {
    throw new StorageError(
      "INVALID_ARGUMENT",
      `Cannot use ${quote(message)} as a log message: it is empty or has a NUL`,
    );
  }
  const body = rest.join("\n").replace(/^\n+/, "");
  return `Summary: ${summary}\nKeywords: ${keywords.replace(/[\s\0]+/g, " ")}` +
    `\n\n${body && `${body}\n`}`;
}

/**
 * Runs `import` or `commit` with a log file, so that no editor opens. It is not
 * stopped once it has started: a killed tla would leave the version locked in the archive.
 */
export function archiveTree(
  tla: Tla,
  root: string,
  args: string[],
  message: string,
  { keywords = "", signal }: AbortOptions & { readonly keywords?: string },
): Promise<void> {
  const text = logText(message, keywords);
  return withScratch(join(root, "{arch}"), async (scratch) => {
    const log = join(scratch, "log");
    onDisk("write", log, () => Deno.writeTextFileSync(log, text));
    const options = { signal, isUnstoppable: true, isStoring: true };
    await runComparing(tla, root, [...args, "--log", log], options)
      .finally(noteWrite);
  });
}
