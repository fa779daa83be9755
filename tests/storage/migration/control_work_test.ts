// The project's own files among the control files are taken or named.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { verify } from "../../../mod.ts";
import { needs } from "../../support/needs.ts";
import { leftIn, MAIN, Project, TOOLS } from "../../support/project.ts";
import { lines } from "../../support/sandbox.ts";

const tools = needs(TOOLS);

for (
  const [path, needsId] of [
    ["{arch}/=tagging-method"],
    ["{arch}/TODO"],
    [".arch-inventory", true],
    ["Thumbs.db", true],
  ]
) {
  Deno.test(
    `What tla would commit is work, also in ${path}`,
    tools,
    async () => {
      using box = new Project();
      const old = box.exists(`work/${path}`) ? box.read(`work/${path}`) : "";
      box.write(`work/${path}`, `${old}junk ^only-here$\n`);
      if (needsId) box.tla("work", "add", path);
      const { stdout } = box.run("tla", ["changes"], { cwd: "work" });
      assert(lines(stdout).some((line) => line.slice(3) === path), stdout);
      const { to, faults, left } = await box.migrate(["archive", "work"]);
      assert.deepEqual([faults, left], [[], []]);
      assert.match(
        box.git(`${to}/app`, "show", `uncommitted/work:${path}`),
        /only-here/,
      );
      assert.deepEqual(leftIn(box, await box.export(["archive", "work"])), [
        `uncommitted work ${path}`,
      ]);
    },
  );
}

Deno.test(
  "A committed hook is named, and so is all in {arch} that tla would not commit",
  tools,
  async () => {
    using box = new Project();
    box.write("work/{arch}/=hook", "#!/bin/sh\n");
    box.commit("work", "Add a hook");
    const pristine = box.tla("work", "find-pristine", `${MAIN}--patch-1`).trim()
      .replace(`${box.path("work")}/`, "");
    for (
      const path of [
        "{arch}/++notes",
        "{arch}/,,scratch/a",
        "{arch}/+ancestry",
        `${pristine}/stray`,
      ]
    ) {
      box.write(`work/${path}`, "x\n");
    }
    box.must("tar", ["cf", "all.tar", "archive", "work"]);
    for (
      const [from, work] of [[["archive", "work"], "work"], [
        ["all.tar"],
        "all.tar/work",
      ]]
    ) {
      const reports = [
        await box.migrate(from),
        await box.export(from),
        await verify(await box.open(from)),
      ];
      for (const report of reports) {
        assert.deepEqual(leftIn(box, report), [
          `control ${MAIN} {arch}/=hook`,
          `junk ${work} {arch}/,,scratch`,
          `precious ${work} {arch}/++notes,${pristine}/stray`,
        ]);
      }
    }
    assert.deepEqual(
      (await box.export(["archive"], { keepControl: true })).left,
      [],
    );
  },
);

Deno.test(
  "baz's list of ancestors is neither work nor worth a warning",
  tools,
  async () => {
    using box = new Project();
    box.commits(1);
    const pristine = box.tla("work", "find-pristine", `${MAIN}--patch-1`)
      .trim();
    for (const tree of ["work", pristine]) {
      box.write(
        `${tree}/{arch}/+ancestry`,
        "x\n",
      );
    }
    const from = ["archive", "work"];
    for (
      const { warnings, left } of [
        await box.migrate(from),
        await verify(await box.open(from)),
      ]
    ) {
      assert.deepEqual([warnings, left], [[], []]);
    }
  },
);
