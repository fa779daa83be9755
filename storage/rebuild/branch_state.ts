// The tree of one branch while it is built, and the unchecked data in it.

import {
  applyChangeset,
  type ApplyOptions,
  type Touched,
} from "../changeset/apply.ts";
import { logIn } from "../changeset/from_logs.ts";
import type { Content } from "../copies/copy.ts";
import { orNothing, StorageError } from "../errors.ts";
import { unpackLog } from "../log.ts";
import type { FileTree } from "../model/file_tree.ts";
import type { RevisionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import { disputesOf } from "../wear/disputes.ts";
import {
  type Followed,
  followLogs,
  lacksLists,
  mendFrom,
} from "../wear/mend.ts";
import { harmsBetween, noteSigns, noWear, type Wear } from "../wear/wear.ts";
import { type Claim, Claims } from "./claims.ts";
import { isContradicted } from "./mend_trial.ts";

/** The whole tree of a revision, as it was read or by undoing. */
export type Whole = Pick<
  Content,
  "file" | "files" | "isChecked" | "isUnzipped" | "wear"
>;

export interface Rebuilt {
  readonly tree: FileTree;
  /** Set if the tree rests on data without a checksum. */
  readonly claims?: Claims;
}

export class BranchState {
  /** Set if the tree rests on data without a checksum. */
  claims: Claims | undefined;
  /** The last tree that was built, and the revisions skipped since. */
  #last: FileTree | undefined;
  #skipped: RevisionRecord[] = [];

  constructor(
    readonly store: RevisionStore,
    readonly allClaims: Claim[] = [],
  ) {}

  get tree(): FileTree | undefined {
    return this.#skipped.length ? undefined : this.#last;
  }

  fork(): BranchState {
    const fork = new BranchState(this.store, this.allClaims);
    fork.claims = this.claims?.fork();
    fork.#last = this.#last?.fork();
    fork.#skipped = [...this.#skipped];
    return fork;
  }

  /** Notes a revision whose changeset could not be applied. */
  skip(record: RevisionRecord): void {
    if (this.#last) this.#skipped.push(record);
  }

  /** Applies the changeset of a revision, and throws if it does not fit. */
  async apply(
    content: Content,
    record: RevisionRecord,
    options: ApplyOptions,
  ): Promise<Touched> {
    const { file, items = [], isChecked, wear } = content;
    const tree = this.#last!, wasChecked = !this.claims;
    if (!wear) this.claims?.checkAgainst(items, tree, isChecked);
    // A failure spoils the tree. Where wear can be the cause, mending needs it whole.
    this.#last = this.claims?.byPath.size || wear ? tree.backup() : undefined;
    const { limits } = this.store.archives.context;
    const touched = applyChangeset(tree, items, limits, options);
    this.#last = tree;
    this.claims?.follow(items);
    if (!isChecked) this.claims ??= new Claims(this.allClaims);
    if (!wear && !content.isUnzipped) return touched;
    if (wear && wasChecked) await this.#noteSignsInLibrary(record, wear);
    const origin = { revision: record.key, file };
    this.claims!.addChangeset(origin, items, tree, wear ?? noWear());
    return touched;
  }

  /**
   * Continues from a whole tree. If that came from a library or a checkout, copies
   * only the paths that the skipped revisions' logs list, unless those lists prove wrong.
   */
  async takeWhole(
    { file, files, isChecked, isUnzipped, wear }: Whole,
    revision: string,
  ): Promise<this> {
    const { claims } = this, origin = { revision, file };
    const followed = (wear || claims) && this.#followLogs(files);
    for (const items of followed?.steps ?? []) claims?.follow(items);
    if (followed && !wear) {
      claims!.checkAgainstTree(files, followed.tree, followed.named);
    }
    const mend = followed && wear &&
      await this.#mend(files, wear, followed, revision);
    this.#last = mend ? followed.tree : files;
    this.#skipped = [];
    this.claims = isChecked
      ? undefined
      : mend && claims || new Claims(this.allClaims);
    if (mend) this.claims!.add(origin, mend.paths, files, mend.wear);
    else if (wear || isUnzipped) {
      this.claims!.addTree(origin, files, wear ?? noWear());
    }
    return this;
  }

  /** Mends the tree on which the logs were followed. Returns nothing if the whole copy is better. */
  async #mend(
    copy: FileTree,
    own: Wear,
    followed: Followed & { tree: FileTree },
    revision: string,
  ) {
    // Mending takes differences for wear, which must not stick to a copy that wins.
    const wear = {
      ...own,
      signs: new Set(own.signs),
      notes: new Map(own.notes),
    };
    const { tree, named } = followed;
    if (lacksLists(copy, own, tree, followed)) return undefined;
    const paths = orNothing(() => mendFrom(copy, wear, tree, named));
    if (!paths) return undefined;
    const disputes = disputesOf(tree, copy, own);
    return await isContradicted(this.store, revision, disputes)
      ? undefined
      : { paths, wear };
  }

  /** Gives nothing if there is no last tree, or if some log is lost or does not fit it. */
  #followLogs(later: FileTree) {
    const tree = this.#last, { limits } = this.store.archives.context;
    const logs = this.#skipped.map(({ log, name }) =>
      log ? unpackLog(log.packed) : logIn(later, name)
    );
    if (!tree || !logs.every((log) => log !== undefined)) return undefined;
    return orNothing(() => ({
      tree,
      ...followLogs(tree, logs, later, limits),
    }));
  }

  /** A changeset shows little of the wear of its library. The tree beside it shows more. */
  async #noteSignsInLibrary(record: RevisionRecord, wear: Wear) {
    const { store } = this, tree = this.#last!;
    const whole = await store.attempt(
      store.readTree(record, "library or checkout"),
    );
    if (whole instanceof StorageError || !whole?.wear) return;
    for (const sign of whole.wear.signs) wear.signs.add(sign);
    for (const path of harmsBetween(whole.files, tree).keys()) {
      noteSigns(wear, whole.files.get(path), tree.get(path));
    }
  }
}
