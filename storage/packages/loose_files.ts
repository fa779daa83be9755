// Remembers, in bounded memory, the files of a package that are no Arch data by their paths.

/** About how many bytes the paths may take. */
const MAX_BYTES = 2 ** 23;

/** A folder is folded only if it has so many paths, and lies no deeper than this. */
const MANY = 16, MAX_DEPTH = 8;

const costOf = (path: string) => 60 + path.length;

export class LooseFiles {
  /** How many files each path stands for. Only a folder stands for several. */
  readonly counts: Map<string, number> = new Map();
  #bytes = 0;

  constructor(readonly maxBytes = MAX_BYTES) {}

  add(path: string): void {
    this.#add(path, 1);
    if (this.#bytes > this.maxBytes) this.#fold();
  }

  #add(path: string, count: number): void {
    const known = this.counts.get(path);
    if (!known) this.#bytes += costOf(path);
    this.counts.set(path, (known ?? 0) + count);
  }

  /** Puts full folders in place of their files, the deepest first, so that a stray file keeps its name. */
  #fold(): void {
    for (let depth = MAX_DEPTH; depth >= 0; depth--) {
      const folderOf = (path: string) => path.split("/", depth).join("/");
      const folders = [...Map.groupBy(this.counts.keys(), folderOf)]
        .filter(([, paths]) => paths.length >= MANY)
        .sort(([, some], [, others]) => others.length - some.length);
      for (const [folder, paths] of folders) {
        for (const path of paths) {
          const count = this.counts.get(path)!;
          this.counts.delete(path);
          this.#bytes -= costOf(path);
          this.#add(folder, count);
        }
        if (this.#bytes <= this.maxBytes / 2) return;
      }
    }
  }
}
