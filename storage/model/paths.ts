// Operations on the paths of a tree, which are byte strings.

import { decodeByteString, quote } from "../../inventory/text.ts";
import { StorageError } from "../errors.ts";

export const MAX_PATH = 4096;
const MAX_DEPTH = 256;
export function quotePath(path: string): string {
  return quote(decodeByteString(path));
}

export function parentOf(path: string): string {
  return path.slice(0, Math.max(path.lastIndexOf("/"), 0));
}

/** Returns the path of `name` in the folder that `path` is in. */
export function besidePath(path: string, name: string): string {
  return path.slice(0, path.lastIndexOf("/") + 1) + name;
}

/** Gives a path, and then each folder that it is in. */
export function pathsUpFrom(path: string): string[] {
  const paths: string[] = [];
  for (let at = path; at; at = parentOf(at)) paths.push(at);
  return paths;
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** Normalizes a path from an archive, and refuses one that leaves its tree. */
export function safePath(path: string): string {
  // Nearly every path is short and plain, and then needs no splitting.
  const bare = path.startsWith("./") ? path.slice(2) : path;
  if (bare.length <= MAX_DEPTH && !/^[./]|\/[./]|\0/.test(bare)) {
    return bare.endsWith("/") ? bare.slice(0, -1) : bare;
  }
  const names = path.split("/").filter((name) => name !== "" && name !== ".");
  const cause = path.startsWith("/") || names.includes("..")
    ? "leads out of the tree"
    : path.includes("\0")
    ? "holds a NUL"
    : names.length > MAX_DEPTH
    ? `is more than ${MAX_DEPTH} folders deep`
    : path.length > MAX_PATH && `is longer than ${MAX_PATH} bytes`;
  if (!cause) return names.join("/");
  throw new StorageError("UNSAFE_PATH", `the path ${quotePath(path)} ${cause}`);
}

/** Chooses among the paths of a tree, which are byte strings. */
export type PathTest = (path: string, isFolder: boolean) => boolean;

/** A folder with more paths than this is named in their place. */
const FEW_PATHS = 5;

/** Names a whole folder once. A `mixed` folder has other things too, and so has each above it. */
export function withWholeFolders(
  paths: Iterable<string>,
  mixed: Iterable<string>,
): string[] {
  const kept = new Set<string>();
  for (const folder of mixed) {
    for (let at = folder; at && !kept.has(at); at = parentOf(at)) kept.add(at);
  }
  const outermost = (path: string) =>
    pathsUpFrom(path).findLast((one) => !kept.has(one)) ?? path;
  return [...Map.groupBy(paths, outermost)]
    .flatMap(([folder, own]) => own.length > FEW_PATHS ? [folder] : own);
}
