// Parses a config, the list of the nested trees of a project.

import { unescapePath } from "../../inventory/escape.ts";
import {
  decodeByteString,
  decodeEdited,
  quote,
  utf8Bytes,
} from "../../inventory/text.ts";
import { StorageError } from "../errors.ts";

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
