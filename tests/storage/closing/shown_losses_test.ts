// Whatever shows a loss is used: saved listings, the end of a master, and gaps in a package.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { verify } from "../../../mod.ts";
import { joinBytes } from "../../../storage/model/bytes.ts";
import { parseSavedIndex } from "../../../storage/sources/http_listing.ts";
import { gapAtEnd, gapBetween } from "../../../storage/tarball/gaps.ts";
import { needs } from "../../support/needs.ts";
import { A, MAIN, Project, TOOLS, V } from "../../support/project.ts";
import { latin1, namesIn } from "../../support/sandbox.ts";

const tools = needs(TOOLS), pure = { permissions: "none" };

function page(title, links) {
  const items = links.map((link) => `<a href="${link}">${link}</a>\n`);
  return `<html><title>Index of ${title}</title><pre>${items.join("")}`;
}

for (
  const flags of [["--tla", "--listing"], ["--baz", "--listing"], ["--tla"]]
) {
  Deno.test(
    `What a saved listing names and the copy lacks is lost (${flags})`,
    tools,
    async () => {
      using box = new Project(...flags);
      box.commits(3);
      box.import("lib", `${A}/lib--1`, { "a.txt": "a\n" });
      for (const folder of flags[1] ? [] : ["archive", box.folder]) {
        const links = namesIn(box.path(folder)).map((name) => `${name}/`);
        box.write(`${folder}/index.html`, page(`/${folder}`, links));
      }
      assert((await box.migrate(["archive"])).ok);
      box.copy("archive", "whole");
      const lib = flags[0] === "--tla" ? "lib" : "lib--1";
      for (
        const path of [
          `${box.folder}/patch-2`,
          `${box.folder}/patch-3`,
          `archive/${lib}`,
        ]
      ) box.remove(path);
      box.must("tar", ["czf", "archive.tgz", "archive"]);
      for (const from of ["archive", "archive.tgz"]) {
        const { lost, faults } = await box.migrate([from]);
        assert.deepEqual(lost.map(String), [
          `${MAIN}--patch-2`,
          `${MAIN}--patch-3`,
        ]);
        for (
          const all of [faults, (await verify(await box.open([from]))).faults]
        ) {
          assert.match(
            all.join(),
            RegExp(`Cannot find ${A}/${lib}: .* names it`),
          );
        }
      }
      await assert.rejects((await box.open()).getTree(MAIN), {
        code: "MISSING_REVISION",
      });
      const both = await box.migrate(["archive", "whole"]);
      assert.deepEqual([both.faults, both.inGit.commits], [[], 5]);
    },
  );
}

Deno.test(
  "A saved index names its own folders, however wget wrote the links",
  pure,
  () => {
    const links = [
      "base-0/index.html",
      "patch-1/",
      `http://example.org/a/${V}/patch-2/`,
      `/a/${V}/patch-3`,
      "/a/",
      "../",
      "?C=N;O=D",
      "README",
      "/other/patch-9/",
    ];
    assert.deepEqual(
      parseSavedIndex(latin1(page(`/a/${V}`, links)), "renamed"),
      ["base-0", "patch-1", "patch-2", "patch-3"],
    );
    assert.deepEqual(
      parseSavedIndex(latin1('<a href="docs/">Read me</a>'), V),
      [],
    );
  },
);

Deno.test(
  "Revisions that only a library or a checkout has, past the end of the master, are named",
  tools,
  async () => {
    using box = new Project();
    box.commits(3);
    box.sparseLibrary("library", `${MAIN}--patch-2`, `${MAIN}--patch-3`);
    const withdrawn = ({ warnings }) =>
      warnings.filter(({ kind }) => kind === "withdrawn").map(({ revision }) =>
        revision
      );
    assert.deepEqual(withdrawn(await box.migrate(["archive", "library"])), []);
    box.remove(`${box.folder}/patch-3`);
    assert.deepEqual(withdrawn(await box.migrate(["archive", "work"])), [
      `${MAIN}--patch-3`,
    ]);
    box.remove(`${box.folder}/patch-2`);
    const { code, stdout } = box.archts([
      "migrate",
      "--from",
      "archive",
      "--from",
      "library",
      "--to",
      "out",
    ]);
    assert.equal(code, 0);
    assert.match(
      stdout,
      /before you push:\n.*patch-2 \.\. patch-3.*withdrawn[^]*\nNext, push/,
    );
    // A mirror may just be old.
    box.write("archive/=meta-info/mirror", `${A}\n`);
    assert.deepEqual(withdrawn(await box.migrate(["archive", "library"])), []);
  },
);

Deno.test(
  "Skipped bytes and long runs of zeros in a package are a fault, and padding is none",
  tools,
  async () => {
    using box = new Project();
    const tar = (...args) => box.run("tar", ["c", ...args]).bytes;
    const zeros = (count) => new Uint8Array(count), whole = tar("archive");
    const inner = box.write("old.tgz", gzipSync(whole));
    const headless = tar("-P", inner).fill(0, 0, 512);
    const packages = {
      "a large record": [true, tar("-b", "2048", "archive")],
      "two tars": [true, whole, tar("work")],
      "padded gzip": [true, gzipSync(whole), zeros(5000)],
      "a zeroed header": [false, whole, headless],
      "a zeroed end": [false, whole, zeros(20 * 10240)],
      "a zeroed middle": [false, whole, zeros(20 * 10240), tar("work")],
      "data behind gzip": [
        false,
        gzipSync(whole),
        zeros(512),
        gzipSync(tar("work")).subarray(512),
      ],
    };
    for (const [name, [isSound, ...parts]] of Object.entries(packages)) {
      const { faults } = await verify(
        await box.open([box.write("backup", joinBytes(parts))]),
      );
      assert.deepEqual(
        faults.map(({ reason }) => reason),
        isSound ? [] : ["unreadable stretch"],
        name,
      );
    }
    box.write("archive/mail.tar", joinBytes([tar("home"), headless]));
    const { ok, account } = await verify(await box.open());
    assert.deepEqual([ok, account.unopened.map(({ location }) => location)], [
      true,
      [box.path("archive/mail.tar")],
    ]);
  },
);

Deno.test("Zeros are padding only up to the end of a record", pure, () => {
  assert.deepEqual(
    [
      gapAtEnd(512, 10240),
      gapAtEnd(512, 2 ** 20),
      gapAtEnd(512, 30720)?.isLoss,
      gapAtEnd(512, 102400)?.isLoss,
      gapAtEnd(512, 1024, true)?.isLoss,
    ],
    [undefined, undefined, false, true, true],
  );
  assert.deepEqual(
    [[0, 512], [512, 10240], [512, 8192], [512, 30720]].map((range) =>
      gapBetween(...range, false).isLoss
    ),
    [false, false, true, true],
  );
});
