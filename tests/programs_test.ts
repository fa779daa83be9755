// Says once, in the name of an ignored test, why other tests are ignored.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import {
  HAS_PERMISSIONS,
  installAdvice,
  missingPrograms,
} from "./support/needs.ts";

const missing = HAS_PERMISSIONS ? missingPrograms() : [];
const advice = HAS_PERMISSIONS
  ? missing.length && installAdvice(missing)
  : 'Run "deno test -A" for the tests that need permissions';
if (advice) {
  Deno.test.ignore(advice, { permissions: "none" }, () => assert.fail(advice));
}
