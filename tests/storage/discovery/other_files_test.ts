// Each file of a backup is taken or named, wherever it lies, and Arch data in an odd place is read.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { ArchiveReader, verify } from "../../../mod.ts";
import { withWholeFolders } from "../../../storage/model/paths.ts";
import { LooseFiles } from "../../../storage/packages/loose_files.ts";
import { needs } from "../../support/needs.ts";
import { A, leftIn, MAIN, Project, TOOLS, V } from "../../support/project.ts";
import { LOOPBACK, snapshot } from "../../support/sandbox.ts";
import { serve } from "../../support/server.ts";

const tools = needs(TOOLS), pure = { permissions: "none" };
const OLD = "dev@example.org--2003";

/** Runs `check` on the folder `backup`, and on its tarball. */
async function onDiskAndPacked(box, check) {
  box.must("tar", ["czf", "backup.tgz", "-C", "backup", "."]);
  for (const from of ["backup", "backup.tgz"]) {
    await check(await box.migrate([from]), from);
  }
}

for (const flags of [["--baz"], ["--tla", "--listing"]]) {
  Deno.test(
    `A sound archive leaves nothing, and each stray in it is named (${flags})`,
    needs({ ...TOOLS, ...LOOPBACK }),
    async () => {
      using box = new Project(...flags);
      box.commits(1);
      box.tla(".", "cacherev", `${MAIN}--patch-1`);
      box.write(`${box.folder}/patch-1/ancestry.gz`, "baz");
      box.sparseLibrary("backup/library", `${MAIN}--patch-1`);
      box.write("backup/library/=greedy", "");
      box.copy("archive", "backup/archive");
      await onDiskAndPacked(
        box,
        (summary) => assert.deepEqual(leftIn(box, summary), []),
      );

      const version = box.folder.replace("archive/", "");
      const strays = [
        "=README",
        "=meta-info/NOTES",
        `${version}/NOTES`,
        `${version}/patch-1/NOTES`,
      ];
      for (const path of strays) {
        box.write(`archive/${path}`, "only copy\n");
      }
      const registered = await ArchiveReader.registered({ home: box.home });
      assert.deepEqual(leftIn(box, await verify(registered)), [
        `other archive ${strays}`,
      ]);
      await using server = serve(box.path("archive"), { index: true });
      box.run("tla", ["archive-fixup", A]);
      const served = await box.migrate([server.url]);
      assert(served.left.some(({ parts }) => parts.includes(strays[3])));

      strays.splice(3, 0, `${version}/patch-1/++revision-lock/+contents/log`);
      for (const path of strays) {
        box.write(`backup/archive/${path}`, "only copy\n");
      }
      await onDiskAndPacked(
        box,
        (summary, from) =>
          assert.deepEqual(leftIn(box, summary), [
            `other ${from} ${strays.map((path) => `archive/${path}`)}`,
          ]),
      );
    },
  );
}

Deno.test("A folder with nothing else in it is named once", tools, async () => {
  using box = new Project();
  for (let i = 0; i < 20; i++) {
    for (const folder of ["backup/photos", "work/+build"]) {
      box.write(`${folder}/${i % 4}/${i}`, "x");
    }
  }
  for (const name of ["archive", "work"]) box.move(name, `backup/arch/${name}`);
  box.write("backup/arch/letter", "x");
  await onDiskAndPacked(box, (summary, from) => {
    assert.deepEqual(leftIn(box, summary), [
      `other ${from} arch/letter,photos`,
      `precious ${from}/arch/work +build`,
    ]);
    assert.match(summary.left.at(-1).reason, /^21 files/);
  });
});

for (
  const place of [
    "old-home/{arch}/2003",
    "old-home/{arch}/2003.tgz",
    "work/{arch}/++old.tgz",
    "work/{arch}/archives/2003",
    "archive/=meta-info/2003",
    `archive/${V}/base-0/2003.tgz`,
  ]
) {
  Deno.test(`An archive is read in ${place}`, tools, async () => {
    using box = new Project();
    box.archive(OLD, "old");
    box.import("lib", `${OLD}/lib--1`, { "lib.c": "old\n" });
    for (const name of ["archive", "work"]) box.move(name, `backup/${name}`);
    box.write("backup/old-home/letter", "x");
    if (!place.endsWith(".tgz")) box.move("old", `backup/${place}`);
    else box.write(`backup/${place}`, box.run("tar", ["cz", "old"]).bytes);
    await onDiskAndPacked(box, (summary, from) => {
      assert.equal(box.read(`${summary.to}/lib/lib.c`), "old\n");
      assert(leftIn(box, summary).includes(`other ${from} old-home/letter`));
    });
  });
}

Deno.test(
  "A link in a checkout is one of its files, and its target is not asked for",
  tools,
  async () => {
    using box = new Project();
    Deno.symlinkSync(
      "/usr/share/automake-1.9/install-sh",
      box.path("work/install-sh"),
    );
    box.commit("work", "Add a link");
    Deno.symlinkSync(
      "/usr/share/automake-1.9/depcomp",
      box.path("work/,depcomp"),
    );
    for (const name of ["archive", "work"]) box.move(name, `backup/${name}`);
    await onDiskAndPacked(box, (summary, from) => {
      assert.deepEqual([leftIn(box, summary), summary.account.unopened], [[
        `junk ${from}/work ,depcomp`,
      ], []]);
      assert.match(
        snapshot(`${summary.to}/app`, /\.git$/).get("install-sh"),
        /^link/,
      );
    });
  },
);

Deno.test(
  "withWholeFolders() names the outermost folder that has nothing else",
  pure,
  () => {
    const six = (folder) => [..."abcdef"].map((name) => `${folder}/${name}`);
    const paths = [...six("top/x/y"), ...six("top/kept"), "top/few/a", "b"];
    assert.deepEqual(withWholeFolders(paths, ["top/kept/archive"]), [
      "top/x",
      ...paths.slice(6),
    ]);
  },
);

Deno.test(
  "LooseFiles folds the fullest folders, and keeps the count",
  pure,
  () => {
    const loose = new LooseFiles(4000);
    loose.add("archive/NOTES");
    for (let i = 0; i < 5000; i++) {
      loose.add(
        i % 2 ? `mail/${i}` : `deep/${i}/file`,
      );
    }
    assert(loose.counts.size < 60 && loose.counts.has("archive/NOTES"));
    assert.equal(loose.counts.values().reduce((a, b) => a + b), 5001);
  },
);
