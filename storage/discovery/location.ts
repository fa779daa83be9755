// Tells what a location is: a folder, a tarball or a web address.

import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { causeOf } from "../../inventory/system.ts";
import { cannotOpen, onDisk, ownError, type StorageError } from "../errors.ts";
import { ARCHIVE_MARKS } from "../model/arch_paths.ts";
import type { AbortOptions } from "../options.ts";
import { DiskSource } from "../sources/disk_source.ts";
import type { LocalSource } from "../sources/file_source.ts";
import { isHtml } from "../sources/http_listing.ts";
import { HttpSource } from "../sources/http_source.ts";
import type { ReaderContext } from "../sources/reader_context.ts";
import {
  type Package,
  packageFault,
  packageOnDisk,
  PackageSource,
  sift,
} from "../sources/package_source.ts";
import { isTarballName, notATarball } from "../packages/package_kinds.ts";
import { UnpackBudget } from "../packages/unpack_budget.ts";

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

async function givenTarball(
  tarball: Package,
  context: ReaderContext,
  { signal }: AbortOptions,
): Promise<PackageSource> {
  const budget = new UnpackBudget(context.limits);
  const sieve = await sift(tarball, budget, context, { signal, isGiven: true });
  return PackageSource.of(tarball.file, sieve, context);
}

export async function localSource(
  location: string,
  context: ReaderContext,
  options: AbortOptions,
): Promise<LocalSource> {
  const path = pathAt(location);
  let info: Deno.FileInfo;
  try {
    info = onDisk("read", path, Deno.statSync);
  } catch (error) {
    if (!/^[^/]*:.*@/s.test(path)) throw error;
    const cause =
      "it is no path that can be read, and a URL starts with http://";
    throw refusal(location, "NOT_FOUND", cause);
  }
  if (info.isDirectory) return new DiskSource(path, context.limits);
  const file = resolve(path);
  if (!info.isFile) throw packageFault(file, notATarball());
  return await givenTarball(packageOnDisk(file, info.size), context, options);
}

/** Reads the tarball that an address names, if it names one. */
export async function webTarball(
  source: HttpSource,
  context: ReaderContext,
  { signal }: AbortOptions,
): Promise<LocalSource | undefined> {
  const file = source.locate("").slice(0, -1);
  if (!isTarballName(file)) return undefined;
  const { client } = source;
  // A folder can have such a name, and a page can stand for "not found".
  const start = await client.get(file, { signal, limit: 256, isPeek: true });
  if (!start || isHtml(start.bytes)) return undefined;
  const size = Number(start.headers.get("content-length")) || 0;
  const open: Package["open"] = (onRead) => client.stream(file, onRead, signal);
  return await givenTarball({ file, size, open }, context, { signal });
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
