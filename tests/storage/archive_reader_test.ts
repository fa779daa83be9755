// ArchiveReader: locations, the registry and its own methods.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { ArchiveReader, verify } from "../../mod.ts";
import { Forge } from "../support/forge.ts";
import { needs } from "../support/needs.ts";
import {
  FILES,
  FILES_AND_TLA,
  LINKS,
  SAMPLE_ARCHIVE,
  Sandbox,
  snapshot,
} from "../support/sandbox.ts";

const A = "dev@example.org--2005", VERSION = `${A}/app--main--1`;

Deno.test(
  "A location is a path, a file: URL or a URL object",
  needs({ read: [SAMPLE_ARCHIVE] }),
  async () => {
    const url = new URL("../sample/archive", import.meta.url);
    for (
      const locations of [SAMPLE_ARCHIVE, [url], [
        url.href,
        `${SAMPLE_ARCHIVE}/`,
      ]]
    ) {
      const reader = await ArchiveReader.open(locations);
      assert.deepEqual([await reader.archives(), reader.warnings], [[
        "dev@example.org--sample",
      ], []]);
    }
    for (
      const [location, code] of [
        [`${SAMPLE_ARCHIVE}/absent`, "NOT_FOUND"],
        [`${SAMPLE_ARCHIVE}/hello--main--1.0`, "NOT_AN_ARCHIVE"],
        ["sftp://user:secret@127.0.0.1/archive", "UNSUPPORTED_LOCATION"],
        ["http://user:se/cret@[/archive", "INVALID_ARGUMENT"],
        ["/", "PERMISSION_DENIED"],
      ]
    ) {
      const isRight = (error) =>
        error.code === code && !/cret/.test(JSON.stringify(error));
      await assert.rejects(ArchiveReader.open([location]), isRight, location);
    }
  },
);

Deno.test(
  "Mirrors go by their official name, and a dead registration harms no other",
  needs(FILES_AND_TLA),
  async () => {
    using box = new Sandbox();
    box.archive(A, "archive", "--baz");
    box.import("work", VERSION, { a: "a\n" });
    box.tla(
      ".",
      "make-archive",
      "--tla",
      "--mirror",
      A,
      `${A}-MIRROR`,
      box.path("mirror"),
    );
    box.tla(".", "archive-mirror", A);
    box.commit("work", "Not mirrored");
    box.tla(".", "register-archive", "gone@example.org", box.path("gone"));
    const registered = await ArchiveReader.registered({ home: box.home });
    assert.deepEqual(await registered.archives(), [A, "gone@example.org"]);
    assert.deepEqual(await registered.revisions(VERSION), [
      "base-0",
      "patch-1",
    ]);
    assert.deepEqual(await registered.revisions(`${A}-MIRROR/app--main--1`), [
      "base-0",
    ]);
    await assert.rejects(registered.categories("gone@example.org"), {
      code: "NOT_FOUND",
      message: /gone/,
    });
    assert.deepEqual(
      (await verify(registered)).faults.map(({ file }) => file),
      [box.path("gone")],
    );
    const mirror = await ArchiveReader.open([box.path("mirror")]);
    assert.deepEqual((await mirror.expandedRevisions()).map(String), [
      `${VERSION}--base-0`,
    ]);
    const both = await ArchiveReader.open([
      box.path("mirror"),
      box.path("archive"),
    ]);
    assert.equal((await both.revisions(VERSION)).length, 2);
    assert.deepEqual(both.warnings, []);
  },
);

for (const layout of ["--tla", "--baz"]) {
  Deno.test(
    `Strays and locks are skipped, and lost meta-info is inferred (${layout})`,
    needs(FILES_AND_TLA),
    async () => {
      using box = new Sandbox();
      box.archive(A, "archive", layout);
      box.import("work", VERSION, { a: "a\n" });
      box.tla(".", "lock-revision", `${VERSION}--patch-1`);
      const parents = layout === "--tla" ? "app/app--main/" : "";
      const folder = `archive/${parents}app--main--1`;
      for (
        const stray of [
          "archive/README",
          "archive/x--1",
          `${folder}/patch-7`,
          `${folder}/base-0.bak/log`,
        ]
      ) {
        box.write(stray, "stray");
      }
      box.remove("archive/=meta-info/name");
      box.remove("archive/.archive-version");
      const reader = await ArchiveReader.open([box.path("archive")]);
      assert.deepEqual(await reader.categories(A), ["app"]);
      assert.deepEqual((await reader.expandedRevisions()).map(String), [
        `${VERSION}--base-0`,
      ]);
      assert.match(
        reader.warnings[0].message,
        /name" is missing; the logs say dev@/,
      );
      assert.equal((await verify(reader)).ok, true);
      await assert.rejects(reader.getTree(VERSION, box.path("archive/out")), {
        code: "UNSAFE_PATH",
      });
    },
  );
}

Deno.test(
  "Clear-signed checksums are checked, and md5 alone will do",
  needs(FILES),
  async () => {
    using box = new Sandbox();
    const forge = new Forge(box);
    const revision = forge.import("app--1--base-0", { a: "a\n" });
    const file = "forged/app--1/base-0/checksum";
    box.write(
      file,
      `-----BEGIN PGP SIGNED MESSAGE-----\nHash: SHA1\n\n` +
        box.read(file).replace(/^sha1.*\n/gm, "") +
        "-----BEGIN PGP SIGNATURE-----\n\nnot checked\n-----END PGP SIGNATURE-----\n",
    );
    const reader = await ArchiveReader.open([forge.path]);
    assert.equal((await verify(reader)).ok, true);
    box.write("forged/app--1/base-0/log", "Summary: forged\n");
    await assert.rejects(reader.getRevisionLog(revision), {
      code: "CHECKSUM_MISMATCH",
      revision,
      message: /md5/,
    });
  },
);

Deno.test(
  "Tarballs are read in each dialect of tar",
  needs({ ...LINKS, run: ["tar"] }),
  async () => {
    for (const format of ["gnu", "oldgnu", "pax", "ustar", "v7"]) {
      using box = new Sandbox();
      const root = "app--1--base-0";
      const long = format === "v7"
        ? "short"
        : `${"d".repeat(90)}/${"é".repeat(30)}`;
      box.tree(root);
      box.write(
        `${root}/{arch}/++default-version`,
        "dev@example.org--forged/app--1\n",
      );
      Deno.linkSync(
        box.write(`${root}/a`, "hard\n", 0o751),
        box.path(root, "b"),
      );
      Deno.symlinkSync(
        /ustar|v7/.test(format) ? "a" : long,
        box.path(root, "link"),
      );
      box.write(`${root}/${long}`, "long\n");
      box.mkdir(`${root}/empty`);
      const forge = new Forge(box);
      const { bytes } = box.run("tar", [`--format=${format}`, "-c", root]);
      const revision = forge.store(root, {
        log: forge.log(root),
        [`${root}.src.tar.gz`]: gzipSync(bytes),
      });
      await using tree = await (await ArchiveReader.open([forge.path])).getTree(
        revision,
      );
      assert.deepEqual([format, snapshot(tree.root)], [
        format,
        snapshot(box.path(root)),
      ]);
    }
  },
);

Deno.test(
  "An abort in the middle of getTree leaves nothing",
  needs(FILES),
  async () => {
    using box = new Sandbox();
    const reader = await ArchiveReader.open([SAMPLE_ARCHIVE]);
    const controller = new AbortController();
    const options = {
      signal: controller.signal,
      onProgress: (done) => done === 3 && controller.abort(),
    };
    await assert.rejects(
      reader.getTree(
        "dev@example.org--sample/hello--main",
        box.path("a/b"),
        options,
      ),
      { name: "AbortError" },
    );
    assert(!box.exists("a"));
  },
);
