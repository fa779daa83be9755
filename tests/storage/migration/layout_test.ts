// The refs of a migration, and where its logs go, from literal histories.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { layoutsOf } from "../../../storage/migration/layout.ts";
import { logsToNote } from "../../../storage/migration/notes.ts";
import { shortestNames } from "../../../storage/migration/short_names.ts";
import { planCommits } from "../../../storage/history/merges.ts";
import { literalHistory, shortOf } from "../../support/literal_history.ts";

const pure = { permissions: "none" };

function layOut(revisions, lost = []) {
  const history = literalHistory(revisions);
  const wanted = Object.keys(revisions).map((short) =>
    history.revisions.values().find((one) => shortOf(one) === short).name
  );
  const gapRule = (record) =>
    lost.includes(shortOf(record)) ? "lost" : "usable";
  const plan = planCommits(history, wanted, 2, gapRule);
  return { history, wanted, layouts: layoutsOf(history, plan, wanted) };
}

const spell = (refs) =>
  refs.map(({ name, commit }) => `${name}=${shortOf(commit.record)}`).join(" ");

Deno.test(
  "A version gets a branch only if no other branch has its tip",
  pure,
  () => {
    const { layouts: [{ branches, tags, commits }] } = layOut({
      main0: {},
      merged0: { tag: "main0" },
      merged1: {},
      picked0: { tag: "main0" },
      picked1: {},
      picked2: {},
      main1: { adds: "merged0 merged1 picked2" },
      shipped0: { tag: "main1" },
      shipped1: {},
      release0: { tag: "main0" },
      release1: { tag: "shipped1" },
      alone0: { tag: "main1" },
    });
    assert.equal(spell(branches), "main=main1 picked=picked2 shipped=shipped1");
    assert.equal(
      spell(tags),
      "release-1-base-0=release0 release-1-patch-1=release1 alone-1=alone0",
    );
    assert.equal(
      tags.map(({ target }) => shortOf(target.record)).join(),
      "main0,shipped1,main1",
    );
    assert.equal(commits.length, 9);
  },
);

Deno.test(
  "The main line has a branch even if another has its tip, or it is all tags",
  pure,
  () => {
    const [ahead] =
      layOut({ main0: {}, next0: { tag: "main0" }, next1: {} }).layouts;
    assert.equal(spell(ahead.branches), "main=main0 next=next1");
    const [fork] = layOut({ fork0: { tag: "absent3" } }).layouts;
    assert.equal(
      spell([...fork.branches, ...fork.tags]),
      "main=fork0 fork-1=fork0",
    );
  },
);

Deno.test(
  "A name is the shortest that git takes and that tells a ref apart",
  pure,
  () => {
    const named = (...refs) =>
      shortestNames(
        refs.map((choices) => choices.split(" ").map((one) => one.split("/"))),
        ["main"],
      ).join(" ");
    assert.equal(
      named("p p-1 ann/p-1", "p p-1 bob/p-1", "p p-2 ann/p-2", "q q-1"),
      "ann/p-1 bob/p-1 p-2 q",
    );
    assert.equal(named("Fix Fix-1", "fix fix-2"), "Fix-1 fix-2");
    assert.equal(named("bob bob-1", "bob/p-1"), "bob-1 bob/p-1");
    assert.equal(
      named("main main/m main-5/m", "HEAD HEAD-1"),
      "main-5/m HEAD-1",
    );
    assert.equal(named("same", "same"), "same-1 same-2");
    assert.equal(named(".a..b~[@{.lock", "-x.", "@ y"), "_a_.b__@__lock _x_ y");
  },
);

Deno.test(
  "Each log without a commit goes to its stand-in, its first tree or a tip",
  pure,
  () => {
    const { history, wanted, layouts } = layOut({
      main0: {},
      main1: {},
      main2: {},
      main3: { adds: "absent7" },
      main4: {},
      main5: {},
      gone0: { tag: "main0" },
    }, ["main1", "main5", "gone0"]);
    const [noted] = logsToNote(
      { history, wanted, listed: [] },
      layouts,
      new Map(),
    ).values();
    assert.deepEqual(
      [...noted].map(([{ record }, keys]) =>
        `${shortOf(record)}: ${keys.map(shortOf)}`
      ),
      ["main2: main1", "main3: absent7", "main4: main5,gone0"],
    );
  },
);
