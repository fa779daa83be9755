// Both mappings are stored formats: users' repositories have ids like these.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { ArchiveReader, exportToGit } from "../../../mod.ts";
import { changesetFiles, Forge } from "../../support/forge.ts";
import { refsIn } from "../../support/git.ts";
import { needs } from "../../support/needs.ts";
import {
  FILES_AND_GIT,
  SAMPLE_ARCHIVE,
  Sandbox,
} from "../../support/sandbox.ts";

const permissions = FILES_AND_GIT;

/** The tip of the main line after each merge. Those of 1 are from version 0.1.0. */
const PINNED = {
  1: [
    "d3c4519a6af489c8ef9f29825d730a3a9813d99f",
    "60a9031554edfe53a7449b9cafa73fd7ac08b457",
  ],
  2: [
    "f91a19b353fa92ad835d5f33356b11e777c3aa2a",
    "0546b000477816f58d92bf639b139aa4dce18e75",
  ],
};

/** The main line has dropped the log of its former version. */
class Pruned extends Sandbox {
  forge = new Forge(this);
  #merges = 0;

  constructor() {
    super();
    const { forge } = this;
    const old = forge.import("app--main--1--base-0", { a: "a\n" });
    forge.tag("app--side--2--base-0", forge.tag("app--main--2--base-0", old));
    const name = "app--main--2--patch-1";
    forge.commit(name, undefined, {
      log: forge.log(name, { "Removed-patches": old }),
    });
  }

  merge() {
    const { forge } = this, number = ++this.#merges;
    const files = changesetFiles({ added: { [`f${number}`]: "text\n" } });
    const name = `app--main--2--patch-${number + 1}`;
    const added = [
      `${forge.name}/${name}`,
      forge.commit(`app--side--2--patch-${number}`, files),
      ...number === 1 ? [`${forge.name}/app--side--2--base-0`] : [],
    ];
    forge.commit(name, files, {
      log: forge.log(name, { "New-patches": added.join(" ") }),
    });
  }

  async export(folder, { branch = "main", ...options } = {}) {
    const reader = await ArchiveReader.open(this.forge.path);
    const name = `${this.forge.name}/app--main--2:${branch}`;
    const summary = await exportToGit(reader, name, {
      to: this.path(folder),
      ...options,
    });
    const notices = summary.warnings.filter(({ message }) =>
      /fresh export/.test(message)
    );
    return [summary.mapping, summary.refs[0].commit, notices.length];
  }
}

Deno.test(
  "Each repository, and a clone of it, goes on under its own mapping",
  needs(permissions),
  async () => {
    using box = new Pruned();
    await box.export("early", { mapping: 1 });
    box.git("early", "config", "archts.mapping", "1");
    box.git(".", "clone", "--quiet", "early", "early-clone");
    box.merge();
    await box.export("old", { mapping: 1 });
    assert.equal(box.git("old", "rev-parse", "main"), PINNED[1][0]);
    assert.deepEqual(await box.export("new"), [2, PINNED[2][0], 0]);
    for (const name of ["old", "new"]) {
      box.git(".", "clone", "--quiet", name, `${name}-clone`);
    }
    box.git(".", "init", "--quiet", "new-empty");
    box.merge();
    for (const name of ["old", "old-clone"]) {
      assert.deepEqual(await box.export(name), [1, PINNED[1][1], 1], name);
    }
    for (
      const name of ["new", "early", "early-clone", "new-clone", "new-empty"]
    ) {
      assert.deepEqual(await box.export(name), [2, PINNED[2][1], 0], name);
    }
    await assert.rejects(box.export("old", { mapping: 2 }), {
      code: "DIVERGED",
    });
    await assert.rejects(box.export("new", { mapping: 3 }), {
      code: "INVALID_ARGUMENT",
    });
    assert.deepEqual(await box.export("old"), [1, PINNED[1][1], 1]);
    assert.doesNotMatch(box.read("old/.git/config"), /archts/);
    assert.equal(box.git("early", "config", "archts.mapping"), "1");
  },
);

Deno.test(
  "A new branch takes the mapping of the history that it shares",
  needs(permissions),
  async () => {
    using box = new Pruned();
    box.merge();
    for (const mapping of [1, 2]) await box.export(`${mapping}`, { mapping });
    box.merge();
    for (const mapping of [1, 2]) {
      const [used, id] = await box.export(`${mapping}`, { branch: "other" });
      assert.deepEqual([used, id], [mapping, PINNED[mapping][1]]);
    }
  },
);

Deno.test(
  "A shallow clone goes on under the mapping of its origin",
  needs(permissions),
  async () => {
    for (const mapping of [1, 2]) {
      using box = new Pruned();
      box.merge();
      await box.export("origin", { mapping });
      box.git(
        ".",
        "clone",
        "-q",
        "--depth=1",
        `file://${box.dir}/origin`,
        "git",
      );
      const objects = box.git("git", "count-objects", "-v");
      assert.equal((await box.export("git"))[1], PINNED[mapping][0]);
      assert.equal(box.git("git", "count-objects", "-v"), objects);
      box.merge();
      assert.equal((await box.export("git"))[1], PINNED[mapping][1]);
      box.git("git", "fsck");
    }
  },
);

Deno.test(
  "A repository goes on under mapping 1 where a patch alone tells",
  needs(permissions),
  async () => {
    // With no context below it, GNU patch takes a hunk for the end of the file.
    for (const content of ["1\n2\n3\nb\n".repeat(2), "1\n2\n3\nb\nend\n"]) {
      using box = new Pruned();
      const patched = { f: "@@ -1,4 +1,4 @@\n 1\n 2\n 3\n-b\n+c\n" };
      box.forge.commit(
        "app--main--2--patch-2",
        changesetFiles({ added: { f: content } }),
      );
      box.forge.commit("app--main--2--patch-3", changesetFiles({ patched }));
      const [, id] = await box.export("git", { mapping: 1 });
      assert.deepEqual(await box.export("git"), [1, id, 1]);
      assert.match(box.read("git/f"), /^1\n2\n3\nc\n/);
    }
  },
);

Deno.test(
  "Where no merge was misjudged, the mappings give the same ids",
  needs(permissions),
  async () => {
    using box = new Sandbox();
    const reader = await ArchiveReader.open(SAMPLE_ARCHIVE);
    for (const mapping of [1, 2]) {
      await exportToGit(reader, [], { to: box.path(`${mapping}`), mapping });
    }
    assert.equal(refsIn(box, "1"), refsIn(box, "2"));
  },
);

Deno.test(
  "A merge of three branches has its pinned id under both mappings",
  needs(permissions),
  async () => {
    using box = new Sandbox();
    const forge = new Forge(box), name = "app--main--1--patch-1";
    const root = forge.import("app--main--1--base-0", { a: "a\n" });
    const sides = ["b--1", "a--10", "a--9"].map((side) =>
      forge.tag(`app--${side}--base-0`, root)
    );
    const added = [`${forge.name}/${name}`, ...sides].join(" ");
    forge.commit(name, undefined, {
      log: forge.log(name, { "New-patches": added }),
    });
    const reader = await ArchiveReader.open(forge.path);
    for (const mapping of [1, 2]) {
      const { refs } = await exportToGit(reader, `${forge.name}/app--main--1`, {
        to: box.path(`${mapping}`),
        mapping,
      });
      assert.equal(refs[0].commit, "e1490a0a9dd3f79451ebe63578f29372cb8e35da");
    }
  },
);
