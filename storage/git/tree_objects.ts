// Makes git's tree objects. They are immutable, and share what did not change.

import {
  compareText,
  fromByteString,
  sliceText,
} from "../../inventory/text.ts";
import { type Splice, spliced } from "../changeset/patch.ts";
import { free } from "../model/bytes.ts";
import type { PackWriter } from "./pack.ts";

export interface TreeObject {
  readonly id: string;
  /** Freed once another tree is made from this one: most are used only once. */
  readonly content: Uint8Array;
  readonly entries: readonly Entry[];
}

interface Entry {
  /** What git sorts by: the name, with a slash after that of a folder. */
  readonly key: string;
  /** Its bytes, as a byte string, and how many they are. */
  readonly text: string;
  readonly size: number;
  readonly subtree?: TreeObject;
}

export type BlobEntry = readonly [mode: string, id: string];

/** What happens to one name in a folder. */
interface Update {
  isRemoved?: boolean;
  blob?: BlobEntry;
  below?: Map<string, Update>;
}

const ID = new Uint8Array(32);

function entryOf(
  name: string,
  [mode, id]: BlobEntry,
  subtree?: TreeObject,
): Entry {
  const text = `${mode} ${name}\0${
    sliceText(ID, 0, ID.setFromHex(id).written)
  }`;
  return { key: subtree ? `${name}/` : name, text, size: text.length, subtree };
}

/** Gives the index at which a key is, or belongs. */
function indexOf(entries: readonly Entry[], key: string): number {
  let low = 0;
  for (let high = entries.length; low < high;) {
    const middle = low + high >> 1;
    if (entries[middle].key < key) low = middle + 1;
    else high = middle;
  }
  return low;
}

function splicesBetween(old: readonly Entry[], now: readonly Entry[]) {
  const splices: Splice[] = [];
  for (let i = 0, j = 0, end = 0; i < old.length || j < now.length;) {
    if (old[i] === now[j]) {
      end += old[i++].size;
      j++;
      continue;
    }
    const order = !now[j]
      ? -1
      : !old[i]
      ? 1
      : compareText(old[i].key, now[j].key);
    const start = end;
    if (order <= 0) end += old[i++].size;
    const added = fromByteString(order >= 0 ? now[j++].text : "");
    splices.push({ start, end, added });
  }
  return splices;
}

function updatedEntries(
  pack: PackWriter,
  old: TreeObject | undefined,
  updates: Update["below"],
): Entry[] {
  const entries = old?.entries.slice() ?? [];
  const remove = (key: string) => {
    const at = indexOf(entries, key);
    return entries[at]?.key === key ? entries.splice(at, 1)[0] : undefined;
  };
  const insert = (entry: Entry) =>
    entries.splice(indexOf(entries, entry.key), 0, entry);
  for (const [name, { isRemoved, blob, below }] of updates ?? []) {
    const folder = remove(`${name}/`);
    remove(name);
    const before = isRemoved ? undefined : folder?.subtree;
    const inside = blob ? [] : updatedEntries(pack, before, below);
    if (blob) insert(entryOf(name, blob));
    else if (inside.length) {
      const subtree = addTree(pack, inside, before);
      insert(entryOf(name, ["40000", subtree.id], subtree));
    }
  }
  return entries;
}

function contentOf(tree: TreeObject | undefined): Uint8Array {
  if (tree?.content.length) return tree.content;
  return fromByteString(tree?.entries.map(({ text }) => text).join("") ?? "");
}

function addTree(pack: PackWriter, entries: Entry[], old?: TreeObject) {
  const splices = splicesBetween(old?.entries ?? [], entries);
  const base = contentOf(old), content = spliced(base, splices);
  const id = pack.add("tree", content, {
    id: old?.id,
    size: base.length,
    splices,
  });
  free(base);
  return { id, content, entries };
}

/** Removes paths and then writes others, as `git fast-import` would. */
export function updateTree(
  pack: PackWriter,
  old: TreeObject | undefined,
  removed: readonly string[],
  written: Iterable<readonly [path: string, BlobEntry]>,
): TreeObject {
  const root: Update = {};
  const updateAt = (path: string) =>
    path.split("/").reduce((folder, name) => {
      const update = folder.below?.get(name) ?? {};
      (folder.below ??= new Map()).set(name, update);
      return update;
    }, root);
  for (const path of removed) updateAt(path).isRemoved = true;
  for (const [path, blob] of written) updateAt(path).blob = blob;
  if (old && !root.below) return old;
  return addTree(pack, updatedEntries(pack, old, root.below), old);
}
