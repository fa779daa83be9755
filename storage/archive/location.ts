// Tells what a location is: a folder, a tarball or a web address.

import { fileURLToPath } from "node:url";
import { causeOf } from "../../inventory/system.ts";
import { cannotOpen, onDisk, type StorageError } from "../errors.ts";
import { isHtml } from "../format/listing.ts";
import type { AbortOptions } from "../options.ts";
import { DiskSource } from "./disk_source.ts";
import { HttpSource } from "./http_source.ts";
import type { ReaderContext } from "./reader_context.ts";
import type { LocalSource } from "./file_source.ts";
import { openTarball, unpackTarball } from "./tar_source.ts";

export function isWebLocation(location: string): boolean {
  return /^\s*https?:/i.test(location);
}

export function isTarballName(name: string): boolean {
  return /\.(tar|tar\.gz|tgz)$/.test(name);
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

export function pathAt(location: string): string {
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
  return await openTarball(path, info, context, options);
}

/** Downloads the tarball that an address names, if it names one. */
export async function webTarball(
  source: HttpSource,
  context: ReaderContext,
  { signal }: AbortOptions,
): Promise<LocalSource | undefined> {
  const file = source.locate("").slice(0, -1);
  if (!isTarballName(file)) return undefined;
  const download = await source.client.get(file, {
    signal,
    limit: context.limits.maxBytes,
  });
  const bytes = download?.bytes;
  return bytes && !isHtml(bytes)
    ? unpackTarball(file, bytes, context, { signal })
    : undefined;
}
