// Each damaged file of an archive is named, and never causes a wrong tree.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { basename } from "node:path";
import { ArchiveReader, StorageError, verify } from "../../../mod.ts";
import { changesetFiles, Forge } from "../../support/forge.ts";
import { needs } from "../../support/needs.ts";
import { Random, seeds } from "../../support/random.ts";
import {
  FILES,
  fixture,
  LOOPBACK,
  Sandbox,
  snapshot,
} from "../../support/sandbox.ts";
import { serve } from "../../support/server.ts";

const A = "dev@example.org--2005";
const MAIN = `${A}/app--main--1`;
const SIDE = `${A}/app--side--1`;
const box = fixture((box) => {
  box.archive(A, "archive", "--listing");
  box.import("main", MAIN, { a: "0\n" });
  for (const step of [1, 2, 3]) {
    box.write("main/a", `${step}\n`);
    box.commit("main", `Step ${step}`);
  }
  box.branch("side", MAIN, SIDE);
  box.commit("side", "Last");
  box.tla(".", "cacherev", `${MAIN}--patch-2`);
});
const expected = box && new Map(
  [`${MAIN}--patch-1`, SIDE].map((name) => [name, box.tlaSnapshot(name)]),
);
const archiveFiles = box && [...snapshot(box.path("archive"))]
  .filter(([, kind]) => !kind.startsWith("folder")).map(([path]) =>
    `archive/${path}`
  );

const DAMAGES = {
  cut: (bytes, random) => bytes.subarray(0, random.below(bytes.length >> 1)),
  flipped: (bytes, random) => {
    const at = random.below(bytes.length - 1);
    return bytes.with(at, bytes[at] ^ 1 << random.below(4));
  },
  missing: () => undefined,
};

/** Damages a file until the result is disposed of. */
function damage(path, how, seed = 0) {
  const whole = Deno.readFileSync(box.path(path));
  const bytes = DAMAGES[how](whole, new Random(seed));
  if (bytes) box.write(path, bytes);
  else box.remove(path);
  return { [Symbol.dispose]: () => box.write(path, whole) };
}

/** Gives all that is said about the archive. Any tree must be the right one. */
async function complaints(location) {
  const said = [], onWarning = ({ message }) => said.push(message);
  const note = (error) => {
    assert(error instanceof StorageError, error);
    said.push(error.message);
  };
  const reader = await ArchiveReader.open([location], { onWarning }).catch(
    note,
  );
  for (const [name, files] of reader ? expected : []) {
    await using tree = await reader.getTree(name).catch(note);
    if (tree) assert.deepEqual(snapshot(tree.root), files);
  }
  (reader && await verify(reader).catch(note))?.faults.forEach(note);
  return decodeURI(said.join("\n"));
}

for (const how of Object.keys(DAMAGES)) {
  Deno.test(
    `A ${how} file is named, and never gives a wrong tree`,
    needs({ ...FILES, ...LOOPBACK }, "tla"),
    async () => {
      await using server = serve(box.path("archive"));
      assert.equal(await complaints(server.url), "");
      for (const [i, path] of archiveFiles.entries()) {
        // A listing that has lost nothing we need, or nothing at all, is no fault.
        const matters = !/\.listing$|http-blows$/.test(path);
        for (const seed of seeds(1)) {
          using _ = damage(path, how, seed * 100 + i);
          const said = await complaints(
            (i + seed) % 2 && matters ? box.path("archive") : server.url,
          );
          const named = path.slice("archive/".length);
          assert(
            !matters || said.includes(named),
            `${path}, seed ${seed}: ${said}`,
          );
        }
      }
    },
  );
}

Deno.test(
  "A damaged cache gives way to the history, with a warning",
  needs(FILES, "tla"),
  async () => {
    const cache = "archive/app--main--1/patch-2/app--main--1--patch-2.tar.gz";
    using _ = damage(cache, "flipped");
    const reader = await ArchiveReader.open([box.path("archive")]);
    await using tree = await reader.getTree(SIDE);
    assert.deepEqual(snapshot(tree.root), expected.get(SIDE));
    assert.deepEqual(reader.warnings.map(({ file }) => file), [
      box.path(cache),
    ]);
  },
);

Deno.test(
  "verify() goes on past each fault, and names its revision and file",
  needs(FILES),
  async () => {
    using box = new Sandbox();
    const forge = new Forge(box);
    forge.import("gap--1--base-0", {});
    forge.commit("gap--1--patch-2");
    forge.import("misfit--1--base-0", { a: "a\n" });
    forge.commit(
      "misfit--1--patch-1",
      changesetFiles({ patched: { a: "@@ -1 +1 @@\n-b\n+c\n" } }),
    );
    forge.commit("misfit--1--patch-2");
    box.write("forged/misfit--1/patch-2/log", "Summary: edited\n");
    forge.tag("orphan--1--base-0", "gone@example.org/app--1--patch-4");
    forge.import("stale--1--base-0", { a: "a\n" });
    const cached = {
      "stale--1--base-0.tar.gz": forge.tree("stale--1--base-0", { a: "b\n" }),
    };
    forge.store("stale--1--base-0", cached, "checksum.cacherev");
    const reader = await ArchiveReader.open([forge.path]);
    const report = await verify(reader);
    assert.deepEqual(
      report.faults.map((
        { code, revision, file },
      ) => [code, basename(revision), basename(file)]),
      [
        ["MISSING_REVISION", "gap--1--patch-1", "patch-1"],
        ["DAMAGED", "misfit--1--patch-1", "misfit--1--patch-1.patches.tar.gz"],
        ["CHECKSUM_MISMATCH", "misfit--1--patch-2", "log"],
        ["MISSING_ARCHIVE", "orphan--1--base-0", "CONTINUATION"],
        ["DAMAGED", "stale--1--base-0", "stale--1--base-0.tar.gz"],
      ],
    );
    assert.deepEqual([report.ok, report.revisions, report.unbuildable.length], [
      false,
      7,
      4,
    ]);
    assert.equal(
      (await verify(reader, `${forge.name}/misfit--1--base-0`)).ok,
      true,
    );
    await assert.rejects(verify(reader, `${forge.name}/absent`), {
      code: "NOT_FOUND",
    });
    await assert.rejects(reader.getTree(`${forge.name}/orphan`), {
      code: "MISSING_ARCHIVE",
      message: /gone@example.org/,
    });
    await assert.rejects(reader.getTree(`${forge.name}/gap`), {
      code: "MISSING_REVISION",
      message: /patch-1/,
    });
  },
);

Deno.test(
  "getTree() reads no further back than the nearest cached tree",
  needs(FILES, "tla"),
  async () => {
    const earlier = archiveFiles.filter((path) =>
      /main--1\/(base-0|patch-1)\//.test(path)
    );
    using stack = new DisposableStack();
    for (const path of earlier) stack.use(damage(path, "cut"));
    const reader = await ArchiveReader.open([box.path("archive")]);
    await using tree = await reader.getTree(SIDE);
    assert.deepEqual([snapshot(tree.root), reader.warnings], [
      expected.get(SIDE),
      [],
    ]);
  },
);
