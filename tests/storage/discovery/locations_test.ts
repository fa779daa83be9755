// Whatever can be given to --from.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { ArchiveReader, verify } from "../../../mod.ts";
import { tar } from "../../support/forge.ts";
import { needs } from "../../support/needs.ts";
import { A, MAIN, Project, said, TOOLS, V } from "../../support/project.ts";
import {
  FILES,
  latin1,
  SAMPLE_ARCHIVE,
  Sandbox,
  snapshot,
} from "../../support/sandbox.ts";

const permissions = TOOLS;

function withLibrary(box, ...additions) {
  box.tla(".", "my-revision-library", box.mkdir("library"));
  for (const args of additions) box.tla(".", "library-add", ...args);
}

Deno.test(
  "A tarball gives the commits of its archive",
  needs(permissions),
  async () => {
    using box = new Project("--tla");
    box.commits(2);
    const { tips } = await box.export();
    box.must("tar", ["czf", "old.tgz", "archive"]);
    box.must("tar", ["cf", "old.tar", "-C", "archive", "."]);
    box.remove("archive/=meta-info");
    box.remove("archive/.archive-version");
    box.must("tar", ["cf", "bare.tar", "archive"]);
    for (const file of ["old.tgz", "old.tar", "bare.tar"]) {
      assert.equal((await box.export([file])).tips, tips);
    }
    assert.deepEqual((await verify(await box.open(["old.tgz"]))).warnings, []);
    await assert.rejects(box.open(["old.tgz"], { maxMembers: 5 }), {
      code: "LIMIT_EXCEEDED",
    });
    box.write(
      "cut.tar",
      Deno.readFileSync(box.path("old.tar")).subarray(0, 2048),
    );
    await assert.rejects(box.open(["cut.tar"]), {
      message: /cut short; unpack/,
    });
  },
);

Deno.test(
  "Another package is named, and a hostile tarball is refused",
  needs(FILES),
  async () => {
    using box = new Sandbox();
    const name = { path: "a/=meta-info/name", content: "a@b\n" };
    const cases = [
      [latin1("PK\x03\x04"), /a zip file it is cut short/],
      [latin1("Rar!"), /a rar file; unpack it/],
      [latin1("BZh9"), /bzip2; unpack it.*--allow-run=bzip2/],
      [gzipSync(latin1("text")), /neither a folder nor a tarball/],
      [tar([name, { path: "../x" }]), /leads out of the tree/],
      [
        tar([{ path: name.path, link: "/etc/hostname" }]),
        /leads out of the archive/,
      ],
      [
        tar([{ path: name.path, link: "../../b" }, { path: "b" }]),
        /leads out of the archive/,
      ],
    ];
    for (const [bytes, message] of cases) {
      await assert.rejects(ArchiveReader.open(box.write("file", bytes)), {
        message,
      });
    }
  },
);

Deno.test(
  "A backup is searched, without following its links",
  needs(permissions),
  async () => {
    using box = new Project();
    const next = "dev@example.org--2005";
    box.archive(next, "next");
    box.tla(".", "tag", "--setup", MAIN, `${next}/${V}`);
    const { tips } = await box.export(["archive", "next"]);
    for (const name of ["archive", "next", "work"]) {
      box.copy(
        name,
        `backup/home/{archives}/${name}`,
      );
    }
    Deno.symlinkSync(SAMPLE_ARCHIVE, box.path("backup/elsewhere"));
    const found = await box.export(["backup"]);
    assert.equal(found.tips, tips);
    assert.equal(found.said, "");
    assert.deepEqual(
      found.account.copies.map(({ location }) => location),
      ["archive", "work", "next"].map((name) =>
        box.path("backup/home/{archives}", name)
      ),
    );
    await assert.rejects(box.open(["home"]), {
      message: /no archive, revision library or/,
    });
  },
);

Deno.test(
  "A folder inside an archive names the archive's top",
  needs(permissions),
  async () => {
    using box = new Project("--tla");
    for (const folder of ["archive/app", box.folder, `${box.folder}/base-0`]) {
      await assert.rejects(box.open([folder]), {
        code: "NOT_AN_ARCHIVE",
        message: RegExp(`inside the archive "${box.path("archive")}"`),
      });
    }
  },
);

Deno.test(
  "A library gives the trees, logs and commits of its archive",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(2);
    box.tla("work", "mv", "list.txt", "new.txt");
    box.commit("work", "Rename", "--seal");
    box.branch("side", MAIN, `${A}/app--side--1`);
    box.addFile("side", "x");
    withLibrary(box, [MAIN], [`${A}/app--side--1`]);
    const before = snapshot(box.path("library"), null);
    const [archive, library] = [await box.open(), await box.open(["library"])];
    assert.deepEqual(
      await library.getRevisionDescs(MAIN),
      await archive.getRevisionDescs(MAIN),
    );
    await using tree = await library.getTree(MAIN);
    assert.deepEqual(snapshot(tree.root), box.tlaSnapshot(MAIN));
    box.must("tar", ["czf", "library.tgz", "library"]);
    for (const keepControl of [false, true]) {
      const { tips } = await box.export(["archive"], { keepControl });
      for (const from of ["library", `library/${A}`, "library.tgz"]) {
        assert.equal((await box.export([from], { keepControl })).tips, tips);
      }
    }
    assert.deepEqual((await verify(library)).faults, []);
    const inside = box.path(`library/${A}/out`);
    await assert.rejects(library.getTree(MAIN, inside), {
      code: "UNSAFE_PATH",
    });
    await assert.rejects(box.export(["library"], { to: inside }), {
      code: "UNSAFE_PATH",
    });
    assert.deepEqual(snapshot(box.path("library"), null), before);

    const revision = `library/${A}/app/app--main/${V}/${V}--patch-1`;
    box.remove(`${revision}/,,patch-set/=log.txt`);
    Deno.symlinkSync(
      box.write("secret", "Summary: s\n"),
      box.path(revision, ",,patch-set/=log.txt"),
    );
    await assert.rejects(library.getRevisionLog(`${MAIN}--patch-1`), {
      code: "UNSAFE_PATH",
    });
  },
);

Deno.test(
  "A sparse library gives what it has, and salvage the rest",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(3);
    withLibrary(box, ["--sparse", `${MAIN}--patch-1`], [
      "--sparse",
      `${MAIN}--patch-3`,
    ]);
    const library = await box.open(["library"]);
    assert.deepEqual(await library.revisions(MAIN), ["patch-1", "patch-3"]);
    await using tree = await library.getTree(MAIN);
    assert.deepEqual(snapshot(tree.root), box.tlaSnapshot(MAIN));
    const report = await verify(library);
    assert.deepEqual(report.faults, []);
    assert.match(said(report), /is sparse/);
    await assert.rejects(box.export(["library"]), {
      message: /would get back 4 of 4/,
    });
    const salvaged = await box.export(["library"], { salvage: true });
    assert.deepEqual([salvaged.ok, salvaged.tips], [
      true,
      (await box.export()).tips,
    ]);
  },
);

Deno.test(
  "A project tree offers logs and pristine copies, never its files",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(2);
    box.write("work/list.txt", "never committed\n");
    const reader = await box.open(["work"]);
    assert.equal((await reader.getRevisionDescs(MAIN)).length, 3);
    await using tree = await reader.getTree(MAIN);
    assert.deepEqual(snapshot(tree.root), box.tlaSnapshot(MAIN));
    const needsMore = {
      code: "MISSING_ARCHIVE",
      message: RegExp(`the archive ${A} holds its history`),
    };
    await assert.rejects(reader.getTree(`${MAIN}--patch-1`), needsMore);
    await assert.rejects(reader.readChangeset(`${MAIN}--patch-1`), needsMore);
    await assert.rejects(box.export(["work"]), needsMore);
    assert.deepEqual((await verify(reader)).faults.map(({ code }) => code), [
      "MISSING_ARCHIVE",
    ]);
  },
);

Deno.test(
  "Copies of an archive fill each other's gaps, and the master wins",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(2);
    box.copy("archive", "mirror");
    box.write("mirror/=meta-info/mirror", `${A}\n`);
    box.commits(2);
    withLibrary(box, ["--sparse", `${MAIN}--patch-3`]);
    const { tips } = await box.export(), all = ["library", "mirror", "archive"];
    assert.equal((await box.export(all)).said, "");

    box.repack(box.tarball("patch-2").replace("archive", "mirror"), (top) => {
      box.edit(
        (text) => text.replace("+more", "+other"),
        top,
        "patches/list.txt.patch",
      );
    });
    assert.equal((await box.export(all)).tips, tips);
    const [differing, ...others] = (await verify(await box.open(all))).faults;
    assert.match(
      differing.message,
      /archive" and ".*mirror" have diverged at .*patch-2/,
    );
    assert.deepEqual(others, []);

    box.remove(`${box.folder}/patch-1`);
    box.write(box.tarball("patch-3"), "damaged");
    const mended = await box.export(all);
    assert.equal(mended.tips, tips);
    assert.match(
      mended.said,
      /patch-1" is missing; it is taken from ".*mirror"/,
    );
    assert.match(
      mended.said,
      /patch-3.*does not match.*it is taken from ".*library/,
    );
    assert.deepEqual((await verify(await box.open(all))).unbuildable, []);
  },
);

Deno.test(
  "Archives that Bazaar registered are read",
  needs(FILES),
  async () => {
    using box = new Sandbox();
    const name = "dev@example.org--sample";
    const folder = "home/.arch-params/archives";
    box.write(`${folder}/defaults`, "gpg_command=gpg\n");
    const lines =
      `\ufeffwhen_unsigned=ignore\r\nurl=/gone disabled\r\nurl=file://${SAMPLE_ARCHIVE} master priority=1\r\n`;
    box.write(`${folder}/${name}`, lines);
    const reader = await ArchiveReader.registered({ home: box.home });
    assert.deepEqual([await reader.archives(), await reader.categories(name)], [
      [name],
      ["hello"],
    ]);
  },
);

Deno.test(
  "A name that is not found lists what is there, and the only fit is taken",
  needs(permissions),
  () => {
    using box = new Project();
    const log = (...args) =>
      box.archts(["log", "--from", SAMPLE_ARCHIVE, ...args]);
    assert.match(log("hello").stderr, /there are hello--main, hello--polite/);
    assert.match(
      log("hello--main--1.0--patch-9").stderr,
      /there are base-0 \.\. version-0/,
    );
    assert.match(log("--from", "archive", "app").stdout, RegExp(`^${MAIN}\n`));
  },
);
