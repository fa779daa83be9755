// Tells how one revision is stored, and unpacks its parts.

import { decodeEdited, quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import { applyChangeset, type Touched } from "../format/changeset_apply.ts";
import { type Item, parseChangeset } from "../format/changeset.ts";
import type { Checksums } from "../format/checksum.ts";
import { damaged, explaining, StorageError } from "../errors.ts";
import type { FileTree } from "../format/file_tree.ts";
import { gunzip } from "../format/gzip.ts";
import type { Limits } from "../format/limits.ts";
import type { Log } from "../log.ts";
import { exactName } from "../format/names.ts";
import type { AbortOptions } from "../options.ts";
import type { RevisionFiles } from "./revision_files.ts";
import { parseTar } from "../format/tar.ts";
import { dropState, isLocalState } from "../format/tree_compare.ts";

type Kind = "import" | "cset" | "tag";

export const CONTINUATION = "CONTINUATION";

export function missingRevision(files: RevisionFiles): StorageError {
  const file = files.locate();
  return new StorageError(
    "MISSING_REVISION",
    `Cannot find ${files.name}: ${quote(file)} is missing`,
    { revision: files.name.fqn(), file },
  );
}

export class StoredRevision {
  private constructor(
    readonly files: RevisionFiles,
    readonly kind: Kind,
    /** Whether there is a sign of a cached tree; it may still be damaged. */
    readonly isCached: boolean,
    readonly lacksCacheChecksum: boolean,
    readonly checksums: Checksums | undefined,
  ) {}

  /**
   * A lost `CONTINUATION` would turn a tag into a commit on the wrong tree. So
   * the listing is not trusted alone: the checksums, or else the log, count too.
   */
  static async open(
    files: RevisionFiles,
    options: AbortOptions,
  ): Promise<StoredRevision> {
    const listed = await files.list(options), stem = files.name.nan();
    const checksums = await files.readChecksums("checksum", options);
    const names = new Set(listed);
    checksums?.digests.forEach(({ file }) => names.add(file));
    if (!listed && !checksums && !await files.hasLog(options)) {
      throw missingRevision(files);
    }
    const logged = !checksums && (await files.readLog(checksums, options)).kind;
    const kind = names.has(CONTINUATION) || logged === "tag"
      ? "tag"
      : names.has(`${stem}.src.tar.gz`) || files.name.revision === "base-0"
      ? "import"
      : "cset";
    const hasCache = names.has(`${stem}.tar.gz`);
    const hasSum = names.has("checksum.cacherev");
    return new StoredRevision(
      files,
      kind,
      hasCache || hasSum,
      hasCache && !hasSum,
      checksums,
    );
  }

  get name(): Name {
    return this.files.name;
  }

  /** The name of the file that holds the import or the changeset. */
  get tarball(): string {
    const type = this.kind === "import" ? "src" : "patches";
    return `${this.name.nan()}.${type}.tar.gz`;
  }

  get cachedTarball(): string {
    return `${this.name.nan()}.tar.gz`;
  }

  readLog(options: AbortOptions): Promise<Log> {
    return this.files.readLog(this.checksums, options);
  }

  /** Gives the revision that this one is a tag of, if it is a tag. */
  async readSource(options: AbortOptions): Promise<Name | undefined> {
    if (this.kind !== "tag") return undefined;
    const bytes = await this.files.read(CONTINUATION, this.checksums, options);
    const text = decodeEdited(bytes).trim();
    const source = exactName(text, "revision");
    if (source) return new Name(source);
    const cause = damaged(`${quote(text)} is not the name of a revision`);
    throw this.files.fault(CONTINUATION, cause);
  }

  /** Gives the tarball still packed, so that many can be fetched ahead. */
  fetch(options: AbortOptions): Promise<Uint8Array> {
    return this.files.read(this.tarball, this.checksums, options);
  }

  unpackImport(packed: Uint8Array, options: AbortOptions): Promise<FileTree> {
    return this.#unpack(this.tarball, packed, "", options, asProjectTree);
  }

  unpackChangeset(
    packed: Uint8Array,
    options: AbortOptions,
  ): Promise<{ files: FileTree; items: Item[] }> {
    const parse = (files: FileTree) => ({
      files,
      items: parseChangeset(files, this.#limits),
    });
    return this.#unpack(this.tarball, packed, ".patches", options, parse);
  }

  async readCachedTree(options: AbortOptions): Promise<FileTree> {
    const { files, cachedTarball } = this;
    const checksums = await files.readChecksums("checksum.cacherev", options);
    const packed = await files.read(cachedTarball, checksums, options);
    return this.#unpack(cachedTarball, packed, "", options, asProjectTree);
  }

  /** Turns the tree of this revision's ancestor into its own. */
  async applyTo(
    tree: FileTree,
    packed: Uint8Array,
    options: AbortOptions,
  ): Promise<Touched> {
    const { items } = await this.unpackChangeset(packed, options);
    const file = this.files.locate(this.tarball), limits = this.#limits;
    const details = { file, revision: this.name.fqn() };
    const apply = () => applyChangeset(tree, items, limits);
    return explaining(`apply ${quote(file)}`, details, apply);
  }

  get #limits(): Limits {
    return this.files.archive.folders.context.limits;
  }

  async #unpack<T>(
    file: string,
    packed: Uint8Array,
    rootSuffix: string,
    options: AbortOptions,
    finish: (files: FileTree) => T,
  ): Promise<T> {
    try {
      const tar = await gunzip(packed, this.#limits.maxBytes, options);
      return finish(parseTar(tar, this.name.nan() + rootSuffix, this.#limits));
    } catch (error) {
      throw this.files.fault(file, error);
    }
  }
}

function asProjectTree(tree: FileTree): FileTree {
  const mark = "{arch}/.arch-project-tree";
  if (!tree.read(mark)) throw damaged(`it has no ${mark}`);
  return dropState(tree, isLocalState);
}
