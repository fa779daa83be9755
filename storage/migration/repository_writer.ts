// Writes one repository of a migration: the commits of the export, and on top of
// them the ignore rules and the uncommitted work.

import type { InexactRule } from "../../inventory/gitignore.ts";
import { decodeByteString } from "../../inventory/text.ts";
import type { Checkout } from "../copies/checkout.ts";
import { type CommitText, withoutNul } from "../export/commit_text.ts";
import type { Conversion, GitWriter } from "../export/conversion.ts";
import type { FileChanges } from "../export/file_changes.ts";
import { ObjectWriter } from "../export/object_writer.ts";
import { Git } from "../git/git.ts";
import { ObjectDatabase } from "../git/object_database.ts";
import { HEADS, TAGS } from "../git/ref_names.ts";
import { isRefused } from "../git/refused_paths.ts";
import { Switch } from "../git/working_files.ts";
import type { Commit } from "../history/merges.ts";
import { isControlPath } from "../model/arch_paths.ts";
import type { FileTree } from "../model/file_tree.ts";
import type { PathTest } from "../model/paths.ts";
import {
  type UnportablePath,
  unportablePaths,
} from "../model/portable_names.ts";
import { noteOfHeaders } from "../notes/log_notes.ts";
import type { CheckoutWork } from "../queries/checkout_work.ts";
import { makeFolders } from "../system/target.ts";
import { configsIn, fillsOnlyPlusFolders } from "./config_files.ts";
import { housekeeping, type Translate } from "./housekeeping.ts";
import { createRefs } from "./refs.ts";
import type {
  MigratedRef,
  MigratedRepository,
  UncommittedBranch,
} from "./results.ts";
import {
  joinConfigs,
  type MigratedConfig,
  type Umbrella,
} from "./config_branches.ts";
import {
  isOfProject,
  type Layout,
  MAIN,
  reachedFrom,
  UNCOMMITTED,
} from "./layout.ts";
import { shortestNames } from "./short_names.ts";
import {
  editedControlFiles,
  takeWork,
  type WorkBranch,
  type WorkStep,
} from "./work.ts";

/** What the repositories of one migration share. */
export interface Shared {
  readonly conversion: Conversion;
  /** The checkouts of each revision. */
  readonly checkouts: ReadonlyMap<Commit | undefined, readonly Checkout[]>;
  readonly translate: Translate;
  /** Receives what is taken of each checkout. */
  readonly takenWork: Map<Checkout, CheckoutWork>;
}

const GITHUB_LIMIT = 100 * 2 ** 20;

const HOUSEKEEPING_MESSAGE = `Add ignore rules and keep empty folders

This commit is not from Arch: archts migrate made it. It has the junk, backup
and precious rules as .gitignore files, and a .gitkeep in each empty folder.
`;

/** Gives the names for a checkout: its folder, and then with the folders above. */
function choicesFor(location: string): string[][] {
  const folders = location.split(/[/\\]/).filter(Boolean);
  return [1, 2, 3].map((depth) => [folders.slice(-depth).join("-")]);
}

export class ReadyRepository implements GitWriter, AsyncDisposable {
  /** How many of its commits have no files yet. */
  commitsLeft: number;
  readonly git: Git;
  readonly objects: ObjectWriter;
  readonly #database: ObjectDatabase;
  readonly #tips: ReadonlySet<Commit>;
  /** For each tip and each base of uncommitted work, its tree with the housekeeping files. */
  readonly #readyTrees = new Map<Commit, string>();
  readonly #readyIds = new Map<Commit, string>();
  readonly #work: {
    base: Commit;
    location: string;
    branches: WorkBranch<string>[];
  }[] = [];
  #umbrella: Umbrella | undefined;
  #unportable: UnportablePath[] = [];
  readonly #largeFiles = new Set<string>();
  readonly #inexactRules = new Map<string, InexactRule>();
  readonly #refs = new Map<string, string>();

  /** `folder` does not exist yet. */
  constructor(
    readonly shared: Shared,
    readonly layout: Layout,
    folder: string,
  ) {
    makeFolders(folder);
    this.git = new Git(folder, true);
    this.#database = ObjectDatabase.create(this.git, MAIN);
    this.objects = new ObjectWriter(this.#database, layout.commits);
    this.#tips = new Set(layout.branches.map(({ commit }) => commit));
    this.commitsLeft = layout.commits.length;
  }

  async writeFiles(commit: Commit, changes: FileChanges, tree: FileTree) {
    const { checkouts } = this.shared;
    const exact = await this.objects.writeFiles(commit, changes);
    this.#findLargeFiles(changes);
    if (commit === this.layout.branches[0].commit) this.#noteMain(commit, tree);
    const isOwn = isOfProject(this.layout, commit);
    for (const checkout of isOwn && checkouts.get(commit) || []) {
      await this.#addWork(commit, tree, checkout);
    }
    if (this.#tips.has(commit) || this.#work.at(-1)?.base === commit) {
      const ready = this.objects.addTree(exact, this.#housekeepingOf(tree));
      this.#readyTrees.set(commit, ready.id);
    }
    this.commitsLeft--;
  }

  writeCommit(commit: Commit, text: CommitText): void {
    this.objects.writeCommit(commit, text);
  }

  /** Makes all commits, once every revision has its files. */
  async writeCommits(): Promise<
    Omit<MigratedRepository, "path" | "notCheckedOut">
  > {
    const { category, formerCategories, branches, tags, rival } = this.layout;
    const { ids } = this.objects, commits = this.#neededCommits();
    await this.shared.conversion.writeCommits(this, commits);
    for (const [base, tree] of this.#readyTrees) {
      const text = this.#textLike(base, HOUSEKEEPING_MESSAGE);
      const id = this.objects.addCommit(tree, [ids.get(base)!], text);
      this.#readyIds.set(base, id);
    }
    const heads = branches.map(({ name, commit }) =>
      this.#addRef(HEADS, name, commit, this.#readyIds.get(commit)!)
    );
    const plus =
      this.#umbrella?.configs.filter((one) =>
        one.isSure && fillsOnlyPlusFolders(one)
      ) ?? [];
    return {
      category,
      formerCategories,
      commits: commits.length,
      branches: heads,
      otherMain: heads.find(({ name }) => name === rival?.name),
      tags: tags.map((tag) => this.#addTag(tag)),
      uncommitted: this.#commitWork(),
      configs: await this.#joinConfigs(heads[0].commit),
      unjoinedConfigs: plus.map(({ file }) => decodeByteString(file)),
      notes: 0, // They are written once all trees are known.
      largeFiles: [...this.#largeFiles].sort().map(decodeByteString),
      unportable: this.#unportable,
      inexactRules: [...this.#inexactRules.values()],
    };
  }

  /** Waits until git has checked each object. */
  async sendObjects(): Promise<void> {
    await this.objects.flush();
    await this.#database.indexed();
  }

  /** Has git check that no object is missing, and make the refs. */
  async makeRefs(): Promise<void> {
    await this.#database.checkConnectivity([...this.#refs.values()]);
    await createRefs(this.git, this.#refs);
  }

  /** Checks `main` out, and returns the paths that the disk refuses. */
  async checkOut(): Promise<string[]> {
    const refused = await new Switch(
      this.git,
      undefined,
      this.#refs.get(HEADS + MAIN)!,
    ).run();
    return refused.map(decodeByteString);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#database[Symbol.asyncDispose]();
  }

  #noteMain(commit: Commit, tree: FileTree): void {
    const configs = configsIn(tree);
    if (configs.length) this.#umbrella = { commit, tree: tree.fork(), configs };
    const isInGit: PathTest = (path, isFolder) =>
      !isControlPath(path) && !isRefused(path, !isFolder);
    this.#unportable = unportablePaths(tree, isInGit);
  }

  /** Leaves out the empty commit of a release whose checkouts have no work. */
  #neededCommits(): Commit[] {
    const { commits, tags } = this.layout;
    const needed = reachedFrom([
      ...this.#readyTrees.keys(),
      ...tags.map(({ target }) => target),
    ]);

    return commits.filter((commit) => needed.has(commit));
  }

  #addTag({ name, commit, target }: Layout["tags"][number]): MigratedRef {
    const { objects, shared: { conversion } } = this,
      id = objects.ids.get(target)!;
    const text = conversion.textOf(commit);
    // Without a commit, its own headers can have no note.
    const message = text.message +
      noteOfHeaders(conversion.ownHeaders.get(commit));
    this.#refs.set(
      TAGS + name,
      objects.addTag(name, id, {
        ...text,
        message: withoutNul(message),
      }),
    );
    return { name, revision: commit.record.name, commit: id };
  }

  #findLargeFiles({ written }: FileChanges): void {
    for (const { path, content } of written) {
      if (content.length > GITHUB_LIMIT) this.#largeFiles.add(path);
    }
  }

  #housekeepingOf(tree: FileTree): FileChanges {
    const { translate, conversion } = this.shared;
    const { changes, inexact, warnings } = housekeeping(tree, translate);
    for (const one of inexact) {
      this.#inexactRules.set(`${one.file} ${one.rule}`, one);
    }
    for (const { file, line, cause } of warnings) {
      const place = line ? `${file}:${line}` : file;
      const { category } = this.layout, topic = `${category} ${place}`;
      const message = `${place}: ${cause} (in ${category})`;
      conversion.problems.warn("ignore-rules", message, { file, topic });
    }
    return changes;
  }

  async #addWork(base: Commit, committed: FileTree, checkout: Checkout) {
    const { conversion: { files, input: { store } }, takenWork } = this.shared;
    const work = await takeWork(store, checkout, base.record.name, committed);
    const write = ({ tree, message }: WorkStep) => {
      const changes = files.changes(tree, undefined);
      this.#findLargeFiles(changes);
      const written = [
        ...changes.written,
        ...editedControlFiles(tree, committed),
        ...this.#housekeepingOf(tree).written,
      ];
      return {
        tree: this.objects.addTree(undefined, { ...changes, written }).id,
        message,
      };
    };
    const branches = work.branches.map((one) => ({
      ...one,
      steps: one.steps.map(write),
    }));
    takenWork.set(checkout, work.taken);
    if (branches.length) {
      this.#work.push({ base, location: checkout.location, branches });
    }
  }

  #textLike(commit: Commit, message: string): CommitText {
    return { ...this.shared.conversion.textOf(commit), message };
  }

  #addRef(prefix: string, name: string, { record }: Commit, id: string) {
    this.#refs.set(prefix + name, id);
    return { name, revision: record.name, commit: id };
  }

  /** The work goes on top of the housekeeping, so that it merges into its branch as it is. */
  #commitWork(): UncommittedBranch[] {
    const folders = shortestNames(
      this.#work.map((one) => choicesFor(one.location)),
    );
    const all = this.#work.flatMap(({ base, location, branches }, i) =>
      branches.map(({ undo, steps }) => {
        const choice = undo
          ? `${folders[i].slice(0, 60)}-${undo.slice(2)}`
          : folders[i];
        return { base, location, undo, steps, choice };
      })
    );
    const names = shortestNames(all.map(({ choice }) => [[choice]]));
    return all.map(({ base, location, undo, steps }, i) => {
      const id = steps.reduce(
        (parent, { tree, message }) =>
          this.objects.addCommit(tree, [parent], this.#textLike(base, message)),
        this.#readyIds.get(base)!,
      );
      const name = `${UNCOMMITTED}/${names[i]}`;
      return {
        ...this.#addRef(HEADS, name, base, id),
        location,
        ...undo && { undo },
      };
    });
  }

  async #joinConfigs(mainId: string): Promise<MigratedConfig[]> {
    if (!this.#umbrella) return [];
    const configs = await joinConfigs(
      this.shared,
      this.#umbrella,
      mainId,
      this.#database,
    );
    for (const { branch, commit } of configs) {
      if (branch) this.#refs.set(HEADS + branch, commit!);
    }
    return configs;
  }
}
