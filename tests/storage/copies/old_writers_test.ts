// Whatever tla get can read, get, show, verify and export read too.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gunzipSync, gzipSync } from "node:zlib";
import { Log, Session, Tree } from "../../../mod.ts";
import { changesetFiles, Forge } from "../../support/forge.ts";
import { needs } from "../../support/needs.ts";
import { MAIN, numbers, Project, TOOLS, V } from "../../support/project.ts";
import { latin1, text } from "../../support/sandbox.ts";

const permissions = TOOLS;
const PATCH = "patches/list.txt.patch";

/** For each: how to spoil a project of two commits, and the warning that is due. */
const WRITERS = {
  "Bazaar's local file in a cached tree": [(box) => {
    box.tla(".", "cacherev", `${MAIN}--patch-2`);
    box.repack(
      box.tarball("patch-2", ""),
      (top) => box.write(`${top}/{arch}/+ancestry`, "1\n"),
    );
  }],
  "format 1": [(box) => {
    box.write(
      "archive/.archive-version",
      "Hackerlab arch archive directory, format version 1.\n",
    );
    Deno.renameSync(
      box.path(box.tarball("base-0", ".src")),
      box.path(box.tarball("base-0", "")),
    );
    for (const level of ["base-0", "patch-1", "patch-2"]) {
      box.remove(`${box.folder}/${level}/checksum`);
    }
    box.write(`${box.folder}/=README`, "A version\n");
  }],
  "a Continuation-of header in a commit": [(box) => {
    box.edit((text) => `${text}more\n`);
    box.commit("work", `Summary: Third\nContinuation-of: ${MAIN}--base-0\n\n`);
    for (const level of ["base-0", "patch-1", "patch-2", "patch-3"]) {
      box.remove(`${box.folder}/${level}/checksum`);
    }
  }, /read unchecked/],
  "a checksum file that misnames the archive": [(box) => {
    box.edit(
      (text) => text.replace(/ \S+\//, " (null)/"),
      box.folder,
      "patch-1/checksum",
    );
  }, /names another archive/],
  "a patch at an offset": [(box) => {
    const shift = (text) => text.replace("-28,3 +28,4", "-20,3 +20,4");
    box.repack(box.tarball("patch-1"), (top) => box.edit(shift, top, PATCH));
  }, /patch-1, the patch for "list.txt" fits only/],
  "a patch without its newline marker": [(box) => {
    box.write("work/list.txt", "a\nb\nc\nd");
    box.commit("work", "Unended");
    box.write("work/list.txt", "a\nB\nc\nd");
    box.commit("work", "Edit");
    const drop = (text) => text.replace(/^\\.*\n/m, "");
    box.repack(box.tarball("patch-4"), (top) => box.edit(drop, top, PATCH));
  }, /patch-4, the patch for "list.txt" fits only/],
  "a context diff": [(box) => {
    const diff =
      "*** orig/list.txt\n--- mod/list.txt\n***************\n*** 28,30 ****\n" +
      "--- 28,31 ----\n  28\n  29\n  30\n+ more 1\n";
    box.repack(
      box.tarball("patch-1"),
      (top) => box.write(`${top}/${PATCH}`, diff),
    );
  }],
  "repeated index lines": [(box) => {
    box.repack(box.tarball("patch-1"), (top) => {
      for (const side of ["orig", "mod"]) {
        box.edit(
          (text) => text.replace(/.*\n/g, "$&$&"),
          top,
          `${side}-files-index`,
        );
      }
    });
  }],
  "gzip in several members, with padding": [(box) => {
    const file = box.tarball("patch-1");
    const tar = gunzipSync(Deno.readFileSync(box.path(file)));
    const parts = [tar.subarray(0, 700), tar.subarray(700)].map((part) =>
      gzipSync(part)
    );
    box.write(file, Buffer.concat([...parts, new Uint8Array(999)]));
    box.resum(file);
  }],
};

for (const [what, [spoil, warning = /^$/]] of Object.entries(WRITERS)) {
  Deno.test(
    `An archive with ${what} gives the tree that tla made`,
    needs(permissions),
    async () => {
      using box = new Project("--tla");
      box.commits(2);
      // tla itself refuses these two.
      const before = /format 1|misnames/.test(what)
        ? box.tlaSnapshot(MAIN)
        : undefined;
      spoil(box);
      assert.match(await box.readsAsTlaDoes(before), warning);
    },
  );
}

Deno.test(
  "Large gzip data can have members and padding too",
  needs(permissions),
  async () => {
    using box = new Project();
    const forge = new Forge(box), name = "big--1--base-0", size = 40 * 2 ** 20;
    const tar = gunzipSync(forge.tree(name, { a: new Uint8Array(size) }));
    const parts = [tar.subarray(0, size / 2), tar.subarray(size / 2)].map((
      part,
    ) => gzipSync(part));
    const packed = Buffer.concat([...parts, new Uint8Array(9999)]);
    const revision = forge.store(name, {
      log: forge.log(name),
      [`${name}.src.tar.gz`]: packed,
    });
    assert.equal(
      (await (await box.open(["forged"])).readFile(revision, "a")).length,
      size,
    );
  },
);

Deno.test(
  "Sparse members are read in each of GNU tar's notations",
  needs(permissions),
  async () => {
    using box = new Project();
    const expected = new Uint8Array(40 * 2 ** 16);
    const dialects = ["0.0", "0.1", "1.0"].map((
      one,
    ) => ["--format=pax", `--sparse-version=${one}`]);
    for (const flags of [["--format=gnu"], ...dialects]) {
      box.repack(
        box.tarball("base-0", ".src"),
        (top) => {
          using file = Deno.createSync(box.path(top, "holes"));
          file.truncateSync(expected.length);
          for (let at = 5; at < expected.length - 2 ** 17; at += 2 ** 16) {
            file.seekSync(at, Deno.SeekMode.Start);
            file.writeSync(expected.fill(7, at, at + 3).subarray(at, at + 3));
          }
        },
        "--sparse",
        ...flags,
      );
      const stored = gunzipSync(
        Deno.readFileSync(box.path(box.tarball("base-0", ".src"))),
      );
      assert(stored.length < expected.length, "tar has found no holes");
      assert.deepEqual(
        await (await box.open()).readFile(MAIN, "holes"),
        expected,
      );
      const limited = await box.open(["archive"], { maxBytes: 2 ** 20 });
      await assert.rejects(limited.readFile(MAIN, "holes"), {
        code: "LIMIT_EXCEEDED",
      });
    }
  },
);

Deno.test(
  "Names from before there were escapes are taken as they stand",
  needs(permissions),
  async () => {
    using box = new Project();
    const forge = new Forge(box), names = ["a b", "c\\\\d", "e\\(sp)f"];
    forge.import("old--1--base-0", {});
    const revision = forge.commit("old--1--patch-1", {
      ...changesetFiles({
        added: Object.fromEntries(names.map((name) => [name, name])),
      }),
      "mod-files-index": names.map((name) => `./${name}\t?./${name}\n`).join(
        "",
      ),
    });
    const reader = await box.open(["forged"]);
    for (const name of names) {
      assert.equal(text(await reader.readFile(revision, name)), name);
    }
  },
);

Deno.test("What patch rejects stays a fault", needs(permissions), async () => {
  using box = new Project();
  box.commits(1);
  box.repack(
    box.tarball("base-0", ".src"),
    (top) => box.write(`${top}/list.txt`, numbers(40)),
  );
  assert.notEqual(
    box.run("tla", ["get", `${MAIN}--patch-1`, `${box.mkdir("apart")}/t`]).code,
    0,
  );
  await assert.rejects(box.export(), {
    code: "DAMAGED",
    revision: `${MAIN}--patch-1`,
  });
  // Mapping 1 took a patch that matched where it said, and its commits must stay.
  assert.equal((await box.export(["archive"], { mapping: 1 })).commits, 2);
});

Deno.test(
  "Logs are read in the given encoding, and a guess is warned of",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commit("work", latin1("Summary: \xd0\xd2\xcf\xc2\xc1\n\n"));
    box.commit("work", "ещё");
    const subjects = ({ to }) =>
      box.git(to, "log", "-2", "--format=%s").split("\n");
    const guessed = await box.export();
    assert.deepEqual(subjects(guessed), ["ещё", "ÐÒÏÂÁ"]);
    assert.match(
      guessed.said,
      /^1 log is not UTF-8.*patch-1 has "ÐÒÏÂÁ".*"encoding"/,
    );
    const encoding = "koi8-r",
      told = await box.export(["archive"], { encoding });
    assert.deepEqual([subjects(told), told.said], [["ещё", "проба"], ""]);
    for (
      const storage of [
        await box.open(["archive"], { encoding }),
        new Session({ home: box.home, encoding }),
      ]
    ) {
      assert.equal((await storage.getRevisionDescs(MAIN))[1].summary, "проба");
    }
    const tree = await Tree.open(box.path("work"), { encoding });
    assert.equal((await tree.getAncestry())[1].summary, "проба");
    const log = (name) =>
      box.archts(["log", "--from", "archive", V, "--encoding", name]);
    assert.match(log(encoding).stdout, /проба/);
    assert.equal(log("klingon").code, 2);
    const shifted = latin1('Summary: \x1b$B$"\x1b(B\n');
    assert.equal(Log.parse(shifted, { encoding: "iso-2022-jp" }).summary, "あ");
  },
);
