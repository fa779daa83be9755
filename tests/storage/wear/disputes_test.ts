// Which later changesets decide against a mended tree, and for its copy.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { afterChangeset, disputesOf } from "../../../storage/wear/disputes.ts";
import { noWear } from "../../../storage/wear/wear.ts";
import { file, treeOf } from "../../support/literal_tree.ts";
import { latin1 } from "../../support/sandbox.ts";

const permissions = "none";

const side = (path, more) => ({ path, ...more });
const patch = (path, line, from, to) => ({
  orig: side(path),
  mod: side(path),
  patch: latin1(`@@ -${line} +${line} @@\n-${from}\n+${to}\n`),
});
const add = (path) => ({ mod: side(path, { node: file("new\n") }) });
const remove = (path, text) => ({ orig: side(path, { node: file(text) }) });
const move = (from, to, isFolder) => ({
  orig: side(from),
  mod: side(to),
  moved: true,
  isFolder,
});
const chmod = (path, from, to) => ({
  orig: side(path, { mode: from }),
  mod: side(path, { mode: to }),
});

function disputes(wear = noWear()) {
  const mended = treeOf({
    "d/text": "a\nold\n",
    kept: "k\n",
    run: "r\n",
    dos: "d\n",
    "{arch}/x": "",
  });
  const copy = treeOf({ "d/text": "a\nnew\n", extra: "e\n", dos: "d\r\n" });
  copy.set("run", file("r\n", 0o755));
  return disputesOf(mended, copy, wear);
}

/** Returns the verdict, or else the paths that are still in dispute. */
function after(...changesets) {
  let open = disputes();
  for (const items of changesets) {
    open = afterChangeset(open, items);
    if (open === "contradicted") return open;
  }
  return [...open.keys()].sort().join(" ");
}

Deno.test("Wear that reaches every file is no dispute", { permissions }, () => {
  assert.equal(after(), "d/text extra kept run");
  assert(!disputes({ signs: new Set(["mode"]) }).has("run"));
});

Deno.test("A changeset that fits only the copy contradicts the mend", {
  permissions,
}, () => {
  const histories = [
    [[patch("d/text", 2, "new", "x")]],
    [[patch("d/text", 1, "a", "b")], [remove("d/text", "b\nnew\n")]],
    [[move("d", "e", true)], [patch("e/text", 2, "new", "x")]],
    [[patch("extra", 1, "e", "f")]],
    [[move("extra", "other")]],
    [[add("kept")]],
    [[move("dos", "kept")]],
    [[chmod("run", 0o755, 0o644)]],
  ];
  for (const [i, history] of histories.entries()) {
    assert.equal(after(...history), "contradicted", `${i}`);
  }
});

Deno.test("A changeset that fits the mend, or neither, ends the dispute", {
  permissions,
}, () => {
  assert.equal(after([patch("d/text", 2, "old", "x")]), "extra kept run");
  assert.equal(after([patch("d/text", 2, "odd", "x")]), "extra kept run");
  assert.equal(after([remove("kept", "k\n"), add("kept")]), "d/text extra run");
  assert.equal(
    after([add("extra"), chmod("run", 0o644, 0o755)]),
    "d/text kept",
  );
  assert.equal(after([move("d/text", "moved")]), "extra kept moved run");
});
