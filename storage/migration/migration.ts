// Carries out a migration: each tree is built once, and goes to every repository
// that has its commit.

import { join } from "node:path";
import type { Checkout } from "../copies/checkout.ts";
import { reportable } from "../errors.ts";
import type { Conversion } from "../export/conversion.ts";
import type { FileChanges } from "../export/file_changes.ts";
import { MAX_PACKED } from "../export/object_writer.ts";
import type { Commit } from "../history/merges.ts";
import type { FileTree } from "../model/file_tree.ts";
import { divergenceOf } from "../queries/checkout_work.ts";
import { Holdings } from "../readback/holdings.ts";
import { removeAll } from "../system/disk.ts";
import { diskOf, foldersFor } from "./folders.ts";
import { rememberingTranslate } from "./housekeeping.ts";
import { type Layout, layoutsOf } from "./layout.ts";
import type { MainChoice } from "./main_option.ts";
import type { MigratedRepository } from "./results.ts";
import { ReadyRepository, type Shared } from "./repository_writer.ts";

/** git works on so many finished repositories while the next is written. */
const MAX_HANDED_OVER = 4;

async function checkoutsByCommit({ input: { store }, plan }: Conversion) {
  const commits = new Map<Checkout, Commit | undefined>();
  for (const checkout of store.archives.checkouts) {
    // The closing check names a checkout that cannot be read, or is on another line.
    const revision = await checkout.revision(store.call).catch(reportable);
    const commit = plan.commits.get(`${revision}`);
    const isOther = commit &&
      await divergenceOf(store, checkout, commit.record.name);
    commits.set(checkout, isOther ? undefined : commit);
  }
  return Map.groupBy(commits.keys(), (checkout) => commits.get(checkout));
}

/** A repository that has its branches and tags. */
export interface Made {
  readonly layout: Layout;
  /** What its writer says of it, and what git says. */
  readonly result: MigratedRepository;
  readonly holdings: Holdings;
}

/** The checkout needs no ref, so the refs are made and read back beside it. */
async function handToGit(repository: ReadyRepository) {
  await repository.sendObjects();
  const reading = repository.makeRefs().then(() =>
    Holdings.read(repository.git, {})
  );
  const checkingOut = repository.checkOut();
  await Promise.allSettled([reading, checkingOut]);
  return { holdings: await reading, notCheckedOut: await checkingOut };
}

export class Migration implements Shared {
  readonly translate = rememberingTranslate();
  readonly takenWork: Shared["takenWork"] = new Map();
  readonly layouts: readonly Layout[];
  readonly #homes = new Map<Commit, Layout[]>();
  /** A repository is open from its first tree to its last. */
  readonly #open = new Map<Layout, ReadyRepository>();
  /** By category. */
  readonly #folders: ReadonlyMap<string, string>;
  readonly #made = new Map<Layout, Made>();
  readonly #handedOver: Promise<void>[] = [];

  private constructor(
    readonly conversion: Conversion,
    readonly checkouts: Shared["checkouts"],
    readonly parent: string,
    mains: readonly MainChoice[],
  ) {
    const { input, plan } = conversion;
    const checkedOut = [...checkouts.keys()].filter((commit) =>
      commit !== undefined
    );
    this.layouts = layoutsOf(input.history, plan, input.wanted, {
      checkouts: checkedOut,
      mains,
    });
    const categories = this.layouts.map(({ category }) => category);
    this.#folders = foldersFor(categories, diskOf(parent), conversion.problems);
    for (const layout of this.layouts) {
      for (const commit of layout.commits) {
        this.#homes.set(commit, (this.#homes.get(commit) ?? []).concat(layout));
      }
    }
  }

  /** The repositories will be in `parent`, an empty folder. */
  static async plan(
    conversion: Conversion,
    parent: string,
    mains: readonly MainChoice[],
  ) {
    const checkouts = await checkoutsByCommit(conversion);
    return new Migration(conversion, checkouts, parent, mains);
  }

  async writeFiles(commit: Commit, changes: FileChanges, tree: FileTree) {
    for (const layout of this.#homes.get(commit) ?? []) {
      const repository = this.#open.get(layout) ?? this.#start(layout);
      await repository.writeFiles(commit, changes, tree);
      if (!repository.commitsLeft) await this.#handOver(repository);
    }
    // The open repositories together keep no more in memory than an export does.
    const writers = [...this.#open.values()].map(({ objects }) => objects);
    const packed = writers.reduce((sum, { packed }) => sum + packed, 0);
    for (const writer of packed < MAX_PACKED ? [] : writers) {
      await writer.flush();
    }
  }

  /** Waits for git, after the last tree. Each `path` is the name of a folder in `parent`. */
  async finish(): Promise<Made[]> {
    // Salvage has built each of these trees before, so the data must have changed.
    const [unbuilt] = this.conversion.unbuilt.values();
    if (unbuilt) throw unbuilt;
    await Promise.all(this.#handedOver);
    return this.layouts.map((layout) => this.#made.get(layout)!);
  }

  /** Lets git end, and removes all that was written. */
  async discard(): Promise<void> {
    const closing = this.#open.values().map((one) =>
      one[Symbol.asyncDispose]()
    );
    await Promise.allSettled([...this.#handedOver, ...closing]);
    for (const folder of this.#folders.values()) {
      removeAll(join(this.parent, folder));
    }
  }

  #start(layout: Layout): ReadyRepository {
    const folder = join(this.parent, this.#folders.get(layout.category)!);
    const repository = new ReadyRepository(this, layout, folder);
    this.#open.set(layout, repository);
    return repository;
  }

  async #handOver(repository: ReadyRepository): Promise<void> {
    const { layout } = repository, running = this.#handedOver;
    const { category, ...written } = await repository.writeCommits();
    const path = this.#folders.get(category)!;
    this.#open.delete(layout);
    const work = handToGit(repository).then(({ notCheckedOut, holdings }) => {
      const result = { category, path, ...written, notCheckedOut };
      this.#made.set(layout, { layout, result, holdings });
    }).finally(() => repository[Symbol.asyncDispose]());
    work.catch(() => {}); // It is thrown when its turn comes.
    if (running.push(work) > MAX_HANDED_OVER) await running.shift();
  }
}
