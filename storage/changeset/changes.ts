// Tells what the items of a changeset mean, in the terms that users see.

import { compareText, decodeByteString } from "../../inventory/text.ts";
import type { Item } from "./item.ts";

/** What happens to an item. One item can have several changes. */
export type ChangeType =
  | "add"
  | "delete"
  | "rename"
  | "modify"
  | "mode"
  | "link-target"
  | "file-to-link"
  | "link-to-file";

/** One change of a changeset. */
export interface Change {
  /** What happens. */
  readonly type: ChangeType;
  /** The path afterwards; for a deletion, the path before. */
  readonly path: string;
  /** Whether the item is a folder. */
  readonly isDirectory: boolean;
  /** For a rename, the path before. */
  readonly oldPath?: string;
  /** For a modification, whether it is stored whole and not as a diff. */
  readonly binary?: boolean;
  /** For a change of mode, the permission bits before. */
  readonly oldMode?: number;
  /** For a change of mode, the permission bits afterwards. */
  readonly mode?: number;
  /** Where a link pointed before. */
  readonly oldTarget?: string;
  /** Where a link points afterwards. */
  readonly target?: string;
}

export function pathOf({ orig, mod }: Item): string {
  return (mod ?? orig)!.path;
}

/** Sorts items by path, with a removal before an addition at the same one. */
export function sortItems(items: readonly Item[]): Item[] {
  return items.toSorted((a, b) =>
    compareText(pathOf(a), pathOf(b)) || Number(!b.mod) - Number(!a.mod)
  );
}

export function changesOf(item: Item): Change[] {
  const { orig, mod } = item;
  const common = {
    path: decodeByteString(pathOf(item)),
    isDirectory: item.isFolder,
  };
  const before = orig?.node, after = mod?.node;
  const targets = {
    ...before?.type === "link" &&
      { oldTarget: decodeByteString(before.target) },
    ...after?.type === "link" && { target: decodeByteString(after.target) },
  };
  if (!orig || !mod) {
    return [{ type: mod ? "add" : "delete", ...common, ...targets }];
  }
  const changes: Change[] = [];
  if (item.moved) {
    const oldPath = decodeByteString(orig.path);
    changes.push({ type: "rename", ...common, oldPath });
  }
  if (before?.type === "link" || after?.type === "link") {
    const type = before?.type === "file"
      ? "file-to-link"
      : after?.type === "file"
      ? "link-to-file"
      : "link-target";
    changes.push({ type, ...common, ...targets });
  } else if (item.patch || after) {
    changes.push({ type: "modify", ...common, binary: !item.patch });
  }
  if (mod.mode !== undefined) {
    changes.push({
      type: "mode",
      ...common,
      oldMode: orig.mode,
      mode: mod.mode,
    });
  }
  return changes;
}
