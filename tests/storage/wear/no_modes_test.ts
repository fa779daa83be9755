// A copy without executable bits, as on Windows: a fault where that reaches a commit, and else nothing.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { verify } from "../../../mod.ts";
import { zip } from "../../support/forge_zip.ts";
import { refsIn } from "../../support/git.ts";
import { needs } from "../../support/needs.ts";
import { PACKING } from "../../support/packages.ts";
import { MAIN, Project } from "../../support/project.ts";
import { filesIn } from "../../support/wear.ts";

const tools = needs(PACKING);

/** `backup` has the archive and a checkout; `library` has both revisions. */
function projectWith(content) {
  const box = new Project();
  box.write("work/configure", content, 0o755);
  box.commit("work", "Add a program");
  box.get(MAIN, "backup/work");
  box.copy("archive", "backup/archive");
  box.sparseLibrary("library", `${MAIN}--base-0`, `${MAIN}--patch-1`);
  return box;
}

/** Each returns the location of a folder that has lost its modes. */
const LOSSES = {
  "through Windows": (box, folder) => {
    for (const file of filesIn(box, folder)) {
      Deno.chmodSync(file, Deno.statSync(file).mode & 0o666);
    }
    return folder;
  },
  "in a zip file of Windows": (box, folder) => {
    const members = filesIn(box, folder).map((file) => (
      { path: file.slice(box.dir.length + 1), content: Deno.readFileSync(file) }
    ));
    return box.write(`${folder}.zip`, zip(members));
  },
};

const codesOf = ({ faults }) =>
  faults.map(({ code, reason }) => `${code} ${reason}`);

for (const [how, lose] of Object.entries(LOSSES)) {
  Deno.test(
    `Lost modes are a fault only where they reach a commit: ${how}`,
    tools,
    async () => {
      using box = projectWith("#!/bin/sh\n");
      const refsFrom = async (from) => {
        const { ok, to } = await box.migrate([from]);
        return [ok, refsIn(box, `${to}/app`)];
      };
      const sound = await refsFrom("backup"), backup = lose(box, "backup");
      assert.deepEqual(await refsFrom(backup), sound);
      const { ok, exact, warnings, account } = await verify(
        await box.open([backup]),
      );
      assert.deepEqual([
        ok,
        exact,
        warnings[0].kind,
        account.checkouts[0].uncommitted,
      ], [true, true, "wear", []]);
      const fromLibrary = await box.export([lose(box, "library")]);
      assert.equal(codesOf(fromLibrary).at(-1), "WORN mode");
      assert.match(fromLibrary.faults.at(-1).message, /"configure".* \(mode\)/);
      box.remove(`backup/${box.tarball("patch-1")}`);
      assert(
        codesOf(await box.migrate([lose(box, "backup")])).includes("WORN mode"),
      );
    },
  );
}

Deno.test(
  "Where modes are known to be lost, a program that looks like text is in doubt too",
  tools,
  async () => {
    using box = projectWith("echo no first line\n");
    const { faults } = await box.export([
      LOSSES["in a zip file of Windows"](box, "library"),
    ]);
    assert.match(faults.at(-1).message, /"configure".* \(mode\)/);
  },
);

Deno.test(
  "An edit keeps the bit that its checkout has lost, and a bit that was taken away is work",
  tools,
  async () => {
    using box = projectWith("#!/bin/sh\n");
    const modeInWork = async () => {
      const { to } = await box.migrate(["backup"]);
      return box.git(`${to}/app`, "ls-tree", "uncommitted/work", "configure")
        .slice(0, 6);
    };
    box.write("backup/work/configure", "#!/bin/sh\nedited\n", 0o644);
    assert.equal(await modeInWork(), "100644");
    LOSSES["through Windows"](box, "backup");
    assert.equal(await modeInWork(), "100755");
  },
);

Deno.test(
  "The copies that zip makes of links are no work, unless they were edited",
  tools,
  async () => {
    using box = new Project();
    box.write("work/doc/a", "a\n");
    Deno.symlinkSync("list.txt", box.path("work/to-file"));
    Deno.symlinkSync("doc", box.path("work/to-folder"));
    box.commit("work", "Add links");
    const workInZip = async () => {
      box.write(
        "backup.zip",
        box.run("zip", ["-qr", "-", "archive", "work"]).bytes,
      );
      const { account } = await box.migrate(["backup.zip"]);
      return account.checkouts[0].uncommitted;
    };
    assert.deepEqual(await workInZip(), []);
    box.remove("work/to-file");
    box.write("work/to-file", "my own\n");
    assert.deepEqual(await workInZip(), ["to-file"]);
  },
);

Deno.test(
  "A script that never had its bit is no fault outside a commit",
  tools,
  async () => {
    using box = new Project();
    box.write("work/setup.py", "#!/usr/bin/python\n");
    box.commit("work", "Add a script");
    const reader = await box.open(["work"]);
    await reader.getSnapshot(MAIN);
    assert.deepEqual(reader.warnings, []);
  },
);
