// Finds the file that a user's path means in a tree.

import {
  decodeByteString,
  isAscii,
  quote,
  utf8Bytes,
} from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { explaining, hasCode, StorageError } from "../errors.ts";
import { copyBytes } from "../model/bytes.ts";
import { contentOf, type FileTree } from "../model/file_tree.ts";
import { quotePath, safePath } from "../model/paths.ts";

/**
 * Gives the paths in a tree that a user's path can mean. A name that is not UTF-8
 * is shown as Latin-1, and so is asked for like that.
 */
export function spellingsOf(path: string): string[] {
  if (typeof path !== "string") {
    throw new StorageError("INVALID_ARGUMENT", `Cannot use ${path} as a path`);
  }
  const hint = path.startsWith("/")
    ? "give it from the root of the tree, without the first slash"
    : undefined;
  const details = { file: path, hint };
  const text = explaining(`use ${quote(path)}`, details, () => safePath(path));
  const isLatin1 = !isAscii(text) && decodeByteString(text) === text;
  return isLatin1 ? [utf8Bytes(text), text] : [utf8Bytes(text)];
}

/** Gives the answer for the first spelling of a path that is found. */
export async function forPath<Row>(
  path: string,
  answer: (path: string) => Promise<Row[]>,
): Promise<Row[]> {
  const [utf8, latin1] = spellingsOf(path);
  return await answer(utf8).catch((error) => {
    if (!latin1 || !hasCode(error, "NOT_FOUND")) throw error;
    return answer(latin1);
  });
}

export function noSuchPath(path: string, revision: Name): StorageError {
  return new StorageError(
    "NOT_FOUND",
    `Cannot find ${quotePath(path)} in ${revision}`,
    { revision: revision.fqn(), file: decodeByteString(path) },
  );
}

export function notAFile(path: string, revision: Name): StorageError {
  return new StorageError(
    "NOT_A_FILE",
    `Cannot read ${quotePath(path || ".")} in ${revision}: it is a folder`,
    { revision: revision.fqn(), file: decodeByteString(path) },
  );
}

export function pathIn(tree: FileTree, wanted: string): string {
  const paths = spellingsOf(wanted);
  return paths.find((one) => tree.get(one)) ?? paths[0];
}

/** Gives the bytes of a file, or the target of a link. */
export function fileIn(
  tree: FileTree,
  wanted: string,
  revision: Name,
): Uint8Array<ArrayBuffer> {
  const path = pathIn(tree, wanted), node = tree.get(path);
  if (!node) throw noSuchPath(path, revision);
  if (node.type === "folder") throw notAFile(path, revision);
  return copyBytes(contentOf(node));
}
