// Tarballs are looked through as streams, and trusted no more than an archive.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { verify } from "../../../mod.ts";
import { joinBytes } from "../../../storage/model/bytes.ts";
import { header, tar, tarStart } from "../../support/forge.ts";
import { needs } from "../../support/needs.ts";
import { A, MAIN, Project, TOOLS, V } from "../../support/project.ts";
import { DENO, LOOPBACK, ROOT, snapshot } from "../../support/sandbox.ts";
import { serve } from "../../support/server.ts";

const permissions = TOOLS, MiB = 2 ** 20;
const ZEROS = gzipSync(new Uint8Array(16 * MiB));

/** Gives gzip members with one tar member of zeros. Its size is in MiB. */
function hugeFile(path, size, stored = size) {
  const start = gzipSync(header({ path, type: "0", size: size * MiB }));
  return [start, ...Array(stored / 16).fill(ZEROS)];
}

const packed = (box, ...args) => box.run("tar", ["cz", ...args]).bytes;
const accountOf = async (box, from, options) =>
  (await box.open([from], options)).getAccount();

Deno.test(
  "The limits bound what is kept of a backup, and not its size",
  needs(permissions),
  async () => {
    using box = new Project();
    const crowd = Array.from(
      { length: 3000 },
      (_, i) => ({ path: `mail/${i}/cur` }),
    );
    const start = [
      ...hugeFile("work/disk.o", 256),
      gzipSync(tarStart(crowd)),
    ];
    box.write(
      "disk/home.tgz",
      joinBytes([...start, packed(box, "archive", "work")]),
    );
    box.must("tar", ["cf", "disk.tar", "disk"]);
    for (const from of ["disk/home.tgz", "disk", "disk.tar"]) {
      const scanned = [], onScan = (...told) => scanned.push(told);
      const options = { maxBytes: MiB, maxMembers: 500, onScan };
      const { versions, checkouts } = await accountOf(box, from, options);
      assert.deepEqual([versions[0].state, checkouts[0].uncommitted], [
        "whole",
        [],
      ]);
      const [file, , total] = scanned[0];
      assert.equal(total, Deno.statSync(file).size);
      assert(scanned.some(([, done]) => done > total / 2));
    }
    await assert.rejects(box.open(["disk"], { maxBytes: 2000 }), {
      code: "LIMIT_EXCEEDED",
      message: /home\.tgz.*"maxBytes"/,
    });
  },
);

Deno.test(
  "The tarballs at one location share the limit",
  needs(permissions),
  async () => {
    using box = new Project();
    box.write(`archive/${V}/base-0/padding`, new Uint8Array(MiB));
    for (const name of ["a", "b", "c"]) {
      box.write(
        `disk/${name}.tgz`,
        packed(box, "archive"),
      );
    }
    const { copies, unread } = await accountOf(box, "disk", {
      maxBytes: 2.5 * MiB,
    });
    assert.deepEqual([copies.length, unread.map(({ fault }) => fault.code)], [
      2,
      ["LIMIT_EXCEEDED"],
    ]);
  },
);

Deno.test(
  "A checkout that is too large to keep costs only its working files",
  needs(permissions),
  async () => {
    using box = new Project();
    box.write("work/large", new Uint8Array(2 * MiB));
    box.write("home.tgz", packed(box, "work", "archive"));
    const { versions, checkouts: [checkout] } = await accountOf(
      box,
      "home.tgz",
      {
        maxBytes: MiB,
      },
    );
    assert.deepEqual([versions[0].state, checkout.uncommitted], [
      "whole",
      undefined,
    ]);
    assert.match(checkout.reason, /"maxBytes"/);
  },
);

Deno.test(
  "A hard link to a file that went by unkept is read",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(1);
    const { tips } = await box.export();
    box.mkdir("early");
    Deno.linkSync(box.path(box.tarball("patch-1")), box.path("early/a"));
    Deno.linkSync(box.path("work/list.txt"), box.path("early/b"));
    box.write("disk/home.tgz", packed(box, "early", "archive", "work"));
    box.write("disk.tgz", packed(box, "disk"));
    for (const from of ["disk/home.tgz", "disk.tgz"]) {
      const found = await box.export([from]);
      assert.deepEqual([found.tips, found.account.checkouts[0].uncommitted], [
        tips,
        [],
      ]);
    }
  },
);

Deno.test(
  "The files of a checkout are taken in one pass if they are still in memory, and else in two",
  needs(permissions),
  async () => {
    using box = new Project();
    box.write("work/list.txt", "edited\n");
    const files = packed(box, "work/list.txt", "work/.arch-ids"),
      control = packed(box, "work/{arch}", "archive");
    const filler = gzipSync(
      tarStart([{ path: "mail/x", content: new Uint8Array(MiB) }]),
    );
    for (const [count, expected] of [[9, 1], [60, 2]]) {
      box.write(
        "home.tgz",
        joinBytes([files, ...Array(count).fill(filler), control]),
      );
      let passes = 0, last = Infinity;
      const onScan = (_, done) => void (passes += last > (last = done));
      const { checkouts } = await accountOf(box, "home.tgz", { onScan });
      assert.deepEqual([passes, checkouts[0].uncommitted], [expected, [
        "list.txt",
      ]]);
    }
  },
);

Deno.test(
  "Empty folders of an archive are kept, however late its marks come",
  needs(permissions),
  async () => {
    using box = new Project("--tla");
    box.tla(".", "archive-setup", `${A}/lib--empty--1`);
    const late = box.run("tar", [
      "c",
      "archive/lib",
      "archive/app",
      "archive/=meta-info",
      "archive/.archive-version",
    ]).bytes;
    for (const count of [0, 3000]) {
      const folders = Array.from(
        { length: count },
        (_, i) => ({ path: `${"x".repeat(3000)}${i}`, type: "5" }),
      );
      box.write("home.tar", joinBytes([tarStart(folders), late]));
      const { versions } = await accountOf(box, "home.tar");
      assert.deepEqual(versions.map(({ state }) => state), ["whole", "empty"]);
    }
  },
);

const NAME = { path: "a/=meta-info/name", content: "a@b\n" };
const HOSTILE = {
  "a member above the top": [NAME, { path: "../../outside/new" }],
  "an absolute member above the top": [NAME, { path: "/../outside/new" }],
  "a member behind a link": [
    { path: "a/=meta-info", link: "../outside" },
    NAME,
  ],
  "a link that leads out": [{
    path: NAME.path,
    link: "../../../outside/secret",
  }],
  "a hard link to a file outside": [{
    path: NAME.path,
    type: "1",
    link: "outside/secret",
  }],
  "a path that is too deep": [NAME, {
    path: `a/app--1/base-0/${"d/".repeat(300)}f`,
  }],
  "too many members": Array.from(
    { length: 600 },
    (_, i) => ({ path: `a/app--1/patch-${i}/log` }),
  ),
};

Deno.test(
  "A hostile tarball in a backup is a fault, and costs nothing else",
  needs(permissions),
  async () => {
    using box = new Project();
    box.write("outside/secret", "a@b\n");
    box.copy("archive", "backup/archive");
    for (const [what, members] of Object.entries(HOSTILE)) {
      box.write("backup/a.tgz", gzipSync(tar(members)));
      box.write("backup.tgz", packed(box, "--sort=name", "backup"));
      const before = snapshot(box.dir, null);
      for (const from of ["backup", "backup.tgz"]) {
        const reader = await box.open([from], { maxMembers: 500 });
        const { faults, revisions } = await verify(reader);
        assert.deepEqual([await reader.archives(), revisions], [[A], 1], what);
        assert.match(
          `${faults.map(({ code }) => code)}`,
          /^(UNSAFE_PATH|LIMIT_EXCEEDED)$/,
          what,
        );
      }
      assert.deepEqual(snapshot(box.dir, null), before);
    }
  },
);

Deno.test(
  "A bomb is refused unread, and its neighbours are read",
  needs(permissions),
  async () => {
    using box = new Project();
    box.write("backup/a-bomb.tgz", joinBytes(hugeFile("zeros", 60_000, 16)));
    box.write("backup/b.tgz", packed(box, "archive"));
    box.write("backup.tgz", packed(box, "--sort=name", "backup"));
    const message = /far more than a backup/;
    await assert.rejects(box.open(["backup/a-bomb.tgz"]), {
      code: "LIMIT_EXCEEDED",
      message,
    });
    for (const from of ["backup", "backup.tgz"]) {
      const { versions, unopened } = await accountOf(box, from);
      assert.equal(`${versions[0].version}`, MAIN);
      assert.match(unopened[0].reason, message);
    }
  },
);

Deno.test(
  "Looking through a tarball can be aborted",
  needs(permissions),
  async () => {
    using box = new Project();
    box.write("disk/home.tgz", joinBytes(hugeFile("zeros", 1024)));
    const stop = new AbortController(),
      onScan = () => stop.abort(new Error("enough"));
    await assert.rejects(
      box.open(["disk"], { signal: stop.signal, onScan }),
      /enough/,
    );
  },
);

Deno.test(
  "A tarball on a server is streamed, also past a dropped connection",
  needs({ ...TOOLS, ...LOOPBACK }),
  async () => {
    using box = new Project();
    const bytes = joinBytes([
      ...hugeFile("zeros", 64),
      packed(box, "work", "archive"),
    ]);
    box.write("home.tgz", bytes);
    let asked = 0;
    const intercept = () => {
      const headers = { "content-length": `${bytes.length}` };
      const body = ReadableStream.from([bytes.slice(0, 30_000)]);
      if (++asked === 2) return new Response(body, { headers });
    };
    await using server = serve(box.dir, { intercept });
    const { versions, checkouts } = await accountOf(
      box,
      `${server.url}/home.tgz`,
      { maxBytes: 60_000, timeout: 2000 },
    );
    assert.deepEqual([versions[0].state, checkouts[0].uncommitted, asked], [
      "whole",
      [],
      3,
    ]);
  },
);

Deno.test(
  "Arch data that packs very well is measured, and then kept",
  needs(permissions),
  async () => {
    using box = new Project();
    box.write("work/list.txt", "edited\n");
    const start = hugeFile(`${box.folder}/base-0/padding`, 64);
    box.write(
      "home.tgz",
      joinBytes([...start, packed(box, "work", "archive")]),
    );
    const { ok, account } = await verify(await box.open(["home.tgz"]));
    assert.deepEqual([ok, account.checkouts[0].uncommitted], [true, [
      "list.txt",
    ]]);
  },
);

Deno.test(
  "Refusing too much Arch data in a nested tarball takes little memory",
  needs(permissions),
  () => {
    using box = new Project();
    const logs = Array.from(
      { length: 80 },
      (_, i) => hugeFile(`a/app--1/patch-${i}/log`, 16),
    );
    box.write("bomb.tgz", joinBytes(logs.flat()));
    box.write("home.tgz", packed(box, "bomb.tgz", "archive"));
    // Unlike maxRSS, VmHWM does not include the peak of the parent process.
    const script = `
    import { ArchiveReader } from "${ROOT}/mod.ts";
    const { unread } = await (await ArchiveReader.open("home.tgz")).getAccount();
    const status = Deno.readTextFileSync("/proc/self/status");
    console.log(unread[0].fault.code, parseInt(status.split("VmHWM:")[1]) < 600_000);`;
    assert.equal(box.must(DENO, ["eval", script]), "LIMIT_EXCEEDED true\n");
  },
);

Deno.test(
  "A FIFO among Arch data is skipped, and not taken for a folder",
  needs(permissions),
  async () => {
    using box = new Project();
    const pipe = tarStart([{ path: `${box.folder}/patch-1`, type: "6" }]);
    box.write("home.tgz", joinBytes([gzipSync(pipe), packed(box, "archive")]));
    const { ok, account } = await verify(await box.open(["home.tgz"]));
    assert.deepEqual([ok, account.versions[0].revisions], [true, 1]);
  },
);
