// The search for a later whole tree, from literal histories.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { childrenOf, planUndo } from "../../../storage/rebuild/salvage_plan.ts";
import { inDependencyOrder } from "../../../storage/history/dependency_order.ts";
import {
  literalHistory,
  nameOf,
  shortOf,
} from "../../support/literal_history.ts";

const NONE = { permissions: "none" };
const { revisions } = literalHistory({
  main0: { hasTree: true },
  main1: {},
  main2: {},
  main3: {},
  main4: { hasTree: true },
  side0: { tag: "main2", hasTree: true },
  side1: {},
});

function undoPath(start, { changesets = [], trees = [], deadEnds = [] } = {}) {
  const keys = (shorts) => new Set(shorts.map((one) => `${nameOf(one)}`));
  const { path } = planUndo(
    childrenOf(revisions.values()),
    revisions.get(`${nameOf(start)}`),
    {
      changesets: keys(changesets),
      trees: keys(trees),
      deadEnds: keys(deadEnds),
    },
  );
  return path?.map(shortOf).join(" ");
}

Deno.test(
  "planUndo() leads back from the nearest later tree, also across a tag",
  NONE,
  () => {
    assert.equal(undoPath("main1"), "side0 main2 main1");
    assert.equal(undoPath("main4"), "main4");
    assert.equal(undoPath("side1"), undefined);
  },
);

Deno.test("planUndo() goes around what is known to fail", NONE, () => {
  for (const obstacle of ["changesets", "trees", "deadEnds"]) {
    assert.equal(
      undoPath("main1", { [obstacle]: ["side0"] }),
      "main4 main3 main2 main1",
    );
  }
  assert.equal(undoPath("main1", { changesets: ["main2"] }), undefined);
});

Deno.test(
  "A history has each branch right after the revision it starts from",
  NONE,
  () => {
    assert.equal(
      [...revisions.values()].map(shortOf).join(" "),
      "main0 main1 main2 side0 side1 main3 main4",
    );
  },
);

Deno.test(
  "inDependencyOrder() reports cycles, and takes long chains",
  NONE,
  () => {
    const needs = { a: "bc", b: "d", c: "da", d: "" }, cycles = [];
    const order = inDependencyOrder(
      "a",
      (one) => needs[one],
      (cycle) => cycles.push(cycle),
    );
    assert.deepEqual([order.join(""), cycles], ["dbca", [["a", "c"]]]);
    assert.equal(
      inDependencyOrder([1e5], (n) => n ? [n - 1] : [])[7],
      7,
    );
  },
);
