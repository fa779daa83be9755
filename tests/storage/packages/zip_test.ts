// Zip files: of Info-ZIP, of other systems, damaged and hostile.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { verify } from "../../../mod.ts";
import { toByteString } from "../../../inventory/text.ts";
import {
  placeOfDirectory,
  ZipDirectory,
} from "../../../storage/packages/zip_directory.ts";
import { DEFAULT_LIMITS } from "../../../storage/model/limits.ts";
import { PackageSieve } from "../../../storage/packages/package_sieve.ts";
import { UnpackBudget } from "../../../storage/packages/unpack_budget.ts";
import { chunksOf } from "../../../storage/tarball/byte_stream.ts";
import { deflated, unicodePath, zip } from "../../support/forge_zip.ts";
import { needs } from "../../support/needs.ts";
import { packedHome, PACKING, viewOf } from "../../support/packages.ts";
import { A, V } from "../../support/project.ts";
import { Random, seeds } from "../../support/random.ts";
import { snapshot, text } from "../../support/sandbox.ts";
import { APPLE_DOUBLE } from "../../support/wear.ts";

const tools = needs(PACKING), MiB = 2 ** 20;
const { box, expected, plain } = await packedHome();
const readsRight = async (from) =>
  assert.deepEqual(await viewOf(box, [from]), expected, from);
const zipped = (...args) => box.run("zip", ["-qry", "-", ...args]).bytes;
const LOG = `robin/archive/${V}/patch-1/log`;

Deno.test("Names and modes are taken as each system writes them", {
  permissions: "none",
}, () => {
  const bytes = zip([
    {
      path: "caf\xe9\\x",
      mode: 0o100755,
      extra: unicodePath("caf\xe9\\x", "café\\x"),
    },
    { path: "dir\\caf\x82", extra: unicodePath("dir\\caf\x82", "dir\\café") },
    { path: "renamed", extra: unicodePath("other", "stale") },
  ]);
  const { start, size, count } = placeOfDirectory(bytes, 0);
  const directory = new ZipDirectory(
    bytes.subarray(start, start + size),
    count,
  );
  const entries = [0, 1, 2].map((i) => directory.entry(i));
  assert.deepEqual(entries.map(({ path, unixMode }) => [path, unixMode]), [
    ["caf\xe9\\x", 0o100755],
    ["dir/caf\xc3\xa9", undefined],
    ["renamed", undefined],
  ]);
});

Deno.test(
  "The end of a stored zip file does not pass for that of the cut one around it",
  { permissions: "none" },
  () => {
    const outer = zip([{
      path: "a.zip",
      method: 0,
      content: zip([{ path: "a" }]),
    }, { path: "b" }]);
    assert.equal(placeOfDirectory(outer, 0).count, 2);
    assert.throws(
      () => placeOfDirectory(outer.subarray(0, -30), 0),
      /cut short/,
    );
  },
);

Deno.test(
  "A zip file is read with its modes and links, however it was written",
  tools,
  async () => {
    for (const flags of [[], ["-0"], ["-fz"], ["-fd", "-D"]]) {
      box.must("zip", [
        "-qry",
        ...flags,
        `${box.mkdir(`with${flags}`)}/backup.dat`,
        "robin",
      ]);
      await readsRight(`with${flags}`);
    }
    box.write("piped", zipped("robin"));
    await readsRight("piped");
  },
);

Deno.test(
  "The attributes in a Mac's zip file are not taken for archives or packages",
  tools,
  async () => {
    box.copy("robin", "mac/robin");
    for (
      const path of [...snapshot(box.path("robin"), null).keys(), "old.tar.bz2"]
    ) {
      box.write(
        `mac/__MACOSX/robin/${path.replace(/[^/]*$/, "._$&")}`,
        APPLE_DOUBLE,
      );
    }
    box.write("mac/._old.zip", APPLE_DOUBLE);
    box.must("zip", ["-qry", "../mac.zip", "."], { cwd: "mac" });
    for (const from of ["mac.zip", "mac"]) await readsRight(from);
  },
);

Deno.test(
  "A zip file is read in a tarball, and a tarball in a zip file",
  tools,
  async () => {
    box.write("inner", zipped("robin"));
    box.must("tar", ["cJf", "outer.txz", "inner"]);
    await readsRight("outer.txz");
    box.write("outer.zip", zip([{ path: "C:\\old\\robin", content: plain }]));
    await readsRight("outer.zip");
    // As "tar c robin | zip outer.zip -" writes it.
    box.write(
      "outer.zip",
      zip([{ path: "-", content: plain, mode: 0o010600 }]),
    );
    await readsRight("outer.zip");
  },
);

Deno.test(
  "A large zip file in a tarball costs a further pass only if it may hold Arch data",
  tools,
  async () => {
    box.write("film", new Uint8Array(34 * MiB));
    const passesFor = async (...members) => {
      box.must("zip", ["-qry0", "large.zip", "film", ...members]);
      box.must("tar", ["cf", "large.tar", "large.zip", "robin/archive"]);
      let passes = 0, last = Infinity;
      const onScan = (_, done) => void (passes += last > (last = done));
      const reader = await box.open(["large.tar"], { onScan });
      return [passes, (await reader.getAccount()).checkouts.length];
    };
    assert.deepEqual(await passesFor(), [1, 0]);
    assert.deepEqual(await passesFor("robin/work"), [2, 1]);
    const { checkouts } = await (await box.open(["large.zip"])).getAccount();
    assert.deepEqual(checkouts[0].uncommitted, ["list.txt"]);
  },
);

Deno.test(
  "A directory that is longer than the end which is read first is found",
  tools,
  async () => {
    const crowd = Array.from(
      { length: 700 },
      (_, i) => ({ path: `${"x".repeat(200)}${i}`, method: 0 }),
    );
    box.write(
      "crowd.zip",
      zip([...crowd, { path: "robin.tar", content: plain }]),
    );
    await readsRight("crowd.zip");
  },
);

Deno.test(
  "Encrypted members and other methods are named, and the rest is read",
  tools,
  async () => {
    box.write("diary", "dear diary ".repeat(99));
    for (
      const [flags, cause] of [[["-P", "secret"], "encrypted"], [[
        "-Z",
        "bzip2",
      ], "packed with bzip2"]]
    ) {
      const file = box.write("mixed.zip", zipped("robin"));
      box.must("zip", ["-q", ...flags, file, "diary"]);
      const { ok, unopened } = await viewOf(box, [file]);
      assert.deepEqual([ok, unopened], [true, [{
        location: `${file}/diary`,
        reason: `it is ${cause}; unpack the zip file, and give the folder`,
      }]]);
      box.must("zip", ["-q", ...flags, file, LOG]);
      const { faults } = await verify(await box.open([file]));
      assert.match(
        faults[0].message,
        RegExp(`one member cannot be read, "${LOG}": it is ${cause}`),
      );
    }
    box.write("locked.zip", zipped("-P", "secret", "robin"));
    await assert.rejects(
      box.open(["locked.zip"]).then((reader) =>
        reader.getRevisionLog(`${A}/${V}--base-0`)
      ),
      /it is encrypted/,
    );
  },
);

Deno.test(
  "A member that fails its check is a fault, and is never taken for its file",
  tools,
  async () => {
    const bytes = zipped("-0", "robin"),
      at = toByteString(bytes).indexOf("uncommitted\n");
    box.write("flipped.zip", bytes.with(at, 85));
    const { ok, faults, repositories } = await box.migrate(["flipped.zip"]);
    assert.deepEqual(
      [ok, repositories[0].commits, repositories[0].uncommitted],
      [false, 2, []],
    );
    assert.match(
      faults[0].message,
      /"robin\/work\/list.txt": its zip data is broken \(it fails its CRC\)/,
    );
    for (const size of [100, 5 * MiB]) {
      const content = new Uint8Array(size);
      for (
        const lie of [{ crc: 1 }, { size: size - 1 }, { size: size + 1 }, {
          data: Uint8Array.of(7),
        }]
      ) {
        box.write(
          "lying.zip",
          zip([{ ...deflated({ path: "photo", content }), ...lie }, {
            path: "a.tar",
            content: plain,
          }]),
        );
        const report = await verify(await box.open(["lying.zip"]));
        assert.deepEqual([
          report.revisions,
          report.faults.map(({ code }) => code),
        ], [2, ["DAMAGED"]]);
      }
    }
  },
);

Deno.test(
  "A zip file that is cut short is a fault if it shows Arch data",
  tools,
  async () => {
    box.copy("robin/archive", "cut/archive");
    box.write("cut/2005.zip", zipped("robin").subarray(0, 9000));
    box.write(
      "cut/photos.zip",
      zip([{ path: "a.jpg", content: new Random(1).bytes(999) }]).subarray(
        0,
        500,
      ),
    );
    const { faults, account } = await verify(await box.open(["cut"]));
    assert.deepEqual(
      [
        faults.map(({ file }) => file),
        account.unopened.map(({ location }) => location),
      ],
      [[box.path("cut/2005.zip")], [box.path("cut/photos.zip")]],
    );
  },
);

Deno.test("A hostile zip file is refused", tools, async () => {
  const name = { path: "a/=meta-info/name", content: "a@b\n", mode: 0o100644 };
  const hostile = [
    [[name, { path: "a\\..\\..\\outside" }], /leads out of the tree/],
    [
      [{ ...name, content: "/etc/hostname", mode: 0o120777 }],
      /leads out of the archive/,
    ],
    [
      [{ path: "a/=meta-info", content: "..", mode: 0o120777 }, name],
      /leads through a link/,
    ],
    [[name, { ...name, offset: 0 }], /members overlap/],
    [
      Array(9).fill({ path: "zeros", size: 2 ** 32 - 2 }),
      /far more than a backup/,
    ],
    [[{ ...name, size: 2 ** 31 }], /"maxBytes"/],
  ];
  for (const [members, message] of hostile) {
    await assert.rejects(box.open([box.write("hostile.zip", zip(members))]), {
      message,
    });
  }
});

Deno.test(
  "A zip file with changed bytes gives true files or our own errors, and never other files",
  { permissions: "none" },
  async () => {
    const files = {
      "a/=meta-info/name": "a@b\n",
      "a/app--1/base-0/log": "log ".repeat(20),
    };
    const sound = zip(
      Object.entries(files).map(([path, content], i) => ({
        path,
        content,
        method: 8 * i,
        mode: 0o100644,
      })),
    );
    for (const seed of seeds(500)) {
      const random = new Random(seed),
        budget = new UnpackBudget(DEFAULT_LIMITS);
      const bytes = sound.with(
        random.below(sound.length),
        random.pick([0, 255, random.below(256)]),
      );
      const sieve = new PackageSieve(
        { path: "a.zip", depth: 0, isGiven: true },
        budget,
        () => {},
      );
      budget.startFile(bytes.length);
      while (sieve.needsPass) await sieve.pass(chunksOf(bytes));
      if (sieve.failure || sieve.opener.badMembers.length) continue;
      for (const [path, content] of Object.entries(files)) {
        assert.equal(text(sieve.kept.tree.read(path)), content, `seed ${seed}`);
      }
    }
  },
);
