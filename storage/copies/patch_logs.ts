// Reads the patch logs of a project tree, without tla.

import { unlessAbsent } from "../../inventory/system.ts";
import { decodeEdited, quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import { onDisk, StorageError } from "../errors.ts";
import { type Log, parseLogOf } from "../log.ts";
import { notFound } from "../model/messages.ts";
import {
  childrenAmong,
  exactName,
  patchLogFolder,
  patchLogPath,
} from "../model/names.ts";
import type { EncodingOptions } from "../options.ts";
import { readIfPresent } from "../system/disk.ts";

function entriesOf(folder: string): string[] | undefined {
  return onDisk(
    "read",
    folder,
    () => unlessAbsent(() => [...Deno.readDirSync(folder)]),
  )?.map(({ name }) => name);
}

export function readTreeVersion(root: string): Name | undefined {
  const file = `${root}/{arch}/++default-version`;
  const bytes = readIfPresent(file);
  if (!bytes) return undefined;
  const text = decodeEdited(bytes).trim();
  const version = exactName(text, "version");
  if (version) return version;
  throw new StorageError(
    "DAMAGED",
    `Cannot read ${quote(file)}: ${quote(text)} is not the name of a version`,
    { file },
  );
}

export function listLogVersions(root: string): Name[] {
  // Below {arch}: category, branch, version and archive.
  let paths: string[][] = [[]];
  for (let depth = 0; depth < 4; depth++) {
    paths = paths.flatMap((path) =>
      (entriesOf([root, "{arch}", ...path].join("/")) ?? [])
        .filter((name) => /^[A-Za-z0-9]/.test(name))
        .map((name) => [...path, name])
    );
  }
  return paths.flatMap((path) => {
    const version = exactName(`${path[3]}/${path[2]}`, "version");
    const folder = `{arch}/${path.join("/")}/patch-log`;
    const real = version && patchLogFolder(version) === folder &&
      entriesOf(`${root}/${folder}`);
    return real ? [version] : [];
  }).sort(Name.compare);
}

export function listLogRevisions(
  root: string,
  version: Name,
): Name[] | undefined {
  const levels = entriesOf(`${root}/${patchLogFolder(version)}`);
  return levels && childrenAmong(version, levels);
}

export function readTreeLog(
  root: string,
  revision: Name,
  options: EncodingOptions,
): Log {
  const file = `${root}/${patchLogPath(revision)}`;
  const bytes = readIfPresent(file);
  if (!bytes) throw notFound(revision, `in the logs of ${quote(root)}`);
  return parseLogOf(revision, { bytes, file }, options);
}
