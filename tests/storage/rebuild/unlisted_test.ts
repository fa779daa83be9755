// A lost changeset whose log does not list its files, and a pristine copy to mend it.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { verify } from "../../../mod.ts";
import { needs } from "../../support/needs.ts";
import { A, MAIN, Project, TOOLS } from "../../support/project.ts";
import { filesIn, rewrite } from "../../support/wear.ts";

const BOTH = ["archive", "old"], SALVAGE = { salvage: true };

class Unlisted extends Project {
  constructor() {
    super();
    this.addFile("work", "other");
  }

  /** Checks out `level`, strips the log of patch-2, and loses its changeset. */
  async lose(level, { hasSizes = true } = {}) {
    this.get(`${MAIN}--${level}`, "old");
    for (const file of hasSizes ? [] : filesIn(this, "old")) {
      if (file.includes(",,inode-sigs")) this.remove(file);
    }
    const log = `${this.folder}/patch-2/log`,
      lists = /^\w+-files:.*\n( .*\n)*/gm;
    rewrite(this, log, (text) => text.replace(lists, ""));
    this.resum(log);
    this.sound = await this.export();
    this.remove(this.tarball("patch-2"));
  }

  async assertTrue(options) {
    const { tips, faults, mended } = await this.export(BOTH, {
      ...SALVAGE,
      ...options,
    });
    assert.deepEqual([faults, mended.map(({ revision }) => revision)], [[], [
      "patch-2",
    ]]);
    assert(this.sound.tips.includes(tips), tips);
  }
}

Deno.test(
  "A mend that later changesets contradict gives way to the whole undone tree",
  needs(TOOLS),
  async () => {
    using box = new Unlisted();
    box.write("work/other", "never touched again\n");
    box.commits(4);
    await box.lose("patch-5", { hasSizes: false });
    await box.assertTrue();
    const reader = await box.open(BOTH);
    const other = await reader.readFile(`${MAIN}--patch-2`, "other", SALVAGE);
    assert.equal(new TextDecoder().decode(other), "never touched again\n");
    assert.equal((await verify(reader)).salvageable.exact, true);

    const counts = [], onProgress = (done) => counts.push(done);
    const { ok, to } = await box.migrate(BOTH, { onProgress });
    assert.deepEqual([ok, counts], [true, [1, 2, 3, 4, 5, 6]]);
    const sound = box.git(box.sound.to, "rev-parse", "HEAD");
    assert.match(box.git(`${to}/app`, "rev-list", "main"), RegExp(sound));
  },
);

Deno.test(
  "The changeset that contradicts can be on a branch that was not asked for",
  needs(TOOLS),
  async () => {
    using box = new Unlisted();
    box.commits(1);
    box.branch("side", MAIN, `${A}/app--side--1.0`);
    box.commits(1, "side");
    await box.lose("patch-2", { hasSizes: false });
    for (
      const file of filesIn(box, "old").filter((one) =>
        /log\/patch-2$/.test(one)
      )
    ) {
      box.write(file, box.read(`${box.folder}/patch-2/log`));
    }
    await box.assertTrue({ names: [MAIN] });
  },
);

Deno.test(
  "tla's record of files and sizes shows what a log does not list",
  needs(TOOLS),
  async () => {
    const changes = [
      (box) => box.tla("work", "rm", "other"),
      (box) => box.tla("work", "mv", "other", "moved"),
      (box) => {
        box.write("work/other", "OTHER\n", 0o755);
        box.edit((text) => `longer ${text}`);
      },
    ];
    for (const change of changes) {
      using box = new Unlisted();
      change(box);
      box.commit("work", "Unlisted");
      box.addFile("work", "later");
      await box.lose("patch-3");
      await box.assertTrue();
    }
  },
);

Deno.test(
  "A difference that nothing decides stays a fault",
  needs(TOOLS),
  async () => {
    using box = new Unlisted();
    box.commits(1);
    box.addFile("work", "later");
    await box.lose("patch-3", { hasSizes: false });
    const reports = [await box.export(BOTH, SALVAGE), await box.migrate(BOTH)];
    for (const { faults } of reports) {
      assert.match(
        faults.map(({ message }) => message).join(),
        /patch-2 may be wrong.*"list\.txt"/,
      );
    }
  },
);

Deno.test(
  "A build that only serves a hint shows progress",
  needs(TOOLS),
  async () => {
    using box = new Unlisted();
    box.commits(3);
    await box.lose("patch-4");
    const reader = await box.open(BOTH);
    const works = [
      (options) => reader.readFile(`${MAIN}--patch-3`, "other", options),
      (options) => box.export(BOTH, options),
      (options) => verify(reader, undefined, options),
    ];
    for (const work of works) {
      const counts = [], onProgress = (done) => counts.push(done);
      await work({ onProgress }).catch(({ hint }) =>
        assert.match(hint, /salvage/)
      );
      assert(
        counts.lastIndexOf(1) > 0 && counts.at(-1) >= 4,
        `${work}: ${counts}`,
      );
    }
  },
);
