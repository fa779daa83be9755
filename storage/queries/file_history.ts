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

/** `asked` is a byte string. `exists` decides for a path that no log at hand names. */
export async function fileHistory(
  store: RevisionStore,
  revision: Name,
  asked: string,
  exists?: () => boolean,
): Promise<FileHistoryEntry[]> {
  const found: [RevisionRecord, string, string | undefined][] = [];
  let path = asked,
    last: [RevisionRecord, string] | undefined,
    isOpenEnded = true;
  let oldest: RevisionRecord | undefined;
  for await (
    const { record, content } of contentsUpToDamage(store, revision)
  ) {
    const items = content
      ? content.items
      : itemsInLog(logOf(await store.recordWithLog(record.name)));
    oldest = record;
    if (record.stored!.hasTree) last = [record, path];
    if (record.kind === "import") {
      const isThere = content ? content.files.get(path) : found.length ||
        items!.some(({ mod }) =>
          `${mod?.path}/`.startsWith(path && `${path}/`)
        );
      if (isThere) found.push([record, path, undefined]);
      isOpenEnded = false;
      break;
    }
    const fate = fateOf(items!, path), { before } = fate;
    const isThere = fate.item || before !== undefined;
    if (isThere && isChanged(items!, path, fate)) {
      found.push([record, path, before]);
    }
    if (before === undefined) {
      isOpenEnded = false;
      break;
    }
    path = before;
  }
  // Where changesets run out, an export starts with a whole tree, and so does this.
  const isStart = isOpenEnded && last?.[0].stored?.hasContent;
  const tree = isOpenEnded && (isStart || !found.length) &&
    last && await store.readTree(last[0], STAND_INS.query);
  const isThere = tree
    ? tree.files.get(last![1])
    : isOpenEnded && (exists?.() ?? true);
  if (!found.length && !isThere) throw noSuchPath(asked, revision);
  if (
    isStart && isThere && last![0] === oldest && found.at(-1)?.[0] !== oldest
  ) {
    found.push([...last!, undefined]);
  }
  return mapBounded(
    found,
    store.call.signal,
    async ([record, path, before], signal) => ({
      ...await entryOf(store, record, signal),
      path: decodeByteString(path) || ".",
      oldPath: before && before !== path ? decodeByteString(before) : undefined,
    }),
  );
}
