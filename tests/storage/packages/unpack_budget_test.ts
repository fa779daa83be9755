// The limit on how much the tarballs of a backup may unpack.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { DEFAULT_LIMITS } from "../../../storage/model/limits.ts";
import { UnpackBudget } from "../../../storage/packages/unpack_budget.ts";

const permissions = "none", GiB = 2 ** 30;
const REFUSED = { code: "LIMIT_EXCEEDED" };

function budgetFor(size) {
  const budget = new UnpackBudget(DEFAULT_LIMITS);
  budget.startFile(size);
  return budget;
}

Deno.test("A backup may unpack to 40 times its size and 16 GiB more", {
  permissions,
}, () => {
  const spend = budgetFor(GiB).meter(false);
  spend(56 * GiB);
  assert.throws(() => spend(GiB), REFUSED);
});

Deno.test("An inner tarball leaves half of the budget to its neighbours", {
  permissions,
}, () => {
  const budget = budgetFor(0), bomb = budget.meter(true);
  bomb(8 * GiB);
  assert.throws(() => bomb(GiB), REFUSED);
  const neighbour = budget.meter(true);
  neighbour(4 * GiB);
  assert.throws(() => neighbour(GiB), REFUSED);
});

Deno.test("The packages in one file may start only so many programs", {
  permissions: "none",
}, () => {
  const budget = new UnpackBudget({ maxBytes: 1, maxMembers: 1 });
  for (const [size, count] of [[0, 500], [2 ** 20, 756]]) {
    budget.startFile(size);
    for (let i = 0; i < count; i++) budget.startProgram();
    assert.throws(() => budget.startProgram(), { code: "LIMIT_EXCEEDED" });
  }
});

Deno.test(
  "A slow packer gets the usual ratio in full, and a share of the reserve",
  { permissions: "none" },
  () => {
    const budget = new UnpackBudget({ maxBytes: 1, maxMembers: 1 }),
      GiB = 2 ** 30;
    budget.startFile(GiB);
    const spend = budget.meter(false, 4);
    spend(44 * GiB);
    assert.throws(() => spend(GiB), { message: /and 4 GiB more/ });
  },
);

Deno.test("The size of a file pays for hard links with usual headers", {
  permissions,
}, () => {
  const budget = budgetFor(8);
  const taken = [2 ** 20, 2560, 512, 512].map((size) =>
    budget.takeFreeLink(size)
  );
  assert.deepEqual(taken, [false, true, true, false]);
});
