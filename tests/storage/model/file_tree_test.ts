// When a tree in memory may free a file's bytes.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { applyChangeset } from "../../../storage/changeset/apply.ts";
import { FileTree } from "../../../storage/model/file_tree.ts";
import { DEFAULT_LIMITS } from "../../../storage/model/limits.ts";

const NONE = { permissions: "none" }, SIZE = 10_000;
const file = () => ({
  type: "file",
  mode: 0o644,
  content: new Uint8Array(SIZE),
});

/** Adds or replaces the file `a`, and gives how many contents may then be freed. */
function write(tree) {
  const orig = tree.get("a") && { path: "a", node: file() };
  const item = {
    isFolder: false,
    moved: false,
    orig,
    mod: { path: "a", node: file() },
  };
  return applyChangeset(tree, [item], DEFAULT_LIMITS).replaced.length;
}

Deno.test(
  "A replaced content may be freed only if no fork can have it",
  NONE,
  () => {
    const tree = new FileTree();
    assert.deepEqual([write(tree), write(tree)], [0, 1]);
    const fork = tree.fork();
    assert.deepEqual([write(tree), write(fork), write(fork)], [0, 0, 1]);
    fork.discard();
    assert.deepEqual([
      fork.read("a").length,
      tree.read("a").length,
      write(tree),
    ], [0, SIZE, 1]);
  },
);

Deno.test("A fork of a discarded fork keeps all that it has", NONE, () => {
  const tree = new FileTree();
  write(tree);
  const fork = tree.fork(), kept = fork.fork();
  fork.discard();
  assert.equal(write(tree), 0);
  tree.discard();
  assert.equal(kept.read("a").length, SIZE);
});
