// Tells how one revision is stored in an archive, and unpacks its parts.

import { decodeEdited, quote } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { damaged, StorageError } from "../errors.ts";
import { parseChangeset } from "../format/changeset.ts";
import type { Checksums } from "../format/checksum.ts";
import type { FileTree } from "../format/file_tree.ts";
import { gunzip } from "../format/gzip.ts";
import { exactName } from "../format/names.ts";
import { parseTar } from "../format/tar.ts";
import { dropState, isLocalState, TREE_MARK } from "../format/tree_compare.ts";
import { type LogFile, tryParseLog } from "../log.ts";
import type { AbortOptions } from "../options.ts";
import type { Archive } from "./archive.ts";
import type { Content, Holding, Kind, Part, Unpack } from "./copy.ts";
import { RevisionFiles } from "./revision_files.ts";

const CONTINUATION = "CONTINUATION";

function missingRevision(files: RevisionFiles): StorageError {
  const file = files.locate();
  return new StorageError(
    "MISSING_REVISION",
    `Cannot find ${files.name}: ${quote(file)} is missing`,
    { revision: files.name.fqn(), file },
  );
}

function asProjectTree(tree: FileTree): FileTree {
  if (!tree.read(TREE_MARK)) throw damaged(`it has no ${TREE_MARK}`);
  return dropState(tree, isLocalState);
}

export class StoredRevision implements Holding {
  readonly kind: Kind;
  readonly hasContent = true;
  readonly hasTree: boolean;
  readonly lacksCacheChecksum: boolean;
  /** How the name of the tarball with the import or the changeset ends. */
  readonly #ending: string;

  /**
   * A lost `CONTINUATION` would turn a tag into a commit on the wrong tree. So
   * the listing is not trusted alone: the checksums, or else the log, count too.
   */
  private constructor(
    readonly files: RevisionFiles,
    readonly listed: readonly string[] | undefined,
    readonly checksums: Checksums | undefined,
    /** Kept where it had to be read to tell the kind. */
    readonly unchecked: Uint8Array | undefined,
  ) {
    const stem = files.name.nan(), isFirst = files.name.revision === "base-0";
    const has = (name: string) =>
      listed?.includes(name) ||
      checksums?.digests.some(({ file }) => file === name);
    const hasSource = has(`${stem}.src.tar.gz`);
    const hasWhole = Boolean(has(`${stem}.tar.gz`));
    const isTag = has(CONTINUATION) ||
      (unchecked && !hasSource && tryParseLog(unchecked)?.kind === "tag");
    this.kind = isTag ? "tag" : hasSource || isFirst ? "import" : "cset";
    const hasSum = Boolean(has("checksum.cacherev"));
    // larch named an import as others name a cached tree.
    const isOld = this.kind === "import" && !hasSource && !hasSum &&
      (hasWhole || files.archive.isFormat1);
    this.#ending = isOld ? "" : this.kind === "import" ? ".src" : ".patches";
    this.hasTree = !isOld && (hasWhole || hasSum);
    this.lacksCacheChecksum = this.hasTree && !hasSum;
  }

  static async open(
    files: RevisionFiles,
    options: AbortOptions,
  ): Promise<StoredRevision> {
    const listed = await files.list(options);
    const checksums = await files.readChecksums("checksum", options);
    const log = checksums
      ? undefined
      : await files.readRaw("log", options, !listed);
    if (!listed && !checksums && !log) throw missingRevision(files);
    return new StoredRevision(files, listed, checksums, log);
  }

  leniently(): StoredRevision {
    const files = new RevisionFiles(this.copy, this.name, true);
    return new StoredRevision(
      files,
      this.listed,
      this.checksums,
      this.unchecked,
    );
  }

  get name(): Name {
    return this.files.name;
  }

  get copy(): Archive {
    return this.files.archive;
  }

  get isLenient(): boolean {
    return this.files.lenient;
  }

  locate(part: Part): string {
    return this.files.locate(this.#fileOf(part));
  }

  async readLog(options: AbortOptions): Promise<LogFile> {
    const { files, checksums, unchecked } = this;
    if (!unchecked) return await files.readLog(checksums, options);
    files.warnUnchecked("checksum");
    return { bytes: unchecked, file: this.locate("log") };
  }

  async readSource(options: AbortOptions): Promise<Name> {
    const bytes = await this.files.read(CONTINUATION, this.checksums, options);
    const text = decodeEdited(bytes).trim();
    const source = exactName(text, "revision");
    if (source) return source;
    const cause = damaged(`${quote(text)} is not the name of a revision`);
    throw this.files.fault(CONTINUATION, cause);
  }

  async fetch(options: AbortOptions): Promise<Unpack> {
    const tarball = this.#fileOf("content"), file = this.locate("content");
    const packed = await this.files.read(tarball, this.checksums, options);
    const { folders, isFormat1 } = this.copy;
    const parse = (files: FileTree): Content => {
      if (this.kind === "import") return { file, files: asProjectTree(files) };
      const items = parseChangeset(files, folders.context.limits, !isFormat1);
      return { file, files, items };
    };
    const suffix = this.kind === "import" ? "" : ".patches";
    return (options) => this.#unpack(tarball, packed, suffix, options, parse);
  }

  async readTree(options: AbortOptions): Promise<FileTree> {
    const { files } = this, tarball = this.#fileOf("tree");
    const checksums = await files.readChecksums("checksum.cacherev", options);
    const packed = await files.read(tarball, checksums, options);
    return this.#unpack(tarball, packed, "", options, asProjectTree);
  }

  #fileOf(part: Part): string {
    if (part === "log") return "log";
    if (part === "source") return CONTINUATION;
    return `${this.name.nan()}${part === "content" ? this.#ending : ""}.tar.gz`;
  }

  async #unpack<T>(
    file: string,
    packed: Uint8Array,
    rootSuffix: string,
    options: AbortOptions,
    finish: (files: FileTree) => T,
  ): Promise<T> {
    const { limits } = this.copy.folders.context;
    try {
      const tar = await gunzip(packed, limits.maxBytes, options);
      return finish(parseTar(tar, this.name.nan() + rootSuffix, limits));
    } catch (error) {
      throw this.files.fault(file, error);
    }
  }
}
