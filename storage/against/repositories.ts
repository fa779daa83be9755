// Opens the repositories that a backup is compared with.

import { join, resolve } from "node:path";
import { quote } from "../../inventory/text.ts";
import { hidePasswords, onDisk, StorageError } from "../errors.ts";
import { readObjects } from "../git/contents.ts";
import { Git } from "../git/git.ts";
import { isRepository } from "../git/repository.ts";
import type { AbortOptions } from "../options.ts";
import { Holdings } from "../readback/holdings.ts";
import { mapBounded } from "../system/concurrency.ts";
import { exists, namesIn } from "../system/disk.ts";

export interface Target {
  readonly location: string;
  /** Whether it is a folder of repositories, which should have every project. */
  readonly isFolder: boolean;
  readonly repositories: readonly Holdings[];
}

function refusal(file: string, cause: string, hint: string): StorageError {
  const message = `Cannot compare with ${quote(file)}: ${cause}`;
  return new StorageError("NOT_FOUND", message, { file, hint });
}

async function openRepository(
  path: string,
  signal: AbortSignal,
): Promise<Holdings> {
  const git = new Git(path),
    { missing } = await readObjects(git, { signal });
  if (!missing) return await Holdings.read(git, { signal });
  const cause =
    `it lacks ${missing} of its objects, as a partial or a damaged clone does`;
  throw refusal(path, cause, "give a whole clone");
}

/** @throws {StorageError} Unless `directory` is a repository, or a folder of some. */
export async function openTarget(
  directory: string,
  { signal }: AbortOptions,
): Promise<Target> {
  const location = resolve(directory);
  const hint =
    'give a clone, as "git clone --mirror URL" makes it, or the folder of a migration';
  if (!exists(location)) {
    throw refusal(hidePasswords(directory), "it does not exist", hint);
  }
  const isFolder = !isRepository(location);
  const inside = () =>
    onDisk("read", location, Deno.statSync).isDirectory
      ? namesIn(location).sort().map((name) => join(location, name))
      : [];
  const paths = isFolder ? inside().filter(isRepository) : [location];
  if (!paths.length) {
    throw refusal(
      location,
      "it is no git repository, and has none directly in it",
      hint,
    );
  }
  return {
    location,
    isFolder,
    repositories: await mapBounded(paths, signal, openRepository),
  };
}
