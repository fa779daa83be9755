// The objects of a repository: which it has, and adding packs safely.

import { join, resolve } from "node:path";
import { isGranted, mayRead } from "../../inventory/system.ts";
import { removeAll } from "../system/disk.ts";
import { readObjects } from "./contents.ts";
import type { Git } from "./git.ts";
import { HEADS } from "./ref_names.ts";

/** With a separate git folder, our grant may cover the working files alone. */
function mayRemove(path: string): boolean {
  return mayRead(path) && isGranted({ name: "write", path });
}

/** Until it is disposed of, `git repack` leaves the added packs alone. */
export class ObjectDatabase implements AsyncDisposable {
  readonly #keepFiles: string[] = [];
  readonly #indexing: Promise<void>[] = [];
  #initializing: Promise<unknown> | undefined;

  private constructor(
    readonly git: Git,
    readonly packFolder: string,
    /** `sha1` or `sha256`. */
    readonly algorithm: string,
    /** Only these count as present, since git may prune any other at any time. */
    readonly reachable: ReadonlySet<string>,
    /** Whether some ref leads to an object that is missing. */
    readonly lacksObjects: boolean,
  ) {}

  static async open(git: Git): Promise<ObjectDatabase> {
    const [algorithm, common] = await git.lines([
      "rev-parse",
      "--show-object-format",
      "--git-common-dir",
    ]);
    const folder = resolve(git.folder, common);
    // Version 0.2.0 kept a cache of commits there.
    const ledger = join(folder, "archts-ledger");
    if (mayRemove(ledger)) removeAll(ledger);
    const { ids, missing } = await readObjects(git);
    return new ObjectDatabase(
      git,
      join(folder, "objects/pack"),
      algorithm,
      new Set(ids),
      missing > 0,
    );
  }

  /** Opens a repository that `create` has made, without asking git what it has. */
  static ofCreated(git: Git): ObjectDatabase {
    const packFolder = join(git.folder, ".git/objects/pack");
    return new ObjectDatabase(git, packFolder, "sha1", new Set(), false);
  }

  /** Makes a repository in an empty folder, while its first pack is being written. */
  static create(git: Git, branch: string): ObjectDatabase {
    const database = ObjectDatabase.ofCreated(git);
    // A HEAD in the user's template folder wins over --initial-branch.
    database.#initializing = git.init().then(() =>
      git.run(["symbolic-ref", "HEAD", HEADS + branch])
    );
    database.#initializing.catch(() => {}); // It is thrown with the first pack.
    return database;
  }

  /** Returns once git has read the pack. It then goes on to hash each object again. */
  async addPack(pack: Uint8Array): Promise<void> {
    await this.#initializing;
    const keep = mayRemove(this.packFolder) ? ["--keep=archts export"] : [];
    const sent = Promise.withResolvers<void>();
    const indexing = this.git.lines(["index-pack", "--stdin", ...keep], {
      input: (write) => write(pack).then(sent.resolve),
    }).then(([answer]) => {
      const file = join(this.packFolder, `pack-${answer.split("\t")[1]}.keep`);
      if (keep.length) this.#keepFiles.push(file);
    });
    this.#indexing.push(indexing);
    await Promise.race([sent.promise, indexing]);
  }

  /** Waits until git has checked all packs. */
  async indexed(): Promise<void> {
    await Promise.all(this.#indexing);
  }

  /** Throws unless git has every object that the commits lead to. */
  async checkConnectivity(commits: readonly string[]): Promise<void> {
    const flags = ["--quiet", "--stdin", "--not", "--all"];
    const input = commits.map((id) => `${id}\n`).join("");
    await this.git.run(["rev-list", "--objects", ...flags], { input });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.allSettled([this.#initializing, ...this.#indexing]);
    this.#keepFiles.forEach(removeAll);
  }
}
