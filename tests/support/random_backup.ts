// Has tla make a random backup: copies of an archive, restores, libraries and checkouts with work.
// @ts-nocheck: tests have no type annotations.

import { A, MAIN, Project } from "./project.ts";
import { Random } from "./random.ts";
import { lines, snapshot } from "./sandbox.ts";

const RULES = ["explicit", "tagline"].map((method) =>
  `${method}\nuntagged-source precious\n`
);
const NAMES = [
  "new#.c",
  "dir#/new.c",
  "+notes#",
  "a#.o",
  ".hidden#",
  "old#~",
  ",junk#",
];

export class RandomBackup extends Project {
  /** Each place in the backup that has revisions, with the tree that tla gets for each. */
  copies = [];
  /** The folders of the checkouts in the backup. */
  checkouts = [];
  /** Every tree that a revision ever had. */
  everTrees = new Map();
  /** The trees of the archive as it is now. */
  #trees = new Map();
  #saved = [];
  #count = 0;

  constructor(seed) {
    super();
    this.random = new Random(seed);
    this.#remember(`${MAIN}--base-0`);
    this.write("work/{arch}/=tagging-method", this.random.pick(RULES));
    this.#commit("work");
    const steps = [
      "change",
      "change",
      "change",
      "correctLog",
      "fork",
      "merge",
      "save",
      "save",
      "goBack",
      "keepLibrary",
      "keepCheckout",
      "keepCheckout",
    ];
    for (let i = 0; i < 13; i++) this[this.random.pick(steps)]();
    this.save();
  }

  get #versions() {
    return [
      ...new Set(
        this.#trees.keys().map((name) => name.replace(/--[^-]+-\d+$/, "")),
      ),
    ];
  }

  #remember(revision) {
    const tree = this.tlaSnapshot(revision);
    this.#trees.set(revision, tree);
    this.everTrees.set(revision, [...this.everTrees.get(revision) ?? [], tree]);
  }

  #commit(dir) {
    this.commit(dir, `Change ${++this.#count}`);
    this.#remember(this.tla(dir, "tree-id").trim());
  }

  #inTree(work) {
    this.get(this.random.pick(this.#versions), "tree");
    work("tree");
    if (this.exists("tree")) this.remove("tree");
  }

  #edit(dir) {
    const name = `file${++this.#count}`;
    if (this.random.chance(50)) {
      return this.edit((text) => `${text}${name}\n`, dir);
    }
    this.write(`${dir}/${name}`, `${name}\n`, this.random.pick([0o644, 0o755]));
    this.tla(dir, "add", name);
  }

  #place(kind) {
    return `backup/${this.random.pick(["a", "m", "z"])}${++this
      .#count}-${kind}`;
  }

  change() {
    this.#inTree((dir) => (this.#edit(dir), this.#commit(dir)));
  }

  #editLog(dir) {
    const logs = [...snapshot(this.path(dir)).keys()].filter((path) =>
      path.includes("/patch-log/")
    );
    this.edit(
      (text) => `${text}Correction ${++this.#count}\n`,
      dir,
      this.random.pick(logs),
    );
  }

  correctLog() {
    this.#inTree((dir) => (this.#editLog(dir), this.#commit(dir)));
  }

  fork() {
    const version = `${A}/${this.random.pick(["app", "lib"])}--b${++this
      .#count}--1`;
    this.tla(".", "tag", "--setup", this.random.pick(this.#versions), version);
    this.#remember(`${version}--base-0`);
  }

  merge() {
    this.#inTree((dir) => {
      const { code, stdout } = this.run("tla", [
        "star-merge",
        this.random.pick(this.#versions),
      ], { cwd: dir });
      if (!code && /^A /m.test(stdout)) this.#commit(dir);
    });
  }

  save() {
    const location = this.#place("archive"), saved = `saved${this.#count}`;
    for (const to of [location, saved]) this.copy("archive", to);
    if (this.random.chance(30)) {
      this.write(`${location}/=meta-info/mirror`, `${A}\n`);
    }
    this.copies.push({ location, trees: new Map(this.#trees) });
    this.#saved.push([saved, new Map(this.#trees)]);
  }

  /** Restores an older copy, and goes on from there. What was since may survive in the backup. */
  goBack() {
    if (!this.#saved.length) return this.save();
    const [saved, trees] = this.random.pick(this.#saved);
    this.change();
    this[this.random.pick(["save", "keepLibrary", "keepCheckout"])]();
    this.restore(saved);
    this.#trees = new Map(trees);
    this.change();
  }

  keepLibrary() {
    const location = this.#place("library"),
      revision = [...this.#trees.keys()].at(-1);
    this.sparseLibrary(location, revision);
    this.copies.push({
      location,
      trees: new Map([[revision, this.#trees.get(revision)]]),
    });
  }

  keepCheckout() {
    const { random } = this, location = this.#place("checkout");
    this.#inTree((dir) => {
      let undone = new Map();
      if (random.chance(30)) {
        this.#edit(dir);
        this.#editLog(dir);
        undone = snapshot(this.path(dir));
        this.remove(`${dir}/{arch}/,,inode-sigs`);
        this.tla(dir, "undo");
      }
      for (let i = random.below(3); i > 0; i--) this.#edit(dir);
      if (!undone.size && random.chance(30)) this.#editLog(dir);
      for (const name of NAMES.filter(() => random.chance(30))) {
        this.write(
          `${dir}/${name.replace("#", ++this.#count)}`,
          `content ${this.#count}\n`,
        );
      }
      if (random.chance(30)) {
        Deno.symlinkSync("list.txt", this.path(dir, `link${this.#count}`));
      }
      const unimportant = lines(
        this.tla(dir, "inventory", "--junk", "--backups", "--both"),
      );
      if (random.chance(40)) this.remove(`${dir}/{arch}/++pristine-trees`);
      if (random.chance(15)) this.remove(`${dir}/.arch-ids`);
      this.move(dir, location);
      this.checkouts.push({ location, unimportant, undone });
    });
  }
}
