// Both mappings are stored formats: users' repositories have ids like these.

import assert from "node:assert/strict";
import { ArchiveReader, exportToGit } from "../../../mod.ts";
import { changesetFiles, Forge } from "../../support/forge.ts";
import { refsIn } from "../../support/git.ts";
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

  async export(folder, options) {
    const reader = await ArchiveReader.open(this.forge.path);
    const name = `${this.forge.name}/app--main--2:main`;
    const summary = await exportToGit(reader, name, {
      to: this.path(folder),
      ...options,
    });
    const notices = summary.warnings.filter(({ message }) =>
      /fresh export/.test(message)
    );
    return [summary.mapping, summary.refs[0].commit, notices.length];
  }

  /** Leaves a repository as version 0.1.0 did: with no note and no ledger. */
  async exportAsOld(folder) {
    await this.export(folder, { mapping: 1 });
    this.git(folder, "config", "--remove-section", "archts");
    this.remove(`${folder}/.git/archts-ledger`);
  }
}

Deno.test("Each repository, and a clone of it, goes on under its own mapping", {
  permissions,
}, async () => {
  using box = new Pruned();
  await box.exportAsOld("old-early");
  await box.export("new-early");
  box.merge();
  await box.exportAsOld("old");
  assert.equal(box.git("old", "rev-parse", "main"), PINNED[1][0]);
  assert.deepEqual(await box.export("new"), [2, PINNED[2][0], 0]);
  for (const name of ["old", "new"]) {
    box.git(".", "clone", "--quiet", name, `${name}-clone`);
  }
  box.git(".", "init", "--quiet", "new-empty");
  box.merge();
  for (const name of ["old", "old-early", "old-clone"]) {
    assert.deepEqual(await box.export(name), [1, PINNED[1][1], 1], name);
  }
  for (const name of ["new", "new-early", "new-clone", "new-empty"]) {
    assert.deepEqual(await box.export(name), [2, PINNED[2][1], 0], name);
  }
  await assert.rejects(box.export("old", { mapping: 2 }), { code: "DIVERGED" });
  await assert.rejects(box.export("new", { mapping: 3 }), {
    code: "INVALID_ARGUMENT",
  });
  assert.deepEqual(await box.export("old"), [1, PINNED[1][1], 1]);
});

Deno.test("Where no merge was misjudged, the mappings give the same ids", {
  permissions,
}, async () => {
  using box = new Sandbox();
  const reader = await ArchiveReader.open(SAMPLE_ARCHIVE);
  for (const mapping of [1, 2]) {
    await exportToGit(reader, [], { to: box.path(`${mapping}`), mapping });
  }
  assert.equal(refsIn(box, "1"), refsIn(box, "2"));
});

Deno.test("A merge of three branches has its pinned id under both mappings", {
  permissions,
}, async () => {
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
});
