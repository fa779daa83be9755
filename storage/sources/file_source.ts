// The interface for reading files: on disk, in a tarball or over HTTP.

import type { FileTree } from "../model/file_tree.ts";
import { MAX_TEXT_BYTES } from "../model/limits.ts";
import type { AbortOptions } from "../options.ts";
import type { TreeReadOptions } from "../system/tree_files.ts";

export interface ReadOptions extends AbortOptions {
  /** The most bytes that the file may have. */
  readonly limit: number;
  /** The file may well not exist, so a server's refusal means that it does not. */
  readonly guess?: boolean;
}

export interface ListOptions extends AbortOptions {
  /** Any one listing will do, without proof that it is complete. */
  readonly quick?: boolean;
}

export interface FolderListing {
  readonly names: readonly string[];
  /** Those that are known to be no folders. */
  readonly files?: ReadonlySet<string>;
  readonly links?: ReadonlySet<string>;
  /** Whether it comes from a page that the server did not make, and so may lack names. */
  readonly isUnproven?: boolean;
  /** Those that the server shows and its `.listing` file lacks. */
  readonly unlisted?: readonly string[];
}

export function foldersAmong(listing: FolderListing | undefined): string[] {
  return listing?.names.filter((name) => !listing.files?.has(name)) ?? [];
}

/** Where files come from. Paths have no `..` and no leading slash. */
export interface FileSource {
  readonly isRemote: boolean;
  /** Gives the full path or URL, without a password. */
  locate(path: string): string;
  /** Gives bytes of the caller's own, or `undefined` if there is no such file. */
  read(path: string, options: ReadOptions): Promise<Uint8Array | undefined>;
  /** Gives `undefined` if there is no such folder, or no listing of it. */
  list(path: string, options: ListOptions): Promise<FolderListing | undefined>;
  /** Gives the status by which a server refused a path that was guessed at. */
  refusalOf?(path: string): number | undefined;
}

/** A folder on disk or in a tarball. */
export interface LocalSource extends FileSource {
  /** Gives a source that reaches nothing outside a folder. */
  within(path: string): LocalSource;
  /** Reads a folder whole, without its local state. Links in it are data. */
  readTree(path: string, options: TreeReadOptions): Promise<FileTree>;
  /** Whether files can be missing without a trace, as after a broken stretch of a tarball. */
  readonly hasGaps?: boolean;
}

/** Reads a file of text, such as a log, and says where it is. */
export async function readText(
  source: FileSource,
  path: string,
  { signal }: AbortOptions,
): Promise<{ bytes: Uint8Array; file: string } | undefined> {
  const bytes = await source.read(path, { signal, limit: MAX_TEXT_BYTES });
  return bytes && { bytes, file: source.locate(path) };
}
