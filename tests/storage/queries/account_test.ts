// The account of what a backup has and lacks.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { verify } from "../../../mod.ts";
import { levelsUpTo } from "../../../storage/model/names.ts";
import { Forge } from "../../support/forge.ts";
import { needs } from "../../support/needs.ts";
import { A, MAIN, Project, TOOLS } from "../../support/project.ts";
import { snapshot } from "../../support/sandbox.ts";

const permissions = { ...TOOLS, run: [...TOOLS.run, "mkfifo"] };
const accountOf = async (box, ...from) => (await box.open(from)).getAccount();
const states = ({ versions }) =>
  versions.map(({ state, atHand, revisions }) =>
    `${state} ${atHand}/${revisions}`
  ).join(", ");

Deno.test(
  "The newest levels tell how many there were",
  { permissions: "none" },
  () => {
    const counts = [[[], 0], [["base-0"], 1], [["patch-3", "patch-3"], 4], [[
      "patch-1",
      "versionfix-2",
    ], 5], [["version-0", "x"], 2]];
    for (const [levels, count] of counts) {
      assert.equal(
        levelsUpTo(levels),
        count,
        `${levels}`,
      );
    }
  },
);

Deno.test(
  "A version is whole, partly there, or only logs",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(3);
    const stateIn = async (...from) => states(await accountOf(box, ...from));
    assert.equal(await stateIn("archive", "work"), "whole 4/4");
    assert.equal(await stateIn("work"), "partial 0/4");
    box.remove("work/{arch}/++pristine-trees");
    assert.equal(await stateIn("work"), "logs 0/4");
    box.copy("archive", "mirror");
    box.remove(`${box.folder}/patch-3`);
    assert.equal(await stateIn("archive"), "whole 3/3");
    assert.equal(await stateIn("archive", "work"), "partial 3/4");
    box.remove(box.tarball("patch-1"));
    assert.equal(await stateIn("archive"), "partial 2/3");
    box.remove(`${box.folder}/patch-1`);
    assert.equal(await stateIn("archive"), "partial 2/3");
    assert.equal(await stateIn("archive", "mirror"), "whole 4/4");
  },
);

Deno.test(
  "What logs name and no copy has is in the account",
  needs(permissions),
  async () => {
    using box = new Project();
    const forge = new Forge(box, "a@b");
    const merged =
      "a@b/app--1--base-0 a@b/app--1--patch-1 a@b/lost--1--patch-1 c@d/app--1--patch-4";
    forge.import("app--1--base-0", {}, {
      log: forge.log("app--1--base-0", { "New-patches": merged }),
    });
    forge.tag("side--1--base-0", "c@d/app--1--patch-5");
    const account = await accountOf(box, "forged");
    assert.equal(states(account), "partial 1/2, absent 0/2, partial 1/1");
    assert.deepEqual(account.missingArchives, [{
      archive: "c@d",
      revisions: 2,
    }]);
    const reader = await box.open(["forged", "archive"]);
    assert.equal(states(await reader.getAccount("side")), "partial 1/1");
    assert.deepEqual((await verify(reader)).account, await reader.getAccount());
  },
);

const EDITS = {
  "nothing": [() => {}, []],
  "junk, backups and a FIFO": [(box) => {
    for (const name of ["list.txt~", ",scratch", "++log"]) {
      box.write(`work/${name}`, "x");
    }
    box.must("mkfifo", ["work/,pipe"]);
  }, []],
  "an edit of the same size": [
    (box) => box.edit((text) => text.replace("1", "x")),
    ["list.txt"],
  ],
  "a new mode": [(box) => Deno.chmodSync(box.path("work/list.txt"), 0o755), [
    "list.txt",
  ]],
  "a rename": [(box) => box.tla("work", "mv", "list.txt", "new.txt"), [
    "list.txt",
    "new.txt",
  ]],
  "a new file": [(box) => {
    box.write("work/a b.txt", "x");
    box.tla("work", "add", "a b.txt");
  }, ["a b.txt"]],
};

for (const [what, [edit, expected]] of Object.entries(EDITS)) {
  Deno.test(
    `The uncommitted changes are told of a checkout with ${what}`,
    needs(permissions),
    async () => {
      using box = new Project();
      box.commits(1);
      edit(box);
      box.must("tar", ["czf", "work.tgz", "work"]);
      const changesIn = async (...from) =>
        (await accountOf(box, ...from)).checkouts[0].uncommitted;
      assert.deepEqual([await changesIn("work"), await changesIn("work.tgz")], [
        expected,
        expected,
      ]);
      box.remove("work/{arch}/++pristine-trees");
      assert.deepEqual(await changesIn("work", "archive"), expected);
      const [alone] = (await accountOf(box, "work")).checkouts;
      assert.deepEqual([alone.uncommitted, `${alone.revision}`], [
        undefined,
        `${MAIN}--patch-1`,
      ]);
      assert.match(alone.reason, /"workingFiles"/);
      if (!expected.length) return;
      box.remove("work/{arch}/,,inode-sigs");
      assert.equal(box.run("tla", ["changes"], { cwd: "work" }).code, 1);
    },
  );
}

Deno.test(
  "The wear of a checkout is no change, and saved changes are named",
  needs(permissions),
  async () => {
    using box = new Project();
    box.edit((text) => `${text}set aside\n`);
    box.tla("work", "undo");
    for (const [path, description] of snapshot(box.path("work"))) {
      if (description.startsWith("folder")) continue;
      box.write(
        `work/${path}`,
        box.read(`work/${path}`).replaceAll("\n", "\r\n"),
        0o755,
      );
    }
    box.write("work/.DS_Store", "x");
    box.tla(box.mkdir("new"), "init-tree", `${A}/new--1`);
    box.write("new/idea.txt", "x");
    box.tla("new", "add", "idea.txt");
    const { ok, account: { checkouts, unread } } = await verify(
      await box.open(["."]),
    );
    assert.deepEqual(checkouts.map(({ uncommitted }) => uncommitted), [[
      "idea.txt",
    ], []]);
    assert.deepEqual([ok, unread.map(({ location }) => location)], [true, [
      box.path("work/,,undo-1"),
    ]]);
  },
);
