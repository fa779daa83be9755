// Reads the default version and the patch logs of a project tree, and finds its revision.

import { Pacer } from "../../inventory/system.ts";
import { compareText, decodeEdited, quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import { damaged, orFault, unreadable } from "../errors.ts";
import { tryParseLog } from "../log.ts";
import {
  childrenAmong,
  exactName,
  nestedFolders,
  patchLogFolder,
  patchLogPath,
} from "../model/names.ts";
import type { AbortOptions } from "../options.ts";
import {
  foldersAmong,
  type LocalSource,
  readText,
} from "../sources/file_source.ts";

export async function subfolders(
  source: LocalSource,
  path: string,
  call: AbortOptions,
): Promise<string[]> {
  const listing = await source.list(path, call);
  return foldersAmong(listing)
    .filter((name) => /^[A-Za-z0-9]/.test(name) && !listing!.links?.has(name));
}

/** Returns the versions filed below `top` by category, branch, version and archive. */
export async function versionsUnder(
  source: LocalSource,
  top: string,
  call: AbortOptions,
): Promise<Name[]> {
  let paths: string[][] = [[]];
  for (let depth = 0; depth < 4; depth++) {
    const below = await Array.fromAsync(paths, async (path) => {
      const names = await subfolders(source, [top, ...path].join("/"), call);
      return names.map((name) => [...path, name]);
    });
    paths = below.flat();
  }
  return paths.flatMap(([category, branch, version, archive]) => {
    const name = exactName(`${archive}/${version}`, "version");
    const place = name && nestedFolders(name).join("/");
    return place === `${category}/${branch}/${version}` ? name! : [];
  }).sort(Name.compare);
}

export async function readDefaultVersion(source: LocalSource) {
  const stated = await readText(source, "{arch}/++default-version", {});
  if (!stated) return undefined;
  const text = decodeEdited(stated.bytes).trim();
  const version = exactName(text, "version");
  if (version) return version;
  const cause = damaged(`${quote(text)} is not the name of a version`);
  throw unreadable(stated.file, cause);
}

/** Returns `undefined` if the tree has no folder for the logs of that version. */
export async function listLogs(source: LocalSource, version: Name) {
  const listing = await source.list(patchLogFolder(version), {});
  return listing && childrenAmong(version, listing.names);
}

export async function newestLog(source: LocalSource, version?: Name) {
  return version && (await listLogs(source, version))?.at(-1);
}

/**
 * A tree's revision is the newest log of its default version. Without such a log, it
 * is the newest one that no other has merged or tagged, and of several the latest.
 */
export async function findRevision(
  source: LocalSource,
  own: Name | undefined,
  call: AbortOptions,
): Promise<Name | undefined> {
  const newest = await newestLog(source, own);
  if (newest) return newest;
  const merged = new Set<string>(), pacer = new Pacer(call.signal);
  const tips = new Map<Name, { name: Name; date: string }>();
  for (const version of await versionsUnder(source, "{arch}", call)) {
    for (const name of await listLogs(source, version) ?? []) {
      await pacer.pause();
      const file = await orFault(readText(source, patchLogPath(name), call));
      const log = file && "bytes" in file ? tryParseLog(file.bytes) : undefined;
      for (const other of log ? [...log.newPatches, log.continuationOf] : []) {
        if (`${other}` !== name.fqn()) merged.add(`${other}`);
      }
      tips.set(version, { name, date: log?.date ?? "" });
    }
  }
  const rank = (tip: { name: Name; date: string }) =>
    `${Number(!merged.has(tip.name.fqn()))} ${tip.date}`;
  return [...tips.values()].sort((a, b) => compareText(rank(a), rank(b))).at(-1)
    ?.name;
}
