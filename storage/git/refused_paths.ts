// Recognizes the paths that git refuses in a tree.

import { parentOf } from "../model/paths.ts";

/** In UTF-8, the characters that macOS ignores in a file name. */
const IGNORABLE =
  /\xe2\x80[\x8c-\x8f\xaa-\xae]|\xe2\x81[\xaa-\xaf]|\xef\xbb\xbf/g;

/** Every spelling that some file system takes for the name, as `git fsck` has it. */
const DOT_GIT = /(^|[/\\])(\.git|git~1)[. ]*($|[/\\:])/i;
const GITMODULES =
  /(^|[/\\])(\.gitmodules|gitmod~[1-4]|gi7eba~[1-9])[. ]*($|[/:])/i;

/** git refuses `.git` anywhere, and a `.gitmodules` that is not a plain file. */
export function isRefused(path: string, isFile: boolean): boolean {
  const plain = path.replace(IGNORABLE, "");
  return DOT_GIT.test(plain) ||
    GITMODULES.test(isFile ? parentOf(plain) : plain);
}
