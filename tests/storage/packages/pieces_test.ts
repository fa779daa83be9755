// The names of the pieces of a split file.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import {
  mayBeFirstPiece,
  piecesAfter,
} from "../../../storage/packages/pieces.ts";

const permissions = "none";

Deno.test("Only the names that split starts with may be first pieces", {
  permissions,
}, () => {
  const names = [
    "xaa",
    "a.tgz.00",
    "a.zip.001",
    "part1",
    "xab",
    "a.tgz.10",
    "a.tgz",
    "a-2001",
  ];
  assert.deepEqual(names.filter(mayBeFirstPiece), names.slice(0, 4));
});

Deno.test(
  "Pieces are followed across a carry and a longer suffix, and not across a gap",
  { permissions },
  async () => {
    const letters = [..."abcdefghijklmnopqrstuvwxyz"],
      numbers = (count, first = 0) =>
        Array.from({ length: count }, (_, i) => first + i);
    const pairs = letters.flatMap((one) =>
      letters.map((other) => `x${one}${other}`)
    );
    const sets = [
      pairs,
      [...pairs.slice(0, -26), "xzaaa", "xzaab"],
      [
        ...numbers(90).map((i) => `x${`${i}`.padStart(2, "0")}`),
        "x9000",
        "x9001",
      ],
      numbers(101, 1).map((i) => `a.part${i}`),
    ];
    for (const [first, ...others] of sets) {
      const find = (name) =>
        [...others, "yaa"].includes(name) ? name : undefined;
      assert.deepEqual(await piecesAfter(first, find), others);
    }
    assert.deepEqual(
      await piecesAfter("xaa", (name) => name === "xac" ? undefined : name),
      ["xab"],
    );
  },
);
