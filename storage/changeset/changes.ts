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

/** The fields of every {@linkcode Change}. Those that its type does not have are unset. */
export interface ChangeFields {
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

/** One change of a changeset. Testing its `type` narrows it to the fields of that type. */
export type Change =
  & ChangeFields
  & (
    | { readonly type: "add" }
    | { readonly type: "delete" }
    | { readonly type: "rename"; readonly oldPath: string }
    | { readonly type: "modify"; readonly binary: boolean }
    | { readonly type: "mode"; readonly oldMode: number; readonly mode: number }
    | {
      readonly type: "link-target";
      readonly oldTarget: string;
      readonly target: string;
    }
    | { readonly type: "file-to-link"; readonly target: string }
    | { readonly type: "link-to-file"; readonly oldTarget: string }
  );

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
    changes.push({ type, ...common, ...targets } as Change);
  } else if (item.patch || after) {
    changes.push({ type: "modify", ...common, binary: !item.patch });
  }
  if (mod.mode !== undefined) {
    const modes = { oldMode: orig.mode!, mode: mod.mode };
    changes.push({ type: "mode", ...common, ...modes });
  }
  return changes;
}
