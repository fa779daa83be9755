// The file names that Windows or macOS cannot hold. Names are byte strings.

import {
  decodeByteString,
  decodeUtf8,
  fromByteString,
  isAscii,
  quote,
} from "../../inventory/text.ts";
import { type FileTree, nodesUnder } from "./file_tree.ts";
import { baseName, parentOf, type PathTest } from "./paths.ts";

/** A file or folder that some system cannot hold. */
export interface UnportablePath {
  /** Its path in the tree. */
  readonly path: string;
  /** Which system, and why. */
  readonly reason: string;
}

const DEVICE = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)\d) *(\.|$)/i;
const MAX_NAME = 255, MAX_WINDOWS_PATH = 259;

export function isWindowsDevice(name: string): boolean {
  return DEVICE.test(name);
}

/** Returns why Windows refuses a name, or takes it for something else. */
export function windowsProblem(name: string): string | undefined {
  const [reserved] = /[\0-\x1f<>:"\\|?*]/.exec(name) ?? [];
  if (reserved) return `Windows reserves ${quote(reserved)}`;
  if (isWindowsDevice(name)) return "Windows takes that name for a device";
  if (/[. ]$/.test(name)) return "Windows drops a final dot or space";
}

/** Returns a byte string as text, unless it is not UTF-8. */
export function asUtf8(bytes: string): string | undefined {
  return isAscii(bytes) ? bytes : decodeUtf8(fromByteString(bytes));
}

/** Equal for two texts that name one file on macOS. */
export function folded(text: string): string {
  return text.normalize().toLowerCase();
}

/** Returns each text that differs from an earlier one only in case, with that one. */
export function caseTwins(
  texts: Iterable<string>,
): [earlier: string, later: string][] {
  const groups = Map.groupBy(new Set(texts), folded).values();
  return [...groups].flatMap(([first, ...others]) =>
    others.map((other): [string, string] => [first, other])
  );
}

function problemOfPath(path: string): string | undefined {
  const name = baseName(path), text = asUtf8(name);
  if (text === undefined) return "its name is not UTF-8";
  if (text.length > MAX_NAME) return `its name has over ${MAX_NAME} characters`;
  const isFirstTooLong = decodeByteString(path).length > MAX_WINDOWS_PATH &&
    decodeByteString(parentOf(path)).length <= MAX_WINDOWS_PATH;
  return isFirstTooLong
    ? `Windows allows ${MAX_WINDOWS_PATH} characters in a path`
    : windowsProblem(name);
}

/** A folder stands for all that is in it. */
export function unportablePaths(
  tree: FileTree,
  isWanted: PathTest,
): UnportablePath[] {
  const paths = [...nodesUnder(tree.root, "", (path) => isWanted(path, true))]
    .filter(([path, { type }]) => isWanted(path, type === "folder"))
    .map(([path]) => path).sort();
  const reasons = new Map<string, string>();
  for (const [first, other] of caseTwins(paths.map(decodeByteString))) {
    reasons.set(other, `Windows or macOS takes it for ${quote(first)}`);
  }
  return paths.flatMap((bytes) => {
    const path = decodeByteString(bytes),
      reason = problemOfPath(bytes) ?? reasons.get(path);
    return reason ? { path, reason } : [];
  });
}
