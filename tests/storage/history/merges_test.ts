// The merge rule of docs/git.md, on which commit ids depend.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { StorageError } from "../../../mod.ts";
import { planCommits } from "../../../storage/history/merges.ts";
import { outlineOf } from "../../../storage/queries/graph.ts";
import {
  literalHistory,
  nameOf,
  shortOf,
} from "../../support/literal_history.ts";

const NONE = { permissions: "none" };
const SIDE = { main0: {}, side0: { tag: "main0" }, side1: {}, side2: {} };

/** Spells the last revision's commit as "PARENTS | PICKED | LOST", or gives the faults. */
function lastCommit(revisions, mapping = 2, gapRule) {
  const name = nameOf(Object.keys(revisions).at(-1));
  const { commits, faults } = planCommits(
    literalHistory(revisions),
    [name],
    mapping,
    gapRule,
  );
  if (!commits.has(`${name}`)) return faults;
  const { parents, picked, lost } = commits.get(`${name}`);
  return [parents.map(({ record }) => record), picked, lost]
    .map((list) => list.map(shortOf).join(" ")).join(" | ").replace(
      /[ |]+$/,
      "",
    );
}

Deno.test(
  "A commit merges a revision only if it has all of its logs",
  NONE,
  () => {
    const adding = (adds) => lastCommit({ ...SIDE, main1: { adds } });
    assert.equal(adding("side0 side1 side2"), "main0 side2");
    assert.equal(adding("side0 side1"), "main0 side1");
    assert.equal(adding("side0 side2"), "main0 side0 | side2");
    assert.equal(adding("side2 side1"), "main0 | side1 side2");
  },
);

Deno.test(
  "Merged parents come in Arch order, whatever their size",
  NONE,
  () => {
    const branches = {
      main0: {},
      c0: { tag: "main0" },
      a0: { tag: "main0" },
      b0: { tag: "main0" },
      b1: {},
    };
    assert.equal(
      lastCommit({ ...branches, main1: { adds: "c0 b1 b0 a0" } }),
      "main0 a0 b1 c0",
    );
  },
);

Deno.test("A revision that another parent reaches is no parent", NONE, () => {
  const nested = {
    ...SIDE,
    top0: { tag: "main0" },
    top1: { adds: "side0 side1" },
  };
  assert.equal(
    lastCommit({ ...nested, main1: { adds: "side0 side1 top0 top1" } }),
    "main0 top1",
  );
  // Here the ancestor has more logs than the revision that reaches it.
  const pruned = { ...SIDE, side3: { removes: "side0 side1" } };
  assert.equal(
    lastCommit({ ...pruned, main1: { adds: "side0 side1 side2 side3" } }),
    "main0 side3",
  );
});

Deno.test(
  "A tag follows its version and then its source, and picks nothing",
  NONE,
  () => {
    assert.equal(
      lastCommit({ ...SIDE, main1: { tag: "side2", adds: "far1" } }),
      "main0 side2",
    );
    assert.equal(lastCommit({ main0: {}, main1: { tag: "main0" } }), "main0");
  },
);

Deno.test(
  "Picks are in Arch order, without those that a merge brings",
  NONE,
  () => {
    const history = {
      ...SIDE,
      side3: { adds: "far1" },
      main1: { adds: "far10 far9 far1 side0 side1 side2 side3" },
    };
    assert.equal(lastCommit(history), "main0 side3 | far9 far10");
  },
);

Deno.test(
  "Only under mapping 2 does a log count that the tree has dropped",
  NONE,
  () => {
    const history = {
      ...SIDE,
      main1: { removes: "main0" },
      main2: { adds: "side0 side1" },
    };
    assert.equal(lastCommit(history, 1), "main1 | side0 side1");
    assert.equal(lastCommit(history, 2), "main1 side1");
  },
);

Deno.test(
  "A damaged revision stops a merge, and an absent one makes a pick",
  NONE,
  () => {
    const fault = new StorageError("DAMAGED", "rot"),
      main1 = { adds: "side0 side1 side2" };
    assert.deepEqual(lastCommit({ ...SIDE, side1: { fault }, main1 }), [fault]);
    assert.equal(
      lastCommit({ ...SIDE, side1: { fault, isBeyondArchives: true }, main1 }),
      "main0 side0 | side1 side2",
    );
  },
);

Deno.test(
  "A commit takes over the parents and merges of lost revisions",
  NONE,
  () => {
    const history = {
      ...SIDE,
      main1: { adds: "side0 side1" },
      main2: {},
      main3: { adds: "side2" },
    };
    const gapRule = (record) =>
      /main[12]|side2/.test(shortOf(record)) ? "lost" : "usable";
    assert.equal(
      lastCommit(history, 2, gapRule),
      "main0 side1 | side2 | main1 main2",
    );
  },
);

Deno.test("Cycles of tags and of merges are faults", NONE, () => {
  const [tags] = lastCommit({ a0: { tag: "b1" }, b0: { tag: "a0" }, b1: {} });
  assert.match(tags.message, /cycle of continuations/);
  const [merges] = lastCommit({
    main0: {},
    a0: { tag: "main0" },
    a1: { adds: "main1 main2" },
    a2: { removes: "a1 main1 main2" },
    main1: { adds: "a0 a2" },
    main2: { removes: "a0 a2" },
  });
  assert.match(merges.message, /merges lead into a cycle/);
});

Deno.test(
  "An outline folds straight runs, and links tags, merges and picks",
  NONE,
  () => {
    const { graph, faults } = outlineOf(literalHistory({
      ...SIDE,
      side3: {},
      side4: {},
      main1: { adds: "side0 side1 side2" },
      main2: { adds: "side4" },
    }));
    const rows = graph.runs.map(({ first, count, links }) =>
      [
        shortOf(first),
        count,
        ...links.map(({ type, from }) => `${type} ${shortOf(from)}`),
      ].join(" ")
    );
    assert.deepEqual(rows, [
      "main0 1",
      "side0 1 tag main0",
      "side1 2",
      "main1 1 merge side2",
      "side3 2",
      "main2 1 pick side4",
    ]);
    assert.deepEqual([graph.mainLine.branch, faults], ["main", []]);
  },
);
