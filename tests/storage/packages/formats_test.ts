// A backup reads the same in each package, under any name and in any number of pieces.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { verify } from "../../../mod.ts";
import { joinBytes } from "../../../storage/model/bytes.ts";
import { header, tar } from "../../support/forge.ts";
import { needs, pathOf } from "../../support/needs.ts";
import {
  packedBy,
  packedHome,
  PACKERS,
  PACKING,
  viewOf,
} from "../../support/packages.ts";
import { Random } from "../../support/random.ts";
import { latin1, LOOPBACK, namesIn } from "../../support/sandbox.ts";
import { serve } from "../../support/server.ts";

const tools = needs(PACKING);
const { box, expected, plain } = await packedHome();
const readsRight = async (...from) =>
  assert.deepEqual(await viewOf(box, from), expected, `${from}`);

function thirds(bytes) {
  const size = Math.ceil(bytes.length / 3);
  return [0, 1, 2].map((i) => bytes.subarray(i * size, (i + 1) * size));
}

Deno.test(
  "Each packer's data is read by its content: given, in a folder and in a tarball",
  tools,
  async () => {
    for (const packer of PACKERS) {
      box.write(`by-${packer}/backup`, packedBy(box, packer, plain));
      box.write(
        `by-${packer}/notes.${packer === "bzip2" ? "bz2" : "xz"}`,
        packedBy(box, packer, latin1("text")),
      );
      box.must("tar", ["czf", `by-${packer}.tgz`, `by-${packer}`]);
      for (const from of ["/backup", "", ".tgz"]) {
        await readsRight(
          `by-${packer}${from}`,
        );
      }
    }
  },
);

Deno.test("Several streams in a row are all read", tools, async () => {
  for (const packer of ["bzip2", "xz", "zstd"]) {
    box.write(
      "streams",
      joinBytes(thirds(plain).map((part) => packedBy(box, packer, part))),
    );
    await readsRight("streams");
  }
});

Deno.test(
  "A package that is cut short, or fails its check, is a fault",
  tools,
  async () => {
    box.copy("robin/archive", "spoiled/archive");
    for (const packer of PACKERS) {
      const bytes = packedBy(box, packer, plain), at = bytes.length - 3;
      const spoiled = [bytes.subarray(0, bytes.length * 0.6)];
      // compress has no check.
      if (packer !== "compress") {
        spoiled.push(
          bytes.subarray(0, at),
          bytes.with(at, ~bytes[at]),
        );
      }
      for (const one of spoiled) {
        const file = box.write("spoiled/2005.dat", one);
        await assert.rejects(box.open([file]), { code: "DAMAGED", file });
        const { faults } = await verify(await box.open(["spoiled"]));
        assert.deepEqual(faults.map(({ code, file }) => [code, file]), [[
          "DAMAGED",
          file,
        ]], packer);
      }
    }
  },
);

Deno.test(
  "Members with absolute names are read below the top, hard links too",
  tools,
  async () => {
    Deno.linkSync(box.path("robin/work/list.txt"), box.path("early"));
    box.must("tar", [
      "czPf",
      "absolute.tgz",
      box.path("early"),
      box.path("robin"),
    ]);
    await readsRight("absolute.tgz");
  },
);

Deno.test("The pieces that split made are read as one", tools, async () => {
  box.must("zip", ["-qry", "whole.zip", "robin"]);
  const splits = [
    [box.write("whole.tar", plain), "x", "-b", "5120"],
    [
      box.write("whole.tgz", gzipSync(plain)),
      "old.tgz.",
      "-b",
      "150",
      "-d",
      "-a",
      "3",
    ],
    [
      box.write("whole.bz2", packedBy(box, "bzip2", plain)),
      "old.tar.bz2.part-",
      "-n",
      "3",
    ],
    ["whole.zip", "old.zip.", "-n", "2", "--numeric-suffixes=1", "-a", "3"],
  ];
  for (const [i, [file, prefix, ...flags]] of splits.entries()) {
    const folder = box.mkdir(`split-${i}`);
    box.must("split", [...flags, file, `${folder}/${prefix}`]);
    const pieces = namesIn(folder).map((name) => `split-${i}/${name}`);
    box.must("tar", ["czf", "split.tgz", ...pieces.toReversed()]);
    for (const from of [[folder], [pieces[0]], pieces, ["split.tgz"]]) {
      await readsRight(...from);
    }
    const { left } = await box.migrate(["split.tgz"]);
    assert.deepEqual(left.filter(({ kind }) => kind === "other"), []);
    box.remove(pieces[1]);
    await assert.rejects(box.open([pieces[0]]), { code: "DAMAGED" });
  }
});

Deno.test(
  "Whole packages with the names of pieces are not joined",
  tools,
  async () => {
    for (const name of ["old.0", "old.1"]) {
      box.write(
        `rotated/${name}`,
        gzipSync(plain),
      );
    }
    box.write("rotated/old.2", new Random(1).bytes(2000).with(0, 1));
    const { checkouts, unopened } = await (await box.open(["rotated"]))
      .getAccount();
    assert.deepEqual([checkouts.length, unopened.length], [2, 1]);
  },
);

Deno.test(
  "A package on a server is known by its content, and its pieces are found",
  needs({ ...PACKING, ...LOOPBACK }),
  async () => {
    const packed = packedBy(box, "xz", plain);
    box.write("web/download", packed);
    box.must("zip", ["-qry", "web/old.zip", "robin"]);
    thirds(packed).forEach((part, i) => box.write(`web/old.txz.0${i}`, part));
    await using server = serve(box.path("web"));
    for (const name of ["download", "old.zip", "old.txz.00"]) {
      await readsRight(
        `${server.url}/${name}`,
      );
    }
  },
);

/** Runs verify where only these programs exist, each under the name of its key. */
function verifyWith(programs, from, allow = "--allow-run") {
  const PATH = Deno.makeTempDirSync({ dir: box.dir });
  for (const [name, program] of Object.entries(programs)) {
    box.write(
      `${PATH}/${name}`,
      `#!/bin/sh\nexec '${pathOf(program)}' "$@"\n`,
      0o755,
    );
  }
  return box.archts(["verify", "--from", from], {
    env: { PATH },
    allow: ["-R", "--allow-env=PATH", allow],
  });
}

const withPath = needs({ ...PACKING, env: ["PATH"] }, "bsdtar");

Deno.test(
  "bsdtar stands in for a missing program, and reads no file that the package names",
  withPath,
  () => {
    for (
      const [packer, name] of [["bzip2", "bsdtar"], ["xz", "tar"], [
        "zstd",
        "bsdtar",
      ]]
    ) {
      const bytes = packedBy(box, packer, plain),
        programs = { [name]: "bsdtar" };
      assert.match(
        verifyWith(programs, box.write("sound", bytes)).stdout,
        /^2 revisions checked, no faults/,
      );
      assert.match(
        verifyWith(programs, box.write("cut", bytes.subarray(0, -3))).stderr,
        /data is broken/,
      );
    }
    const mtree = `#mtree\n./a/=meta-info/name type=file contents=${
      box.path("robin/archive/=meta-info/name")
    }\n`;
    const { stderr } = verifyWith(
      { bsdtar: "bsdtar" },
      box.write("mtree", packedBy(box, "xz", latin1(mtree))),
    );
    assert.match(stderr, /neither a folder nor a tarball/);
  },
);

Deno.test(
  "Without the program or the permission, the package is named with what to do",
  withPath,
  () => {
    box.write("named/old.tar.xz", packedBy(box, "xz", plain));
    const missing = verifyWith({ tar: "tar" }, "named/old.tar.xz");
    assert.match(
      missing.stderr,
      /packed with xz; unpack it, and give the folder; or install xz\n/,
    );
    box.copy("robin/archive", "named/archive");
    const denied = verifyWith({ xz: "xz" }, "named", "--deny-run");
    assert.match(
      denied.stdout,
      /old\.tar\.xz: it is packed with xz; .* grant --allow-run=xz/,
    );
    assert.deepEqual([missing.code, denied.code], [1, 0]);
  },
);

Deno.test(
  "A bomb is refused unread, and so is a file that asks for too much memory",
  tools,
  async () => {
    const start = joinBytes([
      header({ path: "zeros", type: "0", size: 60 * 2 ** 30 }),
      new Uint8Array(2 ** 21),
    ]);
    for (const packer of PACKERS) {
      await assert.rejects(
        box.open([box.write("bomb", packedBy(box, packer, start))]),
        { message: /far more than a backup/ },
      );
    }
    // Without a size in its header, a frame takes all of the window that it states: 1 GiB.
    const greedy = joinBytes([
      latin1("\x28\xb5\x2f\xfd\0\xa0\x09\0\0"),
      latin1("x"),
    ]);
    await assert.rejects(box.open([box.write("greedy", greedy)]), {
      code: "LIMIT_EXCEEDED",
      message: /more memory/,
    });
  },
);

Deno.test("An abort ends the program that unpacks", tools, async () => {
  const zeros = packedBy(
    box,
    "bzip2",
    tar([{ path: "zeros", content: new Uint8Array(2 ** 22) }]),
  );
  const stop = new AbortController(), reason = new Error("enough");
  let reads = 0;
  const onScan = () => ++reads === 3 && stop.abort(reason);
  const file = box.write("long", joinBytes(Array(2000).fill(zeros)));
  await assert.rejects(
    box.open([file], { signal: stop.signal, onScan }),
    reason,
  );
});
