// All Arch data in a backup is read, or named.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { verify } from "../../../mod.ts";
import { Forge, tar } from "../../support/forge.ts";
import { needs } from "../../support/needs.ts";
import { A, MAIN, Project, TOOLS, V } from "../../support/project.ts";
import { Random, seeds } from "../../support/random.ts";
import { latin1, snapshot } from "../../support/sandbox.ts";

const permissions = { ...TOOLS, run: [...TOOLS.run, "mkfifo"] };
const B = "dev@example.org--2005";

/** Has a second archive, `next`, which goes on from the first. */
function twoYears(...flags) {
  const box = new Project();
  box.commits(1);
  box.archive(B, "next");
  box.tla(".", "tag", "--setup", ...flags, MAIN, `${B}/${V}`);
  return box;
}

function move(box, from, to) {
  box.copy(from, to);
  box.remove(from);
}

const places = (box, list) =>
  list.map(({ location }) => location.slice(box.dir.length + 1));

Deno.test(
  "An archive is found in an archive's folder, and a tree in a tree",
  needs(permissions),
  async () => {
    using box = twoYears();
    const { tips } = await box.export(["archive", "next"]);
    box.tla(".", "get", `${B}/${V}`, "work/lib");
    box.copy("archive", "backup/archive");
    for (const inner of ["guest", ",,old", "users/guest--2005", `${V}/old`]) {
      box.copy("next", `backup/archive/${inner}`);
      box.must("tar", ["czf", "backup.tgz", "backup"]);
      for (const from of ["backup", "backup/archive", "backup.tgz"]) {
        const found = await box.export([from]);
        assert.deepEqual(
          [found.ok, found.tips],
          [true, tips],
          `${inner} in ${from}`,
        );
      }
      box.remove(`backup/archive/${inner}`);
    }
    box.copy("work/lib", "work/,,get.1");
    const { checkouts, unread } = await (await box.open(["work"])).getAccount();
    assert.deepEqual(places(box, unread), ["work/,,get.1"]);
    assert.deepEqual(places(box, checkouts), ["work", "work/lib"]);
  },
);

Deno.test(
  "A tarball is read in a folder or a tarball, and named further down",
  needs(permissions),
  async () => {
    using box = twoYears();
    const { tips } = await box.export(["archive", "next"]);
    move(box, "archive", "backup/2004");
    for (
      const [name, flags] of [["2005.tar.gz", "czf"], ["NEXT.TGZ", "czf"], [
        "2005.tar.1",
        "cf",
      ], ["old.gz", "czf"]]
    ) {
      box.must("tar", [flags, `backup/${name}`, "next"]);
      box.must("tar", ["czf", `${box.mkdir("disk")}/backup.tgz`, "backup"]);
      for (const from of ["backup", "disk/backup.tgz", "disk"]) {
        assert.equal(
          (await box.export([from])).tips,
          tips,
          `${name} in ${from}`,
        );
      }
      box.remove(`backup/${name}`);
    }
    box.must("tar", ["cf", "disk.tar", "disk"]);
    const { copies, unopened } = await (await box.open(["disk.tar"]))
      .getAccount();
    assert.deepEqual(places(box, copies), [
      "disk.tar/disk/backup.tgz/backup/2004",
    ]);
    assert.deepEqual(places(box, unopened), [
      "disk.tar/disk/backup.tgz/backup/old.gz",
    ]);
    assert.match(unopened[0].reason, /within two others; unpack/);
  },
);

Deno.test(
  "What is not ours costs no fault, and what cannot be opened is named",
  needs(permissions),
  async () => {
    using box = new Project();
    move(box, "archive", "backup/archive");
    const foreign = tar([{ path: "/etc/passwd" }, {
      path: "a",
      content: new Random(1).bytes(9000),
    }]);
    const files = {
      "cut.tgz": gzipSync(foreign).subarray(0, 5000),
      "linux.tar.bz2": latin1("BZh9"),
      "photos.zip": latin1("PK\x03\x04"),
      "really-xz.tar.gz": latin1("\xfd7zXZ"),
      "foreign.tar": tar([{ path: "/etc/passwd" }, { path: "a" }]),
      "release.tgz": gzipSync(tar([{ path: "r/.arch-inventory" }])),
      "log.1.gz": gzipSync("text"),
      "release.tar.gz.asc": "signature",
    };
    for (const [name, bytes] of Object.entries(files)) {
      box.write(
        `backup/${name}`,
        bytes,
      );
    }
    box.must("mkfifo", ["backup/pipe.tar", "backup/archive/pipe"]);
    box.must("tar", ["czf", "backup.tgz", "--sort=name", "backup"]);
    for (const from of ["backup", "backup.tgz"]) {
      const { ok, warnings, account: { unread, unopened } } = await verify(
        await box.open([from]),
      );
      assert.deepEqual([ok, warnings, unread], [true, [], []]);
      assert.deepEqual(
        unopened.map(({ location }) => location.split("/").at(-1)),
        Object.keys(files).slice(0, 4),
      );
      assert.match(
        unopened.map(({ reason }) => reason).join(),
        /broken.*bzip2.*zip file.*xz/,
      );
    }
  },
);

const SPOILED = {
  "an unknown format": (box) =>
    box.write("backup/next/.archive-version", new Uint8Array(40)),
  "a tarball that is cut short": (box) => {
    const bytes = box.run("tar", ["cz", "-C", "backup", "next"]).bytes;
    box.remove("backup/next");
    box.write("backup/2005.tgz", bytes.subarray(0, -20));
  },
  "a tarball of which only the name is left": (box) => {
    box.remove("backup/next");
    box.write("backup/{archives}.tgz", latin1("\x1f\x8b broken"));
  },
  "a renamed version": (box) =>
    move(box, `backup/next/${V}`, `backup/next/${V}.old`),
  "a version in the other layout": (box) =>
    move(box, `backup/next/${V}`, `backup/next/app/app--main/${V}`),
  "a checkout in capitals": (box) => {
    box.remove("backup/next");
    box.write("backup/WORK/{ARCH}/=TAGGING", "");
  },
};

for (const [what, spoil] of Object.entries(SPOILED)) {
  Deno.test(
    `With ${what}, verify has a fault and an export takes the rest`,
    needs(permissions),
    async () => {
      using box = twoYears();
      const { tips } = await box.export();
      for (const name of ["archive", "next"]) move(box, name, `backup/${name}`);
      spoil(box);
      box.must("tar", ["cf", "backup.tar", "backup"]);
      for (const from of ["backup", "backup.tar"]) {
        const { ok, exact, faults, account } = await verify(
          await box.open([from]),
        );
        assert.deepEqual([ok, exact, account.unread.length], [false, false, 1]);
        assert.deepEqual(faults, [account.unread[0].fault]);
        const all = await box.export([from]),
          one = await box.export([from], { names: MAIN });
        assert.deepEqual(
          [all.ok, all.tips, one.ok, one.account.unread.length],
          [
            false,
            tips,
            true,
            1,
          ],
        );
      }
    },
  );
}

Deno.test(
  "An archive that cannot be opened keeps out only what is built on it",
  needs(permissions),
  async () => {
    using box = new Project();
    new Forge(box, "old@b", "backup/old").import("lib--1--base-0", {});
    new Forge(box, "new@b", "backup/new").tag(
      "lib--2--base-0",
      "old@b/lib--1--base-0",
    );
    box.write("backup/old/.archive-version", "?");
    const { ok, tips, skipped } = await box.export(["backup", "archive"]);
    assert.deepEqual([ok, tips, `${skipped}`], [
      false,
      (await box.export()).tips,
      "new@b/lib--2--base-0",
    ]);
  },
);

Deno.test(
  "Each archive, library and checkout scattered in a backup is read or named",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(1);
    box.tla(".", "my-revision-library", box.mkdir("library"));
    box.tla(".", "library-add", MAIN);
    box.edit((text) => `${text}never committed\n`);
    for (const seed of seeds(8)) {
      const random = new Random(seed), top = `backup-${seed}`;
      const folders = [top], things = [], packed = [];
      for (let i = 0; i < 10; i++) {
        const kind = i
          ? random.pick([
            "archive",
            "archive",
            "library",
            "checkout",
            "broken",
            "folder",
          ])
          : "archive";
        const parent = i ? random.pick(folders) : top;
        const path = `${parent}/${
          random.pick(["old", "{archives}", "a b", "é", "x--"])
        }${i}`;
        if (kind === "library") box.copy("library", path);
        else if (kind === "checkout") box.copy("work", path);
        else if (kind === "folder") box.write(`${path}/notes`, "text");
        else {new Forge(box, `dev@example.org--${i}`, path).import(
            "app--1--base-0",
            {},
          );}
        if (kind === "broken") box.write(`${path}/.archive-version`, "?");
        if (kind !== "folder") {
          things.push({
            kind,
            path: kind === "library" ? `${path}/${A}` : path,
          });
        }
        folders.push(path);
        if (i && random.chance(40)) packed.unshift(path);
      }
      if (random.chance(50)) packed.push(top);
      for (const path of packed) {
        // In any order, as after "find | tar -T -".
        const names = [...snapshot(box.path(path), null).keys()];
        const shuffled = names.map((name) => [random.below(1e9), name]).sort()
          .map(([, name]) => name);
        box.write("names", (random.chance(50) ? names : shuffled).join("\n"));
        box.must("tar", [
          "caf",
          `${path}.tgz`,
          "-C",
          path,
          "--no-recursion",
          "-T",
          box.path("names"),
        ]);
        box.remove(path);
      }
      const spell = (path) =>
        path.split("/").map((name, i, all) =>
          packed.includes(all.slice(0, i + 1).join("/")) ? `${name}.tgz` : name
        ).join("/");
      const { copies, checkouts, unread, unopened } =
        await (await box.open([spell(top)])).getAccount();
      const found = [
        ...copies.map(({ kind, location }) => `${kind} ${location}`),
        ...unread.map(({ location }) => `broken ${location}`),
      ];
      const expected = things.map(({ kind, path }) =>
        `${kind} ${box.path(spell(path))}`
      );
      const isDeep = (line) => line.split(".tgz").length > 3;
      assert.deepEqual(
        found.sort(),
        expected.filter((one) => !isDeep(one)).sort(),
        `seed ${seed}`,
      );
      for (const line of expected.filter(isDeep)) {
        assert(unopened.some(({ location }) => line.includes(location)), line);
      }
      for (const { uncommitted } of checkouts) {
        assert(
          uncommitted.includes("list.txt"),
          `seed ${seed}`,
        );
      }
    }
  },
);
