// What a tar and a zip file have in common: members that are read in turn.

import { StorageError } from "../errors.ts";
import { type ArchPart, archPartOf } from "../model/arch_paths.ts";
import { MAX_PATH, safePath } from "../model/paths.ts";
import type { ByteStream } from "../tarball/byte_stream.ts";
import type { Member } from "../tarball/tar.ts";

export interface MemberStream {
  /** The tar or the zip file itself. */
  readonly bytes: ByteStream;
  /** Returns the next member, and leaves the stream at its data. */
  next(): Promise<Member | undefined>;
  /** Returns at most `count` bytes of that data, and stays where it is. */
  peek(count: number): Promise<Uint8Array>;
  chunks(): AsyncGenerator<Uint8Array, void>;
  /** Returns the data in bytes of its own. */
  read(): Promise<Uint8Array>;
}

/** The data of one member cannot be had. Those after it can. */
export class BadMember extends StorageError {}

export function unlessBadMember(error: unknown): undefined {
  if (!(error instanceof BadMember)) throw error;
}

/** For a name as it is stored, which can be unsafe and of any length. */
export function archPartOfName(name: string): ArchPart | undefined {
  return archPartOf(name.slice(-MAX_PATH));
}

/** The Finder's zip files repeat each folder there, with the attributes of its files. */
const MAC_ATTRIBUTES = /^__MACOSX\/(.*\/)?(\._[^/]*)?$/s;

/**
 * Returns "" for a member that stands for no file. An absolute name, as `tar -P`
 * writes it, is read below the top of its package.
 */
export function pathInPackage(name: string): string {
  if (MAC_ATTRIBUTES.test(name)) return "";
  return safePath(name.startsWith("/") ? name.replace(/^\/+/, "") : name);
}
