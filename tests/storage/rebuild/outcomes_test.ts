// Each revision has one outcome, and a fault explains only what depends on it.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { Name, StorageError } from "../../../mod.ts";
import { planCommits } from "../../../storage/history/merges.ts";
import { outcomesOf } from "../../../storage/rebuild/outcomes.ts";
import { literalHistory, nameOf } from "../../support/literal_history.ts";

const pure = { permissions: "none" };
const BROKEN = new StorageError("DAMAGED", "broken");

/** Returns the state of each revision, or the message of its fault. */
function statesOf(revisions, { unbuilt, change, scopes = [new Name()] } = {}) {
  const history = literalHistory(revisions),
    wanted = Object.keys(revisions).map(nameOf);
  const plan = planCommits(history, wanted, 2);
  change?.(plan, history);
  const outcomes = outcomesOf({ scopes, wanted, history }, plan, unbuilt);
  return wanted.map((name) => outcomes.of(name)).map(({ state, fault }) =>
    fault?.message ?? state
  ).join(" ");
}

const MERGED = {
  main0: {},
  side0: { tag: "main0" },
  side1: {},
  main1: {},
  main2: { adds: "side0 side1" },
  main3: {},
};

Deno.test(
  "A fault keeps out what follows or merges its revision, and nothing else",
  pure,
  () => {
    const states = "written written broken written broken broken";
    assert.equal(statesOf({ ...MERGED, side1: { fault: BROKEN } }), states);
    const unbuilt = new Map([[`${nameOf("side1")}`, BROKEN]]);
    assert.equal(statesOf(MERGED, { unbuilt }), states);
    // main has the broken log from its import, and depends on it only through side.
    const indirect = {
      bad0: { fault: BROKEN },
      main0: { adds: "bad0" },
      side0: {},
      side1: { adds: "bad0" },
      main1: { adds: "side0 side1" },
    };
    assert.equal(statesOf(indirect), "broken written written broken broken");
  },
);

Deno.test(
  "A revision that the plan drops stays due, unless the request or its copies excuse it",
  pure,
  () => {
    const revisions = { main0: {}, main1: {} };
    const lastOf = (version, scopes) =>
      statesOf(revisions, {
        scopes,
        change({ commits }, { versions }) {
          commits.delete(`${nameOf("main1")}`);
          Object.assign(versions.values().next().value, version);
        },
      }).split(" ")[1];
    assert.deepEqual([
      lastOf({}),
      lastOf({}, [nameOf("main0")]),
      lastOf({ mirror: { last: nameOf("main0") } }),
      lastOf({ availability: "logs" }),
      lastOf({ availability: "pristine" }),
    ], ["written", "unasked", "unmirrored", "logs-only", "checkout-only"]);
  },
);
