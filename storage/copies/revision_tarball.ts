// Unpacks the tarball of a revision: a changeset, or a whole tree.

import { parseChangeset } from "../changeset/parse.ts";
import { damaged, ownError } from "../errors.ts";
import { isLocalState, TREE_MARK } from "../model/arch_paths.ts";
import { free } from "../model/bytes.ts";
import type { Limits } from "../model/limits.ts";
import { dropState } from "../model/tree_compare.ts";
import type { AbortOptions } from "../options.ts";
import { gunzip, gunzipIfLarge, isGzip } from "../tarball/gzip.ts";
import {
  isTar,
  type KeepFile,
  parseTar,
  parseTarChunks,
} from "../tarball/tar.ts";

export interface UnpackOptions extends AbortOptions {
  readonly limits: Limits;
  /** Whether the writer escaped the paths in an index. */
  readonly isEscaped: boolean;
  readonly keep?: KeepFile;
}

async function filesUnder(
  root: string,
  packed: Uint8Array,
  options: UnpackOptions,
) {
  const { limits, keep } = options;
  if (!isGzip(packed) && isTar(packed)) {
    return { files: parseTar(packed, root, limits, false), tar: packed };
  }
  const chunks = keep && gunzipIfLarge(packed, limits.maxBytes, options);
  // After a fault the tarball is read the usual way, which has the last word.
  const streamed = chunks && await parseTarChunks(chunks, root, limits, keep)
    .catch((error) => void ownError(error));
  const tar = streamed
    ? undefined
    : await gunzip(packed, limits.maxBytes, options);
  free(packed);
  return { files: streamed ?? parseTar(tar!, root, limits), tar };
}

/** `root` is the tarball's top folder. `packed` must not be used afterwards. */
export async function unpackRevision(
  root: string,
  packed: Uint8Array,
  options: UnpackOptions,
) {
  const { files, tar } = await filesUnder(root, packed, options);
  if (root.endsWith(".patches")) {
    return {
      files,
      tar,
      items: parseChangeset(files, options.limits, options.isEscaped),
    };
  }
  if (!files.read(TREE_MARK)) throw damaged(`it has no ${TREE_MARK}`);
  return { files: dropState(files, isLocalState) };
}
