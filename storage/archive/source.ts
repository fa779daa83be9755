import type { AbortOptions } from "../options.ts";

export interface ReadOptions extends AbortOptions {
  /** The most bytes that the file may have. */
  readonly limit: number;
  /** The file may well not exist, so a server's refusal means that it does not. */
  readonly guess?: boolean;
}

/** The names in a folder, and those of them that are known to be no folders. */
export interface FolderListing {
  readonly names: readonly string[];
  readonly files?: ReadonlySet<string>;
}

export function foldersAmong({ names, files }: FolderListing): string[] {
  return names.filter((name) => !files?.has(name));
}

/** Where the files of one archive come from. Paths are made of valid names. */
export interface Source {
  /** Whether listings are files of their own, which can be out of date. */
  readonly isRemote: boolean;
  /** Gives the full path or URL, without a password. */
  locate(path: string): string;
  /** Gives `undefined` if there is no such file. */
  read(path: string, options: ReadOptions): Promise<Uint8Array | undefined>;
  /** Gives `undefined` if there is no such folder, or no listing of it. */
  list(path: string, options: AbortOptions): Promise<FolderListing | undefined>;
}
