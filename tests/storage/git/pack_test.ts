// git reads back each object of a pack, under the id that we gave it.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { spliced } from "../../../storage/changeset/patch.ts";
import { PackWriter } from "../../../storage/git/pack.ts";
import { updateTree } from "../../../storage/git/tree_objects.ts";
import { needs } from "../../support/needs.ts";
import { Random } from "../../support/random.ts";
import {
  FILES_AND_GIT,
  latin1,
  lines,
  Sandbox,
} from "../../support/sandbox.ts";

const permissions = FILES_AND_GIT;

function repositoryWith(pack) {
  const box = new Sandbox();
  box.git(".", "init", "--quiet", `--object-format=${pack.algorithm}`);
  box.git(
    ".",
    "index-pack",
    box.write(".git/objects/pack/p.pack", pack.finish()),
  );
  return box;
}

for (const algorithm of ["sha1", "sha256"]) {
  Deno.test(
    `A long chain of edits to a large file is read back (${algorithm})`,
    needs(permissions),
    () => {
      const random = new Random(0), pack = new PackWriter(algorithm, new Set());
      let content = random.bytes(140_000), id = pack.add("blob", content);
      const ids = [id];
      for (let left = 250; left; left--) {
        const start = random.below(content.length - 9), size = content.length;
        const edits = [{ start, end: start + 9, added: random.bytes(left) }];
        content = spliced(content, edits);
        ids.push(
          id = pack.add("blob", content, { id, size, splices: edits }),
        );
      }
      assert(pack.size < 3 * content.length);
      using box = repositoryWith(pack);
      const listed = box.git(
        ".",
        "cat-file",
        "--batch-all-objects",
        "--batch-check=%(objectname)",
      );
      assert.deepEqual(lines(listed), ids.sort());
      assert.deepEqual(box.run("git", ["cat-file", "blob", id]).bytes, content);
    },
  );
}

Deno.test("A pack leaves out what is present, and holds nothing twice", {
  permissions: "none",
}, () => {
  const empty = "e69de29bb2d1d6434b8b29ae775ad8c2e48c5391";
  const pack = new PackWriter("sha1", new Set([empty]));
  assert.equal(pack.add("blob", latin1("")), empty);
  for (const text of ["a", "b", "a"]) pack.add("blob", latin1(text));
  assert.equal(
    pack.finish().subarray(0, 12).toHex(),
    "5041434b0000000200000002",
  );
});

Deno.test(
  "Trees are sorted as git sorts, and keep no empty folder",
  needs(permissions),
  () => {
    const pack = new PackWriter("sha1", new Set());
    const file = ["100644", pack.add("blob", latin1(""))];
    const files = (...paths) => paths.map((path) => [path, file]);
    const first = updateTree(
      pack,
      undefined,
      [],
      files("a0", "a/x", "a.c", "b/c/d", "e", "f/g", "h/i"),
    );
    const second = updateTree(
      pack,
      first,
      ["b/c/d", "e", "h", "absent"],
      files("e/y", "f", "h/j"),
    );
    using box = repositoryWith(pack);
    const paths = ({ id }) =>
      box.git(".", "ls-tree", "-rt", "--name-only", id).replaceAll("\n", " ");
    assert.equal(paths(first), "a.c a a/x a0 b b/c b/c/d e f f/g h h/i");
    assert.equal(paths(second), "a.c a a/x a0 e e/y f h h/j");
    box.git(".", "fsck", "--strict");
  },
);

Deno.test(
  "A large tree can be the base of two others",
  { permissions: "none" },
  () => {
    const pack = new PackWriter("sha1", new Set());
    const file = ["100644", pack.add("blob", latin1(""))];
    const files = Array.from({ length: 300 }, (_, i) => [`f${i}`, file]);
    const base = updateTree(pack, undefined, [], files);
    for (const name of ["left", "right"]) {
      assert.equal(
        updateTree(pack, base, [], [[name, file]]).id,
        updateTree(pack, undefined, [], [...files, [name, file]]).id,
      );
    }
  },
);
