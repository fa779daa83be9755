// A library is mostly hard links and listings. It costs what its content does.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { ArchiveReader, verify } from "../../../mod.ts";
import { tar } from "../../support/forge.ts";
import { needs } from "../../support/needs.ts";
import { MAIN, Project, TOOLS, V } from "../../support/project.ts";
import { FILES, lines, Sandbox } from "../../support/sandbox.ts";

Deno.test(
  "A library in a tarball fits limits that its links and listings would pass",
  needs(TOOLS),
  async () => {
    using box = new Project();
    const names = Array.from(
      { length: 150 },
      (_, i) => `${"long".repeat(9)}${i}`,
    );
    for (const name of names) box.write(`work/${name}`, `${name}\n`);
    box.tla("work", "add", ...names);
    box.commits(9);
    box.tla(".", "my-revision-library", box.mkdir("library"));
    box.tla(".", "library-add", `${MAIN}--patch-9`);
    box.must("tar", ["czf", "library.tgz", "library"]);
    const members = lines(box.must("tar", ["tvzf", "library.tgz"]));
    const bytes = members.reduce((sum, line) => sum + +line.split(/ +/)[2], 0);
    const limits = {
      maxMembers: members.length * 2 / 3 | 0,
      maxBytes: bytes * 3 >> 2,
    };
    const reader = await box.open(["library.tgz"], limits);
    const { faults, revisions } = await verify(reader);
    assert.deepEqual([faults, revisions], [[], 10]);
    assert.equal(
      (await box.export(["library.tgz"])).tips,
      (await box.export()).tips,
    );

    // The listings still serve as witnesses.
    const tree = `library/${
      MAIN.split("/")[0]
    }/app/app--main/${V}/${V}--patch-9`;
    box.write(`${tree}/list.txt`, "edited\n");
    box.remove(`${tree}/${names[0]}`);
    box.must("tar", ["czf", "library.tgz", "library"]);
    const [{ message }] =
      (await verify(await box.open(["library.tgz"], limits))).faults;
    assert.match(message, /patch-9.*"list\.txt"/);
    assert.match(message, /long0"/);
  },
);

Deno.test("Too many hard links are refused", needs(FILES), async () => {
  using box = new Sandbox();
  const path = (tree, name) => `lib/app--1/app--1--patch-${tree}/${name}`;
  const files = Array.from({ length: 50 }, (_, i) => i);
  const linked = (trees, nameOf) =>
    Array.from(
      { length: trees },
      (_, tree) =>
        files.map((file) =>
          tree
            ? { ...nameOf(tree, file), type: "1", link: path(0, file) }
            : { path: path(0, file) }
        ),
    ).flat();
  const floods = [
    linked(50, (tree, file) => ({ path: path(tree, file) })),
    linked(50, (_, file) => ({ path: path(1, file) })),
    linked(12, (tree, file) => ({ path: path(tree, `${tree}-${file}`) })),
    linked(12, (tree, file) => ({ path: path(tree, `${file}/${file}`) })),
  ];
  for (const members of floods) {
    const file = box.write("flood.tgz", gzipSync(tar(members)));
    await assert.rejects(ArchiveReader.open(file, { maxMembers: 500 }), {
      code: "LIMIT_EXCEEDED",
      message: /500 members/,
    });
  }
});
