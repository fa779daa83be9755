// The search names all that may hold files, and that it does not look into.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import {
  HEAD_BYTES,
  mayHoldFiles,
  packageKind,
} from "../../../storage/packages/package_kinds.ts";
import { needs } from "../../support/needs.ts";
import { Project, TOOLS, V } from "../../support/project.ts";
import { Random } from "../../support/random.ts";
import { latin1 } from "../../support/sandbox.ts";

const tools = needs(TOOLS), NOISE = new Random(7).bytes(5000).with(0, 0x11);
const markAt = (at, mark) =>
  latin1("\0".repeat(at) + mark.padEnd(HEAD_BYTES, "\0"));

Deno.test(
  "A file that may hold files is known by its start, or else by its name",
  { permissions: "none" },
  () => {
    const kinds = [
      ["a", latin1("\x8c\x0d\x04\x09"), "encrypted"],
      ["a.asc", latin1("-----BEGIN PGP MESSAGE-----"), "encrypted"],
      ["a", latin1("Salted__"), "encrypted"],
      ["a.tar.gz.gpg", latin1("?"), "encrypted"],
      ["a", markAt(32769, "CD001"), "a disk image"],
      ["a", markAt(1080, "\x53\xef"), "a disk image"],
      ["A.DMG", latin1("?"), "a disk image"],
      ["a.dat", latin1("PK\x03\x04"), "a zip file"],
      ["a", latin1("\xed\xab\xee\xdb"), "an rpm file"],
      ["a.tar.gz.ab", latin1("?"), "a piece of a split file"],
      ["xab", NOISE, "packed or encrypted in an unknown way"],
      ["a.odt", latin1("PK\x03\x04")],
      ["a.png", Uint8Array.of(...latin1("\x89PNG"), ...NOISE)],
      ["libc.a", latin1("!<arch>\n/ ")],
      ["pubring.gpg", NOISE],
      ["a.c", latin1("int a;\n".repeat(999))],
    ];
    for (const [name, head, kind] of kinds) {
      assert.deepEqual(
        [packageKind(name, head)?.kind, mayHoldFiles(name, head)],
        [kind, Boolean(kind)],
        name,
      );
    }
  },
);

const unopenedIn = async (box, ...from) =>
  (await (await box.open(from)).getAccount()).unopened.map(({ location }) =>
    location.split("/").at(-1)
  ).sort();

Deno.test(
  "Such files are named in a folder and in a tarball, and a tarball is read under any name",
  tools,
  async () => {
    using box = new Project();
    box.must("tar", ["czf", `${box.mkdir("backup")}/no-ending`, "archive"]);
    box.write("backup/cd", markAt(32769, "CD001"));
    box.write("backup/disk.gz", gzipSync(markAt(510, "\x55\xaa")));
    box.write("backup/secret", NOISE);
    box.write("backup/notes.txt", "text");
    box.must("tar", ["cf", "backup.tar", "backup"]);
    for (const from of ["backup", "backup.tar"]) {
      assert.deepEqual(await unopenedIn(box, from), [
        "cd",
        "disk.gz",
        "secret",
      ]);
      const { ok, left } = await box.migrate([from]);
      assert.deepEqual([ok, left.at(-1).reason], [
        true,
        "1 file in it is no Arch data",
      ]);
    }
  },
);

Deno.test(
  "A link is named unless it leads to a plain file, or into what is read",
  tools,
  async () => {
    using box = new Project();
    box.move("archive", "backup/archive");
    for (
      const path of ["outside/2005/x", "outside/old.tgz", "outside/notes.txt"]
    ) box.write(path, "");
    const links = {
      folder: "../outside/2005",
      package: box.path("outside/old.tgz"),
      dangling: "/nowhere/{archives}",
      text: "../outside/notes.txt",
      inside: "archive",
    };
    for (const [name, target] of Object.entries(links)) {
      Deno.symlinkSync(
        target,
        box.path("backup", name),
      );
    }
    assert.deepEqual(await unopenedIn(box, "backup"), [
      "dangling",
      "folder",
      "package",
    ]);
    box.remove("outside/old.tgz");
    box.copy("backup/archive", "outside/copy");
    assert.deepEqual(await unopenedIn(box, "backup", "outside"), ["dangling"]);
    box.must("tar", ["cf", "backup.tar", "backup"]);
    assert.deepEqual(await unopenedIn(box, "backup.tar"), [
      "dangling",
      "package",
    ]);
  },
);

Deno.test(
  "A commit that broke off is named, and a committed package is not left behind",
  tools,
  async () => {
    using box = new Project();
    box.write("work/data.zip", "PK\x03\x04");
    box.commit("work", "Add a zip file");
    const lock = `${box.folder}/++revision-lock-held--patch-1--dev`;
    box.write(`${lock}/+contents/${V}--patch-2.patches.tar.gz`, "");
    const { left, ok } = await box.migrate(["archive", "work"]);
    assert.deepEqual([ok, left.map(({ kind, subject }) => [kind, subject])], [
      true,
      [["unread", box.path(lock)]],
    ]);
  },
);
