// A file that two trees share by a hard link is read once.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { verify } from "../../../mod.ts";
import { LinkedFiles } from "../../../storage/system/linked_files.ts";
import { needs } from "../../support/needs.ts";
import { A, MAIN, Project, TOOLS, V } from "../../support/project.ts";

Deno.test("A file is read again unless all shows that it is the same", {
  permissions: "none",
}, () => {
  const time = new Date(1), later = new Date(2);
  const info = {
    dev: 1,
    ino: 7,
    nlink: 2,
    size: 3,
    mode: 0o644,
    mtime: time,
    ctime: time,
  };
  const readsOf = (...trees) => {
    const linked = new LinkedFiles();
    let reads = 0;
    for (const { path = "a", ...change } of trees) {
      linked.startTree();
      linked.nodeOf(path, { ...info, ...change }, () => ++reads);
    }
    return reads;
  };
  assert.equal(readsOf({}, {}, {}), 1);
  assert.equal(readsOf({}, { path: "b" }, {}), 3);
  const changes = {
    dev: 2,
    ino: 8,
    size: 4,
    mode: 0o755,
    mtime: later,
    ctime: later,
  };
  for (const [key, value] of Object.entries(changes)) {
    assert.equal(readsOf({}, { [key]: value }), 2, key);
  }
  for (
    const vague of [{ nlink: 1 }, { ino: null }, { ino: 0 }, { ino: 2 ** 60 }]
  ) {
    assert.equal(readsOf(vague, vague), 2);
  }
});

Deno.test(
  "verify sees an edit in one tree of a library, and in all that link to a file",
  needs(TOOLS),
  async () => {
    using box = new Project();
    box.addFile("work", "still");
    box.commits(3);
    box.tla(".", "my-revision-library", box.mkdir("library"));
    box.tla(".", "library-add", `${MAIN}--patch-4`);
    const still = (level) =>
      `library/${A}/app/app--main/${V}/${V}--${level}/still`;
    assert.equal(Deno.statSync(box.path(still("patch-3"))).nlink, 4);
    const reader = await box.open(["archive", "library"]);
    const faulty = async () =>
      (await verify(reader)).faults.map(({ revision }) => revision.at(-1)).join(
        "",
      );
    assert.equal(await faulty(), "");
    box.remove(still("patch-3"));
    box.write(still("patch-3"), "STILL\n");
    assert.equal(await faulty(), "3");
    box.write(still("patch-1"), "STILL\n");
    assert.equal(await faulty(), "1234");
  },
);
