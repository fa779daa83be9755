// Reads and lists files on disk.

import { join, resolve, sep } from "node:path";
import { unlessAbsent } from "../../inventory/system.ts";
import { damaged, onDisk, StorageError, unreadable } from "../errors.ts";
import type { FileTree } from "../model/file_tree.ts";
import { type Limits, tooLarge } from "../model/limits.ts";
import { parentOf } from "../model/paths.ts";
import { readFolder, type TreeReadOptions } from "../system/tree_files.ts";
import type { FolderListing, LocalSource, ReadOptions } from "./file_source.ts";

/** A folder on disk. With `limits` it is untrusted: links are followed only within it. */
export class DiskSource implements LocalSource {
  readonly isRemote = false;
  readonly #root: string;
  readonly #realRoot: string;
  /** The folders known to be inside, which saves resolving each path in full. */
  readonly #inside = new Set([""]);

  constructor(root: string, readonly limits?: Limits) {
    this.#root = resolve(root);
    this.#realRoot = join(onDisk("read", this.#root, Deno.realPathSync), sep);
  }

  locate(path: string): string {
    return path ? `${this.#root}/${path}` : this.#root;
  }

  // deno-lint-ignore require-await
  async read(
    path: string,
    { limit }: ReadOptions,
  ): Promise<Uint8Array | undefined> {
    return this.#ifPresent(path, (file) => {
      const { isFile, size } = this.#examine(path);
      if (!isFile) throw unreadable(file, damaged("it is not a regular file"));
      if (size > limit) throw unreadable(file, tooLarge(limit));
      return Deno.readFileSync(file);
    });
  }

  // deno-lint-ignore require-await
  async list(path: string): Promise<FolderListing | undefined> {
    return this.#ifPresent(path, (folder) => {
      this.#enter(path);
      const names: string[] = [];
      const files = new Set<string>(), links = new Set<string>();
      for (const { name, isDirectory, isSymlink } of Deno.readDirSync(folder)) {
        names.push(name);
        if (isSymlink && this.limits) links.add(name);
        if (isDirectory) this.#inside.add(path ? `${path}/${name}` : name);
        else if (!isSymlink || !leadsToFolder(`${folder}/${name}`)) {
          files.add(name);
        }
      }
      return { names, files, links };
    });
  }

  within(path: string): DiskSource {
    return path ? new DiskSource(this.locate(path), this.limits) : this;
  }

  async readTree(path: string, options: TreeReadOptions): Promise<FileTree> {
    this.#ifPresent(path, () => this.#enter(path));
    return await readFolder(this.locate(path), options, this.limits);
  }

  #ifPresent<T>(path: string, operation: (file: string) => T): T | undefined {
    const file = this.locate(path);
    return onDisk("read", file, () => unlessAbsent(() => operation(file)));
  }

  #enter(folder: string): void {
    if (this.#inside.has(folder)) return;
    this.#examine(folder);
    this.#inside.add(folder);
  }

  #examine(path: string): Deno.FileInfo {
    this.#enter(parentOf(path));
    const file = this.locate(path), info = Deno.lstatSync(file);
    if (!info.isSymlink) return info;
    const real = Deno.realPathSync(file) + sep;
    if (!this.limits || real.startsWith(this.#realRoot)) {
      return Deno.statSync(file);
    }
    const cause = "it is a link that leads out of the archive";
    throw unreadable(file, new StorageError("UNSAFE_PATH", cause));
  }
}

/** A link that cannot be examined counts as a folder, so that using it says why. */
function leadsToFolder(link: string): boolean {
  try {
    return unlessAbsent(() => Deno.statSync(link))?.isDirectory ?? false;
  } catch {
    return true;
  }
}
