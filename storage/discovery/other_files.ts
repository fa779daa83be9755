// Names the files that a search has met, and that are neither Arch data nor a checkout's.

import { isLibrarySetting } from "../model/arch_paths.ts";
import { isLarchFile, LISTING } from "../model/archive_files.ts";
import {
  baseName,
  parentOf,
  pathsUpFrom,
  withWholeFolders,
} from "../model/paths.ts";
import type { Find, Search } from "./folder_search.ts";

export interface OtherFiles {
  readonly count: number;
  /** Below their location. A folder stands for the files in it. */
  readonly paths: readonly string[];
}

/** All in these is accounted for with them. */
const WHOLE: readonly Find["kind"][] = [
  "checkout",
  "scratch tree",
  "changeset",
  "broken commit",
];

/** Sorts the files of one folder or package by what lies around them. */
export class FileSorter {
  /** The tops of the archives that larch wrote. */
  readonly larchTops: Set<string> = new Set();
  readonly #kinds: ReadonlyMap<string, Find["kind"][]>;
  readonly #libraries: ReadonlySet<string>;
  readonly #counts = new Map<string, number>();
  readonly #mixed: string[];

  constructor({ finds, mixed, closed }: Search) {
    this.#kinds = new Map(
      Map.groupBy(finds, ({ path }) => path).entries()
        .map(([path, own]) => [path, own.map(({ kind }) => kind)]),
    );
    this.#libraries = new Set(
      finds.filter(({ kind }) => kind === "library").map(({ path }) =>
        parentOf(path)
      ),
    );
    const versions = finds.flatMap((one) => Object.values(one.versions).flat());
    this.#mixed = [
      ...this.#kinds.keys(),
      ...versions,
      ...mixed,
      ...closed.keys(),
    ];
  }

  get otherFiles(): OtherFiles {
    const count = this.#counts.values().reduce((sum, one) => sum + one, 0);
    return {
      count,
      paths: withWholeFolders(this.#counts.keys(), this.#mixed).sort(),
    };
  }

  /** Tells whether the innermost Arch data around a path accounts for all its files, as a checkout does. */
  isCovered(path: string): boolean {
    return this.#kinds.get(this.#topOf(path)!)?.some((kind) =>
      WHOLE.includes(kind)
    ) ?? false;
  }

  /** Notes a file that is read or named by itself. */
  addNamed(path: string): void {
    this.#mixed.push(path);
  }

  /** Notes a file that nothing reads. A `count` of several is for a folder. */
  addUnread(path: string, count = 1): void {
    if (!this.isCovered(path) && !this.#isBookkeeping(path)) {
      this.#counts.set(path, count);
    }
  }

  #topOf(path: string): string | undefined {
    return [...pathsUpFrom(path), ""].find((one) => this.#kinds.has(one));
  }

  #isBookkeeping(path: string): boolean {
    const name = baseName(path), top = this.#topOf(path)!;
    if (isLibrarySetting(name)) return this.#libraries.has(parentOf(path));
    if (this.larchTops.has(top) && path.split("/").some(isLarchFile)) {
      return true;
    }
    return name.toLowerCase() === LISTING &&
      Boolean(this.#kinds.get(top)?.includes("archive"));
  }
}
