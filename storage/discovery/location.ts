// Tells what a location is: a folder, a package or a web address.

import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { causeOf } from "../../inventory/system.ts";
import { cannotOpen, onDisk, ownError, type StorageError } from "../errors.ts";
import { ARCHIVE_MARKS } from "../model/arch_paths.ts";
import type { AbortOptions } from "../options.ts";
import { DiskSource } from "../sources/disk_source.ts";
import type { LocalSource } from "../sources/file_source.ts";
import type { HttpClient } from "../sources/http_client.ts";
import { isHtml } from "../sources/http_listing.ts";
import { HttpSource } from "../sources/http_source.ts";
import {
  type PackageFile,
  packageOnDisk,
  sift,
} from "../sources/package_files.ts";
import type { ReaderContext } from "../sources/reader_context.ts";
import { packageFault, PackageSource } from "../sources/package_source.ts";
import {
  isTarballName,
  mayHoldFiles,
  notATarball,
} from "../packages/package_kinds.ts";
import { UnpackBudget } from "../packages/unpack_budget.ts";
import { BLOCK } from "../tarball/tar.ts";

/** Starts a path of Windows, which is no URL and has no login. */
const DRIVE = /^(\\\\[?.]\\)?[a-z]:(?!\/\/)/i;

export function isWebLocation(location: string): boolean {
  return /^\s*https?:/i.test(location);
}

function refusal(
  location: string,
  code: "INVALID_ARGUMENT" | "UNSUPPORTED_LOCATION" | "NOT_FOUND",
  cause: string,
  hint?: string,
): StorageError {
  // All of the login goes: in a malformed URL the password can be anywhere.
  const file = location.replace(/^(\s*[a-z\d+:]+:\/\/)?.*@/is, "$1");
  return cannotOpen(file, cause, { code, hint });
}

/**
 * A `/`, `?` or `#` in a password ends the host early. But the path of an archive
 * often has an `@` too. That is taken where the host cannot be a user's name, or
 * where what follows the `@` is no host but the end of an archive's name.
 */
function isLoginAmbiguous(location: string, url: URL): boolean {
  const [, authority, rest] = /^[^:]*:[/\\]*([^/\\?#]*)(.*)$/s.exec(location)!;
  if (!rest.includes("@") || !authority.includes(":")) return false;
  const mayEndLogin = /[?#\\].*@|@[^/]*:|@[\d.]+(\/|$)/s.test(rest);
  if (mayEndLogin || authority.endsWith(":")) return true;
  const isAddress = /^(\[|localhost$|[\d.]+$)/.test(url.hostname);
  return !isAddress && /@(?![^/@]*--)/.test(rest);
}

export function webSource(
  location: string,
  context: ReaderContext,
): HttpSource {
  const url = URL.parse(location);
  if (url && !isLoginAmbiguous(location, url)) {
    return new HttpSource(context.clientFor(url));
  }
  const [cause, hint] = location.includes("@")
    ? [
      "its host cannot be told from its login",
      "write / ? # @ in a password, and @ in a path, as %2F %3F %23 %40",
    ]
    : ["it is not a valid URL"];
  throw refusal(location, "INVALID_ARGUMENT", cause, hint);
}

function pathAt(location: string): string {
  if (/^file:/i.test(location)) {
    try {
      return fileURLToPath(location);
    } catch (error) {
      throw refusal(location, "INVALID_ARGUMENT", causeOf(error));
    }
  }
  if (/^\s*[a-z][a-z\d+:]+:\/\//i.test(location)) {
    const cause = "only paths and file:, http: and https: URLs can be read " +
      "without tla";
    const hint = "copy the archive, or use a Session";
    throw refusal(location, "UNSUPPORTED_LOCATION", cause, hint);
  }
  if (location) return location;
  throw refusal(location, "INVALID_ARGUMENT", "the location is empty");
}

/** A folder or a package that the user has named. */
export interface GivenSource {
  readonly source: LocalSource;
  /** The further pieces of a split file that were read with it. */
  readonly pieces: readonly string[];
}

async function givenPackage(
  given: PackageFile,
  context: ReaderContext,
  { signal }: AbortOptions,
): Promise<GivenSource> {
  const budget = new UnpackBudget(context.limits);
  const { sieve, pieces } = await sift(given, budget, context, {
    signal,
    isGiven: true,
  });
  return { source: PackageSource.of(given.file, sieve, context), pieces };
}

export async function localSource(
  location: string,
  context: ReaderContext,
  options: AbortOptions,
): Promise<GivenSource> {
  const path = pathAt(location);
  let info: Deno.FileInfo;
  try {
    info = onDisk("read", path, Deno.statSync);
  } catch (error) {
    if (!/^[^/]*:.*@/s.test(path) || DRIVE.test(path)) throw error;
    const cause =
      "it is no path that can be read, and a URL starts with http://";
    throw refusal(location, "NOT_FOUND", cause);
  }
  if (info.isDirectory) {
    return { source: new DiskSource(path, context.limits), pieces: [] };
  }
  const file = resolve(path);
  if (!info.isFile) throw packageFault(file, notATarball());
  return await givenPackage(packageOnDisk(file, info.size), context, options);
}

/** `isGuess` says that the address may well be a folder. */
async function packageOnServer(
  client: HttpClient,
  file: string,
  { signal }: AbortOptions,
  isGuess = false,
): Promise<PackageFile | undefined> {
  const start = await client.get(file, {
    signal,
    limit: BLOCK,
    isPeek: true,
    guess: isGuess,
  });
  // A page can stand for a folder, and for "not found".
  if (!start || (isGuess && !mayHoldFiles("", start.bytes))) return undefined;
  if (isHtml(start.bytes)) return undefined;
  return {
    file,
    size: Number(start.headers.get("content-length")) || 0,
    open: (onRead) => client.stream(file, onRead, signal),
    find: (other) => packageOnServer(client, other, { signal }),
  };
}

/** Reads the package at an address, if there is one. */
export async function webPackage(
  source: HttpSource,
  context: ReaderContext,
  options: AbortOptions,
): Promise<GivenSource | undefined> {
  const file = source.locate("").slice(0, -1);
  const found = await packageOnServer(
    source.client,
    file,
    options,
    !isTarballName(file),
  );
  return found && await givenPackage(found, context, options);
}

/** Finds the archive that an address without marks of its own is inside. */
export async function archiveAbove(
  location: string,
  context: ReaderContext,
  { signal }: AbortOptions,
): Promise<string | undefined> {
  let url = new URL(location.replace(/\/*$/, "/"));
  for (let depth = 0; depth < 4 && url.pathname !== "/"; depth++) {
    // Only the folders of an archive have names like these.
    if (!/\/[A-Za-z][\w%,.-]*\/$/.test(url.pathname)) return undefined;
    const source = webSource((url = new URL("..", url)).href, context);
    const options = { signal, limit: 4096, guess: true };
    const mark = await source.read(ARCHIVE_MARKS[0], options)
      .catch((error) => void ownError(error));
    if (mark) return source.locate("");
  }
}
