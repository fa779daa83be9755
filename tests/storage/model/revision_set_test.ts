// Revision sets, against Set.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import {
  contains,
  RevisionNumbers,
  sizeOf,
  union,
  without,
} from "../../../storage/model/revision_set.ts";
import { Random, seeds } from "../../support/random.ts";

const NONE = { permissions: "none" };

Deno.test("Revision sets unite, subtract and contain", NONE, () => {
  const numbers = new RevisionNumbers();
  const [ab, bc, b, none] = ["aba", "bc", "b", ""].map((names) =>
    numbers.setOf(names)
  );
  assert.deepEqual(numbers.namesIn(union(ab, bc)), ["a", "b", "c"]);
  assert.deepEqual(numbers.namesIn(without(ab, bc)), ["a"]);
  assert.equal(without(b, bc), none);
  assert.deepEqual([
    contains(ab, b),
    contains(b, ab),
    contains(ab, bc),
    contains(b, none),
  ], [true, false, false, true]);
  assert.deepEqual([..."acz"].map((name) => numbers.has(ab, name)), [
    true,
    false,
    false,
  ]);
  assert.deepEqual([ab, none].map(sizeOf), [2, 0]);
  assert.equal(union(ab, b), ab, "an equal result is shared");
});

Deno.test("Large revision sets behave as Set does", NONE, () => {
  const numbers = new RevisionNumbers();
  const all = Array.from({ length: 140_000 }, (_, i) => `patch-${i}`);
  assert.equal(sizeOf(numbers.setOf(all)), all.length);
  for (const seed of seeds(40)) {
    const random = new Random(seed),
      span = random.pick([40, 600, 9000, all.length]);
    const some = () =>
      new Set(
        Array.from(
          { length: random.below(300) },
          () => all[random.below(span)],
        ),
      );
    const [a, b] = [some(), some()],
      [x, y] = [a, b].map((one) => numbers.setOf(one));
    assert.deepEqual(new Set(numbers.namesIn(union(x, y))), a.union(b));
    assert.deepEqual(new Set(numbers.namesIn(without(x, y))), a.difference(b));
    assert.deepEqual([contains(x, y), sizeOf(x)], [a.isSupersetOf(b), a.size]);
    for (const name of b) assert.equal(numbers.has(x, name), a.has(name));
  }
});
