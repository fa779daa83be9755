// Byte streams and gzip, split into chunks in every way.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { joinBytes } from "../../../storage/model/bytes.ts";
import { ByteStream } from "../../../storage/tarball/byte_stream.ts";
import { gunzipped } from "../../../storage/tarball/gzip.ts";
import { Random } from "../../support/random.ts";
import { latin1, text } from "../../support/sandbox.ts";

const permissions = "none";

function streamOf(...pieces) {
  return new ByteStream((async function* () {
    yield* pieces;
  })());
}

const unpack = async (...pieces) =>
  joinBytes(await Array.fromAsync(gunzipped(streamOf(...pieces))));

Deno.test(
  "A byte stream looks ahead, skips and gives parts across its pieces",
  { permissions },
  async () => {
    const bytes = streamOf(...["ab", "cde", "f", "ghij"].map(latin1));
    assert(await bytes.fill(3));
    assert.equal(text(bytes.pass(1)), "a");
    await bytes.skipTo(4);
    assert.equal(text(joinBytes(await Array.fromAsync(bytes.upTo(8)))), "efgh");
    assert.deepEqual([await bytes.fill(3), text(bytes.ahead), bytes.position], [
      false,
      "ij",
      8,
    ]);
  },
);

Deno.test(
  "gzip with several members and padding is read, wherever it is split",
  { permissions },
  async () => {
    const packed = joinBytes([
      gzipSync("one "),
      gzipSync("two"),
      new Uint8Array(9),
    ]);
    for (let at = 1; at < packed.length; at++) {
      const bytes = await unpack(packed.subarray(0, at), packed.subarray(at));
      assert.equal(text(bytes), "one two", `split at ${at}`);
    }
  },
);

Deno.test(
  "Damaged gzip gives its start, and then fails",
  { permissions },
  async () => {
    const packed = new Uint8Array(gzipSync(new Random(1).bytes(3000)));
    for (
      const damaged of [packed.subarray(0, -3), packed.with(-6, ~packed.at(-6))]
    ) {
      let size = 0;
      await assert.rejects(async () => {
        for await (const chunk of gunzipped(streamOf(damaged))) {
          size += chunk.length;
        }
      }, { code: "DAMAGED" });
      assert(size > 1500, `${size}`);
    }
  },
);
