// Wear in an archive is undone in memory.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { gunzipSync, gzipSync } from "node:zlib";
import { verify } from "../../../mod.ts";
import { tar } from "../../support/forge.ts";
import { needs } from "../../support/needs.ts";
import { A, MAIN, Project, TOOLS, V } from "../../support/project.ts";
import { snapshot } from "../../support/sandbox.ts";
import { filesIn, renameAll, WEAR } from "../../support/wear.ts";

const permissions = TOOLS;

/** Has a tag in a category with capitals, a cached tree, and a log with a CR of its own. */
async function project(...flags) {
  const box = new Project(...flags);
  box.commits(1);
  box.edit((text) => `${text}two\n`);
  box.commit("work", "Summary: Two\n\nPasted\r\ntext\n");
  box.tla(".", "cacherev", `${MAIN}--patch-1`);
  box.branch("side", MAIN, `${A}/MyApp--Side--1`);
  box.commits(1, "side");
  box.whole = await box.export();
  return box;
}

/** Gives the warnings of an export that must be exact, and must write nothing in the archive. */
async function exact(box, from = "archive") {
  const before = snapshot(box.path("archive"));
  const { ok, tips, warnings } = await box.export([from]);
  assert.deepEqual([ok, tips], [true, box.whole.tips]);
  assert.deepEqual(snapshot(box.path("archive")), before);
  return warnings.map(({ message }) => message);
}

const faultsOf = async (box, from = "archive") =>
  (await verify(await box.open([from]))).faults.map(({ code, reason }) =>
    reason ?? code
  );

const RENAMES = {
  "8.3 names in upper case": (name) =>
    /^[\w-]{1,8}$/.test(name) ? name.toUpperCase() : name,
  "upper case": (name) => name.toUpperCase(),
  "lower case": (name) => name.toLowerCase(),
  "%-escapes": (name) =>
    name.replace(/[=.+]/g, (c) => `%${c.charCodeAt(0).toString(16)}`),
};

for (const layout of ["--tla", "--baz"]) {
  Deno.test(
    `Worn names are read under their true names (${layout})`,
    needs(permissions),
    async () => {
      using box = await project(layout);
      for (const [kind, rename] of Object.entries(RENAMES)) {
        box.copy("archive", `${kind}/a`);
        renameAll(box, `${kind}/a`, rename);
        const warnings = await exact(box, `${kind}/a`);
        assert.equal(warnings.length, 1, warnings.join("\n"));
        assert.match(
          warnings[0],
          kind.includes("%") ? /%-escaped/ : /letter case/,
        );
        assert.deepEqual(await faultsOf(box, kind), []);
        const log = await (await box.open([kind])).getRevisionLog(
          `${MAIN}--patch-2`,
        );
        assert.equal(log.summary, "Two");
      }
    },
  );
}

Deno.test(
  "A version in another case is not taken for a lost one",
  needs(permissions),
  async () => {
    using box = new Project();
    box.tla(".", "tag", "--setup", MAIN, `${A}/APP--main--1.0`);
    box.remove(box.folder);
    const reader = await box.open();
    assert.deepEqual(await reader.categories(A), ["APP"]);
    await assert.rejects(reader.readFile(`${A}/APP--main--1.0`, "list.txt"), {
      code: "MISSING_REVISION",
    });
  },
);

for (const kind of ["crlf", "smartCrlf", "cr"]) {
  Deno.test(
    `Changed line ends are undone where the checksum proves it (${kind})`,
    needs(permissions),
    async () => {
      using box = await project();
      WEAR[kind](box, "archive");
      const warnings = await exact(box);
      assert.equal(warnings.length, 1, warnings.join("\n"));
      assert.match(warnings[0], /changed line ends/);
      assert.deepEqual(await faultsOf(box), []);
      box.edit(
        (text) => text.replace("Change", "Chance"),
        box.folder,
        "patch-1/log",
      );
      assert.deepEqual(await faultsOf(box), ["CHECKSUM_MISMATCH"]);
    },
  );
}

Deno.test(
  "Unzipped tarballs are read unchecked, and give way to a mirror",
  needs(permissions),
  async () => {
    using box = await project();
    box.copy("archive", "mirror");
    for (
      const file of filesIn(box, "archive").filter((file) =>
        file.endsWith(".gz")
      )
    ) {
      box.write(file, gunzipSync(Deno.readFileSync(file)));
    }
    assert.match((await exact(box)).join("|"), /^[^|]*has been unzipped[^|]*$/);
    assert.deepEqual(await faultsOf(box), Array(6).fill("unzipped"));
    box.edit(
      (text) => text.replace("more 1", "mare 1"),
      ".",
      box.tarball("patch-1"),
    );
    assert.equal(
      (await box.export(["archive", "mirror"])).tips,
      box.whole.tips,
    );
    const { faults } = await box.export(["archive"], { salvage: true });
    assert.match(
      faults.join("\n"),
      /may be wrong.*differs from its history at "list.txt"/,
    );
    // Without gzip, only its closing blocks show that a tar is whole.
    const file = box.path(box.tarball("patch-2")),
      bytes = Deno.readFileSync(file);
    box.write(
      file,
      bytes.subarray(0, Math.ceil(bytes.findLastIndex(Boolean) / 512) * 512),
    );
    await assert.rejects(box.export(), /cut short/);
  },
);

Deno.test(
  "A later checked tree does not hide a changed byte in an unzipped tarball",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(2);
    box.tla(".", "cacherev", `${MAIN}--patch-2`);
    const file = box.tarball("patch-1");
    box.write(file, gunzipSync(Deno.readFileSync(box.path(file))));
    box.edit((text) => text.replace("more 1", "mare 1"), ".", file);
    const { ok, faults } = await box.export(["archive"], { salvage: true });
    assert.equal(ok, false);
    assert.match(
      faults.join("\n"),
      /patch-1 may be wrong.*"list.txt" \(content\)/,
    );
  },
);

for (const hasChecksums of [true, false]) {
  Deno.test(
    `A lost or empty file is taken from another that says the same (checksums: ${hasChecksums})`,
    needs(permissions),
    async () => {
      using box = await project();
      const files = filesIn(box, "archive");
      if (!hasChecksums) {
        files.filter((file) => /checksum/.test(file)).forEach((file) =>
          box.remove(file)
        );
      }
      const small = files.filter((file) =>
        /\/(log|CONTINUATION|\.archive-version)$/.test(file)
      );
      for (
        const spoil of [
          (file) => box.write(file, ""),
          (file) => box.remove(file),
        ]
      ) {
        small.forEach(spoil);
        const warnings = (await exact(box)).filter((text) =>
          !/read unchecked/.test(text)
        );
        assert.equal(warnings.length, 3, warnings.join("\n"));
        assert.equal((await faultsOf(box)).length, 6);
        assert.equal(
          (await (await box.open()).getRevisionLog(`${MAIN}--base-0`)).summary,
          "Import",
        );
      }
    },
  );
}

Deno.test(
  "A backup is read on past a zeroed or broken header",
  needs(permissions),
  async () => {
    using box = await project();
    const whole = box.run("tar", ["c", "--sort=name", "archive"]).bytes;
    const listing = box.must("tar", ["tRf", box.write("whole.tar", whole)]);
    const at = (path) =>
      512 *
      Number(
        new RegExp(`block (\\d+): archive/${path}$`, "m").exec(listing)[1],
      );
    const spoiled = (start, size, byte) =>
      whole.slice().fill(byte, start, start + size);
    for (const path of ["", `${V}/patch-2/`]) {
      box.write("backup.tar", spoiled(at(path), 512, 0));
      assert.match(
        (await exact(box, "backup.tar"))[0],
        new RegExp(`Skipped: 512 bytes at ${at(path)}`),
      );
    }
    // Skipped data may have been anything, though the history is whole.
    for (
      const [path, byte] of [[`${V}/patch-2/log`, 0], [`${V}/patch-1/`, 7]]
    ) {
      box.write("backup.tar", spoiled(at(path), 512, byte));
      const { tips, faults: [{ message }, ...others] } = await box.export([
        "backup.tar",
      ]);
      assert.deepEqual([tips, others], [box.whole.tips, []]);
      assert.match(message, new RegExp(`Skipped: \\d+ bytes at ${at(path)}`));
    }
    box.write(
      "two.tar.gz",
      gzipSync(
        new Uint8Array([...tar([{ path: "notes", content: "x" }]), ...whole]),
      ),
    );
    assert.match((await exact(box, "two.tar.gz"))[0], /after "notes"/);
    assert.deepEqual(await exact(box, "whole.tar"), []);

    // Nothing else would show that the newest revision of a version is gone.
    const first = at("MyApp--Side--1/patch-1/");
    box.write("backup.tar", spoiled(first, at(`${V}/`) - first - 512, 0xaa));
    assert.deepEqual(await faultsOf(box, "backup.tar"), ["unreadable stretch"]);
    assert.equal((await box.export(["backup.tar"])).ok, false);
  },
);

Deno.test(
  "A log from a tarball must match the checksum of the lost one",
  needs(permissions),
  async () => {
    using box = new Project();
    box.edit((text) => `${text}More\n`, box.folder, "base-0/log");
    box.resum(`${box.folder}/base-0/log`);
    box.remove(`${box.folder}/base-0/log`);
    await assert.rejects(box.export(), { code: "MISSING_REVISION" });
  },
);
