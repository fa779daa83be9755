// For random histories, losses and wear: no fault means the undamaged commit ids.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { ArchiveReader, exportToGit, verify } from "../../../mod.ts";
import { refsIn } from "../../support/git.ts";
import { needs } from "../../support/needs.ts";
import { TOOLS } from "../../support/project.ts";
import { Random, seeds } from "../../support/random.ts";
import { makeRandomHistory } from "../../support/random_history.ts";
import { Sandbox } from "../../support/sandbox.ts";
import { filesIn, rewrite, WEAR } from "../../support/wear.ts";

const TRIALS = 10;

const SPOILERS = {
  ...WEAR,
  clean() {},
  edit(box, dir, random) {
    const files = filesIn(box, dir).filter((file) =>
      !/\/(,,[^/]*|\.arch-ids\/[^/]*)$/.test(file)
    );
    const own = files.filter((file) =>
      !/\{arch\}\/[^+]|,,patch-set/.test(file)
    );
    for (const file of own.filter(() => random.chance(20))) {
      rewrite(box, file, (text) => `${text}edit\n`);
    }
  },
  lose(box, dir, random) {
    for (const file of filesIn(box, dir).filter(() => random.chance(4))) {
      box.remove(file);
    }
  },
};

/** A random history, with a checkout and a library of one of its revisions. */
class Backup extends Sandbox {
  #made = 0;

  constructor(seed) {
    super();
    this.random = new Random(seed);
    const { revisions } = makeRandomHistory(this, seed);
    const main = revisions.filter((name) => name.includes("p--main"));
    this.kept = main.slice(0, 2 + this.random.below(main.length - 1));
    this.mkdir("copies/checkout");
    this.tla("copies/checkout", "get", this.kept.at(-1), "tree");
    this.copy("copies/checkout", "copies/working files");
    this.remove("copies/working files/tree/{arch}/++pristine-trees");
    this.tla(".", "my-revision-library", this.mkdir("copies/library"));
    for (
      const name of this.kept.filter((_, i) => i && seed % 3 !== 1).concat(
        this.kept.at(-1),
      )
    ) {
      this.tla(".", "library-add", "--sparse", name);
    }
  }

  copy(from, to) {
    cpSync(this.path(from), this.path(to), {
      recursive: true,
      verbatimSymlinks: true,
    });
  }

  /** Starts a trial in `now`, with the changesets of some revisions lost. */
  lose(revisions, copy) {
    if (this.exists("now")) this.remove("now");
    this.copy("archives", "now/archives");
    this.copy(`copies/${copy}`, "now/copy");
    for (const file of filesIn(this, "now/archives")) {
      const isLost = revisions.some((name) =>
        new RegExp(`/${name.split("/")[1]}\\.(patches|src)\\.tar`).test(file)
      );
      if (isLost) rewrite(this, file, (text) => text.slice(0, 100));
    }
  }

  async export(from, options) {
    const to = this.path(`git-${++this.#made}`),
      reader = await ArchiveReader.open(this.path(from));
    const summary = await exportToGit(reader, [], { ...options, to });
    const said = [...summary.faults, ...summary.warnings].map(({ message }) =>
      message
    ).join("\n");
    return { ...summary, tips: refsIn(this, to), said, reader };
  }
}

for (const seed of seeds(4)) {
  Deno.test(
    `No fault means the undamaged commit ids (seed ${seed})`,
    needs(TOOLS),
    async () => {
      using box = new Backup(seed);
      const { random, kept } = box, keepControl = seed % 5 === 3;
      const whole = await box.export("archives", { keepControl });
      const assertExact = ({ ok, tips, said }, trial) =>
        assert(ok && tips === whole.tips, `${trial}\n${said}`);
      for (const wear of ["clean", "mac"]) {
        for (const copy of ["checkout", "library"]) {
          const lost = random.pick(kept);
          box.lose([lost], copy);
          SPOILERS[wear](box, "now/copy");
          assertExact(
            await box.export("now", { salvage: true, keepControl }),
            `${wear} ${copy} ${lost}`,
          );
        }
      }
      for (let left = TRIALS; left; left--) {
        const copy = random.pick([
          "checkout",
          "checkout",
          "library",
          "working files",
        ]);
        const lost = [
          random.pick(kept),
          ...kept.filter(() => random.chance(5)),
        ];
        const wear = Array.from(
          { length: 1 + random.below(2) },
          () => random.pick(Object.keys(SPOILERS)),
        );
        box.lose(lost, copy);
        for (const kind of wear) SPOILERS[kind](box, "now/copy", random);
        const salvage = copy !== "library" || random.chance(50),
          workingFiles = copy === "working files";
        const result = await box.export("now", {
          salvage,
          workingFiles,
          keepControl,
          keepGoing: true,
        });
        const trial = `${wear} ${copy} ${salvage} ${lost}`;
        if (result.ok) assertExact(result, trial);
        if (workingFiles || keepControl || !salvage || left % 3) continue;
        const { exact } = await verify(result.reader);
        assert(
          !exact || result.ok,
          `verify promised too much: ${trial}\n${result.said}`,
        );
      }
    },
  );
}
