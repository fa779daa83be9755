// The members that are remembered for a checkout are all of them, or none is used.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { RecentMembers } from "../../../storage/packages/recent_members.ts";

const permissions = "none", MiB = 2 ** 20;

/** Adds files of half a MiB, each filled with its index. `known` is a checkout from the start. */
function remembering(paths, tops) {
  let inCheckout = ["known"];
  const recent = new RecentMembers(
    (path) => inCheckout.includes(path.split("/")[0]),
    3 * MiB,
  );
  for (const [index, path] of paths.entries()) {
    const content = new Uint8Array(MiB / 2).fill(index);
    recent.add({ member: { linkpath: "" }, path, index, content });
  }
  inCheckout = tops;
  return recent.membersOf(tops)?.map((
    { index, content },
  ) => [index, content?.at(-1)]);
}

const FILLER = Array(9).fill("mail/x");

Deno.test("The last members are there, and those of a known checkout stay", {
  permissions,
}, () => {
  const paths = ["known/a", ...FILLER, "late/sub/a", "late/b"];
  assert.deepEqual(remembering(paths, ["known", "late"]), [[0, 0], [10, 10], [
    11,
    11,
  ]]);
});

Deno.test(
  "A checkout that shows after one of its members was forgotten gets none",
  { permissions },
  () => {
    assert.equal(
      remembering(["late/sub/a", ...FILLER, "late/b"], ["late"]),
      undefined,
    );
    assert.equal(remembering(FILLER, [""]), undefined);
  },
);

Deno.test(
  "A large checkout keeps the names of the members whose content has no room",
  { permissions },
  () => {
    const members = remembering([...Array(6).fill("known/a"), ...FILLER], [
      "known",
    ]);
    assert.deepEqual(members, [[0, 0], [1, 1], [2, 2], [3, 3], [4, undefined], [
      5,
      undefined,
    ]]);
  },
);
