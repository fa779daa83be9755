// The one list of a call's problems, and what derives from it.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { StorageError } from "../../../storage/errors.ts";
import { ProblemList } from "../../../storage/model/problems.ts";

const permissions = "none";

const damage = (file, message = "Cannot read it") =>
  new StorageError("DAMAGED", message, { file });

Deno.test(
  "The severity of a problem decides its lists",
  { permissions },
  () => {
    const expected = {
      warning: [1, 0, true],
      damage: [1, 0, true],
      doubt: [1, 1, false],
      fault: [0, 1, false],
    };
    for (const [severity, counts] of Object.entries(expected)) {
      const list = new ProblemList(), error = damage("a");
      list.recover("wear", error, "it is passed over", { severity });
      const { warnings, faults, ok } = list;
      assert.deepEqual([warnings.length, faults.length, ok], counts, severity);
      assert.equal(
        warnings[0]?.fault,
        severity === "doubt" ? error : undefined,
      );
    }
  },
);

Deno.test("A strict list makes a fault of damage", { permissions }, () => {
  const list = new ProblemList({ isStrict: true }), error = damage("a");
  list.recover("damage", error, "it is passed over", { severity: "damage" });
  list.warn("listing", "it is out of date", { file: "b" });
  assert.deepEqual(list.faults, [error]);
  assert.deepEqual(list.warnings, [
    { kind: "listing", message: "it is out of date", file: "b" },
  ]);
});

Deno.test("Repeats are known by subject, not by text", { permissions }, () => {
  const heard = [];
  const list = new ProblemList({ onWarning: ({ file }) => heard.push(file) });
  list.warn("wear", "one wording", { file: "a" });
  list.warn("wear", "another wording", { file: "a" });
  list.warn("wear", "one wording", { file: "b" });
  list.warn("listing", "one wording", { file: "b" });
  assert.deepEqual(heard, ["a", "b", "b"]);
  for (
    const fault of [damage("a"), damage("a", "Cannot use it"), damage("b")]
  ) {
    list.fail(fault);
  }
  assert.deepEqual(list.faults.map(({ file }) => file), ["a", "b"]);
});

Deno.test("A call counts the problems of opening", { permissions }, () => {
  const opening = new ProblemList();
  const call = new ProblemList({ inherited: opening });
  opening.fail(damage("a"));
  call.fail(damage("a"));
  call.fail(damage("b"));
  assert.equal(call.faults.length, 2);
  assert.equal(opening.faults.length, 1);
});
