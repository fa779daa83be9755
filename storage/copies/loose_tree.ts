// Reads trees and logs that have no checksum: in a library or a checkout.

import { InventoryError } from "../../inventory/errors.ts";
import { quote } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { damaged, orFault, StorageError, unreadable } from "../errors.ts";
import {
  isBazaarState,
  isControlPath,
  RULES,
  TREE_MARK,
} from "../model/arch_paths.ts";
import { CR, LF, withoutCrlf } from "../model/bytes.ts";
import { someOf } from "../model/messages.ts";
import { quotePath } from "../model/paths.ts";
import type { Call } from "../model/problems.ts";
import { keepSource, sourceTest } from "../model/tree_inventory.ts";
import type { AbortOptions } from "../options.ts";
import { type LocalSource, readText } from "../sources/file_source.ts";
import type { TreeReadOptions } from "../system/tree_files.ts";
import { hasExecutable } from "../wear/wear.ts";
import { INDEX, inspectTree, SIZES_FOLDER } from "../wear/witnesses.ts";
import type { Content } from "./copy.ts";

/** Rules that do not parse are damage to the tree that has them. */
export function asDamage(error: unknown): unknown {
  return error instanceof InventoryError ? damaged(error.message) : error;
}

/** Reads what tla recorded of the files of a revision, in the tree at `path`. */
export async function readSizes(
  source: LocalSource,
  path: string,
  revision: Name,
  call: Call,
) {
  const folder = `${path && `${path}/`}${SIZES_FOLDER}`;
  const name = `${revision.archive}%${revision.nan()}`;
  // The folder also has those of up to four other revisions.
  const options = {
    signal: call.signal,
    only: (path: string) => path === name,
  };
  const own = await source.list(folder, call) &&
    await source.readTree(folder, options);
  const sizes = own?.get(name);
  return sizes?.type === "file" ? sizes : undefined;
}

/** An executable file in one of some trees shows that their copy keeps modes. */
export async function hasExecutableIn(
  source: LocalSource,
  folders: Iterable<string>,
  call: Call,
): Promise<boolean> {
  for (const folder of folders) {
    const tree = await orFault(source.readTree(folder, call));
    if (!(tree instanceof StorageError) && hasExecutable(tree)) return true;
  }
  return false;
}

/** Chooses the folders of a checkout, and the files that tell which others are source. */
export function isRuleOrFolder(path: string, isFolder: boolean): boolean {
  return path.includes("{arch}/")
    ? path === RULES
    : isFolder || isControlPath(path);
}

/** Reads what a commit in the checkout at `source` would take. */
export async function readWorkingSource(
  source: LocalSource,
  { signal }: AbortOptions,
) {
  const control = await source.readTree("", {
    signal,
    // It may be junk. If it is source, the second read fails.
    onUnreadable: () => {},
    only: isRuleOrFolder,
  });
  const only = sourceTest(control);
  const files = await source.readTree("", { signal, only });
  keepSource(files);
  return files;
}

interface ProjectTreeOptions extends Pick<TreeReadOptions, "linked" | "like"> {
  /** Read only what a commit would take. */
  readonly isWorking?: boolean;
}

/** Reads the whole tree of a revision from a folder, and checks it against its witnesses. */
export async function readProjectTree(
  source: LocalSource,
  path: string,
  revision: Name,
  call: Call,
  { isWorking, ...sharing }: ProjectTreeOptions = {},
): Promise<Content> {
  const file = source.locate(path);
  try {
    const files = isWorking
      ? await readWorkingSource(source, call)
      : await source.readTree(path, { signal: call.signal, ...sharing });
    if (!files.read(TREE_MARK)) throw damaged(`it has no ${TREE_MARK}`);
    const witnesses = {
      index: path
        ? (await readText(source, `${path}/${INDEX}`, call))?.bytes
        : undefined,
      sizes: await readSizes(source, path, revision, call),
    };
    const { wear, leftOut } = inspectTree(files, revision, witnesses);
    if (isWorking) wear.signs.add("edits");
    const foreign = leftOut.filter((path) => !isBazaarState(path));
    if (foreign.length) {
      const message = `${quote(file)} has files that ${revision} never held; ` +
        `they are left out: ${someOf(foreign.map(quotePath), 3)}`;
      const topic = `foreign ${source.locate("")}`;
      call.problems.warn("wear", message, { file, topic });
    }
    return { file, files, isChecked: false, wear };
  } catch (error) {
    throw unreadable(file, asDamage(error), revision.fqn());
  }
}

/** Reads a log that lies loose on disk, where it may have got CRLF. */
export async function readLooseLog(
  source: LocalSource,
  path: string,
  call: AbortOptions,
) {
  const log = await readText(source, path, call);
  const isConverted = log && log.bytes[log.bytes.indexOf(LF) - 1] === CR;
  return isConverted ? { ...log, bytes: withoutCrlf(log.bytes) } : log;
}
