// The expected bytes follow gitformat-pack(5), "Deltified representation".
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { encodeDelta } from "../../../storage/git/delta.ts";

const NONE = { permissions: "none" };
const encoded = (...args) => encodeDelta(...args).toHex();
const hex = (...parts) => parts.join("").replaceAll(" ", "");

Deno.test("A delta copies what is around an edit", NONE, () => {
  const added = Uint8Array.of(0xaa, 0xbb);
  assert.equal(
    encoded(300, 297, [{ start: 5, end: 10, added }]),
    hex("ac02 a902", "90 05", "02 aabb", "b1 0a 2201"),
  );
});

Deno.test("A copy has all four bytes of its offset", NONE, () => {
  assert.equal(
    encoded(0x04030209, 8, [{
      start: 0,
      end: 0x04030201,
      added: new Uint8Array(),
    }]),
    hex("89848c20 08", "9f 01020304 08"),
  );
});

Deno.test("A copy of more than 64 KiB is split", NONE, () => {
  assert.equal(
    encoded(0x20001, 0x20001, []),
    hex("818008 818008", "c0 01", "c4 01 01", "94 02 01"),
  );
});

Deno.test("An insert of more than 127 bytes is split", NONE, () => {
  const added = new Uint8Array(255).fill(0xee);
  const full = `7f${"ee".repeat(127)}`;
  assert.equal(
    encoded(0, 255, [{ start: 0, end: 0, added }]),
    hex("00 ff01", full, full, "01 ee"),
  );
});
