// The worker that unzips tarballs.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { hash } from "node:crypto";
import { gzipSync } from "node:zlib";
import { ArchiveReader, verify } from "../../../mod.ts";
import { GunzipWorker } from "../../../storage/tarball/gunzip_worker.ts";
import { changesetFiles, Forge } from "../../support/forge.ts";
import { needs } from "../../support/needs.ts";
import { FILES, latin1, Sandbox, text } from "../../support/sandbox.ts";

// So that the worker is tested on a machine with one core too.
Object.defineProperty(navigator, "hardwareConcurrency", { value: 2 });

const NONE = { permissions: "none" };

Deno.test(
  "The worker gives each tarball its own bytes and digests",
  NONE,
  async () => {
    using worker = GunzipWorker.start();
    const texts = Array.from(
      { length: 70 },
      (_, i) => `${i}`.repeat(100 * i + 1),
    );
    const offers = texts.map((one) => worker.offer(gzipSync(one), 1e6));
    for (const [i, turn] of offers.entries()) {
      const { tar, digests } = await turn(), packed = gzipSync(texts[i]);
      assert.equal(text(tar), texts[i]);
      assert.deepEqual(digests, {
        md5: hash("md5", packed),
        sha1: hash("sha1", packed),
      });
    }
  },
);

Deno.test(
  "The worker leaves what is broken, too large or larger than it claims",
  NONE,
  async () => {
    using worker = GunzipWorker.start();
    const good = gzipSync("x".repeat(1000));
    const bomb = new Uint8Array([...gzipSync(new Uint8Array(1e6)), ...good]);
    const offers = [[good.with(12, 7), 1e9], [latin1("no"), 1e9], [good, 999], [
      bomb,
      1e9,
    ], [good, 1000]]
      .map(([packed, limit]) => worker.offer(packed, limit));
    const results = await Promise.all(offers.map((turn) => turn()));
    assert.deepEqual(results.map(Boolean), [false, false, false, false, true]);
  },
);

Deno.test("Nobody waits for a worker that is stopped", NONE, async () => {
  const worker = GunzipWorker.start(), packed = gzipSync("x");
  const sent = worker.offer(packed, 9)(), unsent = worker.offer(packed, 9);
  worker[Symbol.dispose]();
  const results = [sent, unsent(), worker.offer(packed, 9)()];
  assert.deepEqual(await Promise.all(results), [
    undefined,
    undefined,
    undefined,
  ]);
});

Deno.test(
  "A history long enough for the worker is checked like any other",
  needs(FILES),
  async () => {
    using box = new Sandbox();
    const forge = new Forge(box), V = "app--1";
    forge.import(`${V}--base-0`, { file: "0\n" });
    for (let i = 1; i <= 1500; i++) {
      const patched = { file: `@@ -1 +1 @@\n-${i - 1}\n+${i}\n` };
      forge.commit(`${V}--patch-${i}`, changesetFiles({ patched }));
    }
    const reader = await ArchiveReader.open(forge.path);
    assert.equal(
      text(await reader.readFile(`${forge.name}/${V}`, "file")),
      "1500\n",
    );
    // Another time in the gzip header changes the digests, and nothing else.
    const file = box.path(
      `forged/${V}/patch-1400/${V}--patch-1400.patches.tar.gz`,
    );
    box.write(file, Deno.readFileSync(file).with(4, 1));
    const { faults } = await verify(reader);
    assert.deepEqual(faults.map((fault) => [fault.code, fault.file]), [[
      "CHECKSUM_MISMATCH",
      file,
    ]]);
  },
);
