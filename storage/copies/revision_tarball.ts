// Unpacks the tarball of a revision: a changeset, or a whole tree.

import { parseChangeset } from "../changeset/parse.ts";
import { damaged, ownError } from "../errors.ts";
import { isLocalState, TREE_MARK } from "../model/arch_paths.ts";
import { free } from "../model/bytes.ts";
import { FileTree } from "../model/file_tree.ts";
import { type Limits, tooLarge } from "../model/limits.ts";
import { dropState } from "../model/tree_compare.ts";
import type { AbortOptions } from "../options.ts";
import { ByteStream, chunksOf } from "../tarball/byte_stream.ts";
import {
  claimedSize,
  gunzip,
  gunzipped,
  isGzip,
  trustedSize,
} from "../tarball/gzip.ts";
import {
  isTar,
  type KeepFile,
  memberAdder,
  parseTar,
  subtree,
} from "../tarball/tar.ts";
import { TarStream } from "../tarball/tar_stream.ts";

export interface UnpackOptions extends AbortOptions {
  readonly limits: Limits;
  /** Whether the writer escaped the paths in an index. */
  readonly isEscaped: boolean;
  readonly keep?: KeepFile;
}

/** From this size on, a tar is streamed, so that it is never in memory whole. */
const LARGE = 4 * 2 ** 20;

async function streamFilesUnder(
  root: string,
  packed: Uint8Array,
  { limits, keep, signal }: UnpackOptions,
): Promise<FileTree> {
  const most = trustedSize(packed, limits.maxBytes);
  await using bytes = new ByteStream(
    gunzipped(new ByteStream(chunksOf(packed))),
  );
  const onAdvance = (position: number) => {
    signal?.throwIfAborted();
    if (position > most) throw tooLarge(most);
  };
  const tar = new TarStream(bytes, onAdvance, () => {
    throw damaged("it has a gap");
  });
  const tree = new FileTree(), add = memberAdder(tree, limits, keep);
  for (let member; (member = await tar.next());) {
    // `keep` copies what it keeps, so a view will do.
    const isAhead = member.size <= bytes.ahead.length;
    add(member, isAhead ? bytes.pass(member.size) : await tar.read());
  }
  return subtree(tree, root);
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
  // If streaming fails, the tarball is read whole, and that decides the error.
  const streamed = keep && claimedSize(packed) > LARGE &&
    await streamFilesUnder(root, packed, options).catch((error) =>
      void ownError(error)
    );
  const tar = streamed
    ? undefined
    : await gunzip(packed, limits.maxBytes, options);
  free(packed);
  return { files: streamed || parseTar(tar!, root, limits), tar };
}

/** `root` is the tarball's top folder. `packed` must not be used afterwards. */
export async function unpackRevision(
  root: string,
  packed: Uint8Array,
  options: UnpackOptions,
) {
  const { files, tar } = await filesUnder(root, packed, options);
  if (root.endsWith(".patches")) {
    const items = parseChangeset(files, options.limits, options.isEscaped);
    return { files, tar, items };
  }
  if (!files.read(TREE_MARK)) throw damaged(`it has no ${TREE_MARK}`);
  return { files: dropState(files, isLocalState) };
}
