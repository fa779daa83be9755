// The escaping of file names in tla's listings, indexes and logs.

import { utf8Bytes } from "./text.ts";

const NAMED = new Map([
  [" ", "\\(sp)"],
  ["\t", "\\(tab)"],
  ["\n", "\\(nl)"],
  ["\r", "\\(cr)"],
  ["\f", "\\(np)"],
  ["\\", "\\\\"],
  ['"', '\\"'],
]);
const UNNAMED = new Map([...NAMED].map(([raw, escaped]) => [escaped, raw]));

/** Escapes a path. With `minimal`, only `\` and `"`, as `--unescaped` does. */
export function escapePath(path: string, minimal = false): string {
  if (!/[^!#-[\]-\x7f]/.test(path)) return path;
  if (minimal) return path.replace(/["\\]/g, "\\$&");
  return utf8Bytes(path).replace(
    /[^!#-[\]-\x7f]/g,
    (byte) =>
      NAMED.get(byte) ??
        `\\(U+${byte.charCodeAt(0).toString(16).toUpperCase()})`,
  );
}

/** Undoes the escaping in a byte string. Old writers left backslashes raw. */
export function unescapePath(escaped: string): string {
  if (!escaped.includes("\\")) return escaped;
  return escaped.replace(
    /\\(?:["\\]|\((?:sp|tab|nl|cr|np|U\+([\dA-Fa-f]{1,4}))\))/g,
    (match, hex?: string) => {
      if (!hex) return UNNAMED.get(match)!;
      const code = parseInt(hex, 16), character = String.fromCharCode(code);
      return code < 256 ? character : utf8Bytes(character);
    },
  );
}
