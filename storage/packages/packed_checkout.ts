// Chooses the working files to keep of a checkout in a tarball, and lists the others.

import type { StorageError } from "../errors.ts";
import { isLogDraft } from "../model/arch_paths.ts";
import type { FileTree } from "../model/file_tree.ts";
import type { PathTest } from "../model/paths.ts";
import {
  type PathClass,
  pathClasses,
  sourceTest,
} from "../model/tree_inventory.ts";

export class PackedCheckout {
  /** The files and links that are not kept, by their paths in the checkout. */
  readonly unkept: Set<string> = new Set();
  /** Why not even its source is kept. */
  failure: StorageError | undefined;
  readonly #mayBeSource: PathTest;
  readonly #classOf: (path: string) => PathClass;

  constructor(control: FileTree) {
    this.#mayBeSource = sourceTest(control);
    this.#classOf = pathClasses(control);
  }

  /** A file that was never added is kept only if there is room: a home folder can be a checkout. */
  wants(path: string, isFolder: boolean, hasRoom: boolean): boolean {
    return this.#mayBeSource(path, isFolder) ||
      (hasRoom && (isLogDraft(path) || this.#classOf(path) === "source"));
  }
}
