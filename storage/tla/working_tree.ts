// Runs tla in a project tree, around its pitfalls.

import { isAbsolute, join, relative, resolve } from "node:path";
import { quote } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { onDisk, StorageError } from "../errors.ts";
import { namesIn, removeAll, withScratch } from "../system/disk.ts";
import { noteWrite } from "../system/listing_cache.ts";
import type { RunOptions } from "../system/subprocess.ts";
import type { Tla } from "./tla.ts";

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

function scratchIn(root: string): string[] {
  return [root, join(root, "{arch}")].flatMap((folder) =>
    namesIn(folder).filter((name) => name.startsWith(",,"))
      .map((name) => join(folder, name))
  );
}

/** Runs a command that compares the tree with its revision. */
export async function runComparing(
  tla: Tla,
  root: string,
  args: (string | Name)[],
  options: RunOptions,
): Promise<void> {
  // By this cache tla misses an edit that keeps the size and the second.
  removeAll(join(root, "{arch}/,,inode-sigs"));
  const before = new Set(scratchIn(root));
  try {
    await tla.run(args, { ...options, cwd: root });
  } catch (error) {
    scratchIn(root).filter((path) => !before.has(path)).forEach(removeAll);
    throw error;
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
 * Runs `import` or `commit` with a log file, so that no editor opens. It takes
 * no signal: a killed tla would leave the version locked in the archive.
 */
export function archiveTree(
  tla: Tla,
  root: string,
  args: string[],
  message: string,
  keywords = "",
): Promise<void> {
  const text = logText(message, keywords);
  return withScratch(join(root, "{arch}"), async (scratch) => {
    const log = join(scratch, "log");
    onDisk("write", log, () => Deno.writeTextFileSync(log, text));
    await runComparing(tla, root, [...args, "--log", log], {})
      .finally(noteWrite);
  });
}
