// Reads a configuration of nested trees, and builds it whole or not at all.

import { dirname, join, resolve } from "node:path";
import { unescapePath } from "../../inventory/escape.ts";
import { unlessAbsent } from "../../inventory/system.ts";
import {
  compareText,
  decodeByteString,
  decodeEdited,
  quote,
  utf8Bytes,
} from "../../inventory/text.ts";
import { explaining, onDisk, StorageError } from "../errors.ts";
import { safePath } from "../format/file_tree.ts";
import { namesIn, removeAll } from "../system/disk.ts";
import {
  existsEmpty,
  makeFolders,
  refuseInsideArchive,
} from "../system/target.ts";

/** A tree of a configuration. */
export interface ConfigEntry<N> {
  /** Where it goes, below the folder that is built. */
  readonly path: string;
  /** Its revision, or a branch or version for the newest one. */
  readonly name: N;
}

/**
 * Parses a configuration, for {@linkcode Storage.getTrees}. Each line is
 * `./PATH NAME`, and `#` starts a comment. `file` is for messages. Needs no permission.
 *
 * @example
 * ```ts
 * import { parseConfig } from "@arch-ts/arch";
 *
 * console.log(parseConfig("./lib  dev@example.org/lib--main--1.0")[0].path); // ./lib
 * ```
 *
 * @throws {StorageError} `INVALID_ARGUMENT` for a line of another form.
 */
export function parseConfig(
  config: string | Uint8Array,
  file?: string,
): (ConfigEntry<string> & { readonly line: number })[] {
  const all = typeof config === "string" ? config : decodeEdited(config);
  return all.split(/\r\n?|\n/).flatMap((text, index) => {
    const words = text.replace(/(^|\s)#.*/s, "").trim().split(/\s+/);
    const line = index + 1, [path, name] = words;
    if (!path) return [];
    if (words.length === 2) {
      return {
        path: decodeByteString(unescapePath(utf8Bytes(path))),
        name,
        line,
      };
    }
    throw new StorageError(
      "INVALID_ARGUMENT",
      `Cannot read ${
        file ? quote(file) : "the configuration"
      }, line ${line}: ` +
        `${quote(text.trim())} is not of the form "./PATH NAME"`,
      { file },
    );
  });
}

/** A link on the way could lead out, be it the user's or one in an outer tree. */
function refuseLinks(root: string, target: string): void {
  for (let at = target; at !== root; at = dirname(at)) {
    const info = onDisk(
      "read",
      at,
      () => unlessAbsent(() => Deno.lstatSync(at)),
    );
    if (!info?.isSymlink) continue;
    const message = `Cannot write ${quote(target)}: ${quote(at)} is a link`;
    throw new StorageError("UNSAFE_PATH", message, { file: target });
  }
}

/** Has `write` fill each folder, outer ones first. A failure takes all back. */
export async function buildNested<N>(
  entries: readonly ConfigEntry<N>[],
  directory: string,
  write: (name: N, target: string) => Promise<unknown>,
): Promise<void> {
  const root = resolve(directory), undoing: (() => void)[] = [];
  const trees = entries.map(({ path, name }) => {
    const inside = explaining(
      `use ${quote(path)}`,
      { file: path },
      () => safePath(path),
    );
    return { target: join(root, inside), name };
  }).sort((a, b) => compareText(a.target, b.target));
  const check = (target: string) => {
    refuseLinks(root, target);
    refuseInsideArchive(target);
    return existsEmpty(target);
  };
  for (const { target } of trees) check(target);
  try {
    for (const { target, name } of trees) {
      check(target);
      undoing.push(makeFolders(target));
      await write(name, target);
      undoing.push(() =>
        namesIn(target).forEach((one) => removeAll(join(target, one)))
      );
    }
  } catch (error) {
    for (const undo of undoing.reverse()) undo();
    throw error;
  }
}
