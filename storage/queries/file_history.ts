// Follows one file or folder back through the changesets, or else the logs.

import { decodeByteString } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { changesOf } from "../changeset/changes.ts";
import { itemsInLog } from "../changeset/from_logs.ts";
import type { Item } from "../changeset/item.ts";
import { carriedPath, folderMovesOf } from "../changeset/renames.ts";
import { logOf } from "../history/ancestors.ts";
import { isControlPath } from "../model/arch_paths.ts";
import { sameContent } from "../model/file_tree.ts";
import { STAND_INS } from "../rebuild/stand_ins.ts";
import type { RevisionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import { mapBounded } from "../system/concurrency.ts";
import { entryOf, type HistoryEntry } from "./ancestry.ts";
import { contentsUpToDamage } from "./changesets_back.ts";
import { noSuchPath } from "./user_paths.ts";

/** A revision that changed a file or folder. */
export interface FileHistoryEntry extends HistoryEntry {
  /** The path that it has in that revision. */
  readonly path: string;
  /** The path that it had before, if that is another. */
  readonly oldPath: string | undefined;
}

/** What a changeset does to one path. */
export interface Fate {
  /** The item that ends up at the path, if one is listed. */
  readonly item?: Item;
  /** The item that was there and is removed, if `item` is added in its place. */
  readonly replaced?: Item;
  /** Where it was before. Unset if it is new, or is not there at all. */
  readonly before?: string;
}

export function fateOf(items: readonly Item[], path: string): Fate {
  const item = items.find(({ mod }) => mod?.path === path);
  if (item?.orig) return { item, before: item.orig.path };
  const isAnyFolder = items.some(({ isFolder }) => isFolder);
  const before = isAnyFolder
    ? carriedPath(path, folderMovesOf(items, "mod"))
    : path;
  if (item) {
    // A new id at the same path, as when a file gets a tagline, is no new file.
    const replaced = items.find(({ orig, mod, isFolder }) =>
      !mod && isFolder === item.isFolder && orig!.path === (before ?? path)
    );
    return { item, replaced, before: replaced?.orig?.path };
  }
  const isGone = before === undefined ||
    items.some(({ orig }) => orig?.path === before) ||
    (isAnyFolder && carriedPath(before, folderMovesOf(items, "orig")) !== path);
  return isGone ? {} : { before };
}

function isChanged(items: readonly Item[], path: string, fate: Fate): boolean {
  const { item, replaced, before } = fate;
  if (before !== path) return true;
  if (replaced && !replaced.isFolder) {
    const old = replaced.orig!.node, now = item!.mod!.node;
    return !old || !now || !sameContent(old, now) ||
      (old.type === "file" && now.type === "file" && old.mode !== now.mode);
  }
  const prefix = path && `${path}/`, wantsControl = isControlPath(path);
  const isWithin = (other = "") =>
    other !== "" && other.startsWith(prefix) &&
    (wantsControl || !isControlPath(other));
  return items.some((one) =>
    (one === item || isWithin(one.orig?.path) || isWithin(one.mod?.path)) &&
    changesOf(one).length
  );
}

interface FileHistoryOptions {
  readonly limit: number;
  /** Decides about a path that no available log names. */
  readonly exists?: () => boolean;
}

/** Where the file is in one revision, and where it was before. */
interface Place {
  readonly record: RevisionRecord;
  readonly path: string;
  readonly before?: string;
}

/** Returns the revisions that change a path. `isOpen` if history ran out before its start. */
async function changesTo(
  store: RevisionStore,
  revision: Name,
  path: string,
  limit: number,
) {
  const found: Place[] = [], stillNeeded = () => limit - found.length;
  let oldest: RevisionRecord | undefined, oldestTree: Place | undefined;
  const newestFirst = contentsUpToDamage(store, revision, stillNeeded);
  for await (const { record, content } of newestFirst) {
    const items = content
      ? content.items
      : itemsInLog(logOf(await store.recordWithLog(record.name)));
    oldest = record;
    if (record.stored!.hasTree) oldestTree = { record, path };
    if (record.kind === "import") {
      const isListed = ({ mod }: Item) =>
        `${mod?.path}/`.startsWith(path && `${path}/`);
      const isImported = content
        ? content.files.get(path)
        : found.length || items!.some(isListed);
      if (isImported) found.push({ record, path });
      return { found };
    }
    const fate = fateOf(items!, path), { before } = fate;
    const isThere = fate.item || before !== undefined;
    if (isThere && isChanged(items!, path, fate)) {
      found.push({ record, path, before });
    }
    if (before === undefined || !stillNeeded()) return { found };
    path = before;
  }
  return { found, isOpen: true, oldest, oldestTree };
}

/** `path` is a byte string. */
export async function fileHistory(
  store: RevisionStore,
  revision: Name,
  path: string,
  { limit, exists }: FileHistoryOptions,
): Promise<FileHistoryEntry[]> {
  if (!limit) return [];
  const { found, isOpen, oldest, oldestTree: start } = await changesTo(
    store,
    revision,
    path,
    limit,
  );
  // Where changesets run out, an export starts with a whole tree, and so does this.
  const isStart = start && start.record.stored!.hasContent;
  const tree = start && (isStart || !found.length) &&
    await store.readTree(start.record, STAND_INS.query);
  const isThere = tree
    ? tree.files.get(start.path)
    : isOpen && (exists?.() ?? true);
  if (!found.length && !isThere) throw noSuchPath(path, revision);
  const isUnlisted = start?.record === oldest &&
    found.at(-1)?.record !== oldest;
  if (isStart && isThere && isUnlisted) found.push(start);
  const { signal } = store.call;
  return mapBounded(
    found,
    signal,
    async ({ record, path, before }, signal) => ({
      ...await entryOf(store, record, signal),
      path: decodeByteString(path) || ".",
      oldPath: before && before !== path ? decodeByteString(before) : undefined,
    }),
  );
}
