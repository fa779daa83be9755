// Questions about history, each against its oracle on random histories.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { ArchiveReader, exportToGit, Tree } from "../../../mod.ts";
import { commitsIn } from "../../support/git.ts";
import { needs } from "../../support/needs.ts";
import { A, MAIN, numbers, Project, TOOLS } from "../../support/project.ts";
import { Random, seeds } from "../../support/random.ts";
import { makeRandomHistory } from "../../support/random_history.ts";
import {
  lines,
  namesIn,
  Sandbox,
  snapshot,
  text,
} from "../../support/sandbox.ts";

const permissions = { ...TOOLS, run: [...TOOLS.run, "patch"] };
const CONTROL = /(^|\/)(\{arch\}|\.arch-ids|,,)/;
const names = (rows) => rows.map(({ revision }) => `${revision}`);

/** Describes a tree as far as a diff can: no folders, and one bit of each mode. */
function files(root) {
  const entries = [...snapshot(root, CONTROL)].filter(([, kind]) =>
    !kind.startsWith("folder")
  );
  const bit = (mode) => parseInt(mode, 8) & 0o100 ? "x" : "-";
  return new Map(
    entries.map(([path, kind]) => [path, kind.replace(/^\d+/, bit)]),
  );
}

function ancestryByTla(box, revision) {
  const found = [];
  let archive, version;
  for (const line of lines(box.tla(".", "ancestry", revision))) {
    if (/^\S/.test(line)) archive = line;
    else if (/^ {2}\S/.test(line)) version = `${archive}/${line.trim()}`;
    else {
      const [newest, oldest = newest] = line.trim().split(" ... ");
      const levels = lines(box.tla(".", "revisions", version));
      const run = levels.slice(
        levels.indexOf(oldest),
        levels.indexOf(newest) + 1,
      );
      found.push(...run.reverse().map((level) => `${version}--${level}`));
    }
  }
  return found;
}

/** Gives tla's list of changes in the form of ours. */
function changesByTla(output) {
  const types = {
    A: "add",
    D: "delete",
    M: "modify",
    "=>": "rename",
    "/>": "rename",
    "->": "link-target",
    fl: "file-to-link",
    lf: "link-to-file",
  };
  return lines(output).filter((line) => !line.startsWith("*")).map((line) => {
    const type = types[line.slice(0, 2)] ?? types[line[0]] ?? "mode";
    const path = line.slice(2).trim().split("\t").at(-1).replace(/^\.\//, "");
    const named = { "\\(sp)": " ", "\\(tab)": "\t" };
    const plain = path.replace(
      /\\(\(\w+\)|.)/g,
      (all, one) => named[all] ?? one,
    );
    return `${type} ${plain}`;
  }).filter((change) => !/\{arch\}|\.arch-ids/.test(change)).sort();
}

const listed = (changeset) =>
  changeset.getChanges({ control: false }).map(({ type, path }) =>
    `${type} ${path}`
  ).sort();

for (const seed of seeds(4)) {
  Deno.test(
    `On random history ${seed}, the answers are tla's, and diffs apply`,
    needs(permissions),
    async () => {
      using box = new Sandbox();
      const random = new Random(seed);
      const { locations, revisions } = makeRandomHistory(box, seed);
      const reader = await ArchiveReader.open(locations);
      const applies = async (from, to, changeset) => {
        const diff = changeset.getDiff({ control: false, binary: true });
        await using old = await reader.getTree(from),
          now = await reader.getTree(to);
        // As git holds it: without control files or empty folders.
        for (const [path, kind] of [...snapshot(old.root)].reverse()) {
          const isEmpty = kind.startsWith("folder") &&
            !namesIn(`${old.root}/${path}`).length;
          if (isEmpty || CONTROL.test(path)) box.remove(`${old.root}/${path}`);
        }
        const args = [
          "apply",
          "--allow-empty",
          "--whitespace=nowarn",
          box.write("diff", diff),
        ];
        const { stderr, code } = box.run("git", args, { cwd: old.root });
        assert.equal(code, 0, `${from} ${to}\n${stderr}`);
        assert.deepEqual([from, to, files(old.root)], [
          from,
          to,
          files(now.root),
        ]);
      };
      for (
        const revision of revisions.filter((name) =>
          !name.endsWith("main--1--base-0")
        )
      ) {
        const changeset = await reader.readChangeset(revision, {
          consultTree: true,
        });
        await applies(changeset.ancestor, revision, changeset);
      }
      for (let round = 0; round < 4; round++) {
        const [from, to] = [random.pick(revisions), random.pick(revisions)];
        const delta = await reader.getDelta(from, to);
        await applies(from, to, delta);
        const dir = `apart-${round}/tree`;
        box.tla(box.mkdir(`apart-${round}`), "get", from, "tree");
        box.tla(box.mkdir(`other-${round}`), "get", to, "tree");
        const byTla = box.run("tla", [
          "delta",
          "-n",
          dir,
          `other-${round}/tree`,
        ]);
        if (byTla.code < 2) {
          assert.deepEqual([from, to, listed(delta)], [
            from,
            to,
            changesByTla(byTla.stdout),
          ]);
        } else assert.match(byTla.stderr, /PANIC/);

        for (const [path, kind] of snapshot(box.path(dir), CONTROL)) {
          if (!/^\d/.test(kind)) continue;
          assert.equal(
            (await reader.readFile(from, path)).toBase64(),
            kind.split(" ")[1],
          );
        }
        assert.deepEqual(
          names(await reader.getAncestry(from)),
          ancestryByTla(box, from),
        );
        const version = to.replace(/--[^-]*-\d+$/, "");
        const missing = await reader.getMissingRevisions(from, version);
        assert.deepEqual(
          missing.map(String),
          lines(box.tla(dir, "missing", "-f", version)),
        );
      }
      const own = revisions.findLast((name) => name.includes("main--1"));
      const entries = box.tla("main", "changelog").matchAll(
        /^\S+ \S+ GMT\t.*\t(\S+)$/gm,
      );
      const ours = box.archts(["log", "--changelog"], { cwd: "main" }).stdout;
      assert.deepEqual(
        ours.match(/(?<=^\tRevision: .*--)[a-z]+-\d+$/gm),
        [...entries].map(([, level]) => level),
      );

      const plain = [...files(box.path("main"))].filter(([, kind]) =>
        !kind.startsWith("link")
      );
      for (const [i, [path]] of plain.entries()) {
        if (i % 2) Deno.chmodSync(box.path("main", path), 0o711);
        else {Deno.writeTextFileSync(box.path("main", path), "\nmore\n", {
            append: true,
          });}
      }
      box.write("main/untracked", "new\n");
      box.write("main/,junk", "");
      box.remove("main/{arch}/,,inode-sigs");
      const pristine = await ArchiveReader.open(box.path("main"));
      const changes = await pristine.getDelta(
        own,
        await Tree.open(box.path("main")),
      );
      assert.deepEqual(
        listed(changes),
        changesByTla(box.run("tla", ["changes"], { cwd: "main" }).stdout),
      );
    },
  );
}

/** Two branches edit halves of the same files, rename them, and merge both ways. */
function makeMergedHistory(box, random) {
  const side = `${A}/app--side--1`;
  const paths = { work: ["a", "dir/b"], side: ["a", "dir/b"] };
  let made = 0;
  const fresh = (count) =>
    Array.from({ length: count }, () => `line ${++made}\n`);
  const start = () =>
    [...fresh(12), ...fresh(8).map((line) => `fence ${line}`), ...fresh(12)]
      .join("");
  box.write("work/a", start());
  box.write("work/dir/b", start());
  box.tla("work", "add", "a", "dir", "dir/b");
  box.commit("work", "Start");
  box.branch("side", MAIN, side);
  for (let step = 0; step < 14; step++) {
    const dir = random.pick(["work", "side"]);
    const which = random.below(2);
    const path = paths[dir][which];
    if (step % 5 === 4) {
      box.tla(dir, "star-merge", dir === "work" ? side : MAIN);
      if (dir === "side") paths.side = [...paths.work];
    } else if (dir === "work" && random.chance(30)) {
      const [from, to] = [path.split("/")[0], `moved${step}`];
      box.tla(dir, "mv", from, to);
      paths.work[which] = path.replace(from, to);
    } else {
      box.edit(
        (text) => {
          const old = text.split(/(?<=\n)/);
          const fence = old.findIndex((line) => line.startsWith("fence"));
          const at = dir === "work"
            ? random.below(fence - 2)
            : fence + 8 + random.below(old.length - fence - 10);
          return old.toSpliced(
            at,
            random.below(3),
            ...fresh(1 + random.below(3)),
          ).join("");
        },
        dir,
        path,
      );
    }
    box.commit(dir, `Step ${step}`);
  }
  return [[MAIN, paths.work, "work"], [side, paths.side, "side"]];
}

for (const seed of seeds(4)) {
  Deno.test(
    `On merged history ${seed}, annotate and log --path agree with git`,
    needs(permissions),
    async () => {
      using box = new Project();
      const tips = makeMergedHistory(box, new Random(seed));
      const reader = await box.open();
      await exportToGit(reader, [], { to: box.path("git") });
      const byId = new Map(
        commitsIn(box, "git").values().map((
          { id, revision },
        ) => [id, revision]),
      );
      const revisionsIn = (...args) =>
        box.git("git", ...args).match(/^\w{40}/gm).map((id) => byId.get(id));
      for (const [version, paths, dir] of tips) {
        for (const path of paths) {
          const annotated = await reader.annotate(version, path);
          assert.deepEqual(
            names(annotated),
            revisionsIn("blame", "-l", "--root", version, "--", path),
          );
          assert.equal(
            annotated.map(({ bytes }) => text(bytes)).join(""),
            box.read(`${dir}/${path}`),
          );
          const expected = revisionsIn(
            "log",
            "--first-parent",
            "--follow",
            "--format=%H",
            version,
            "--",
            path,
          );
          assert.deepEqual(
            names(await reader.getFileHistory(version, path)),
            expected,
          );
          const tree = await Tree.open(box.path(dir));
          assert.deepEqual(names(await tree.getFileHistory(path)), expected);
        }
        const folder = paths[1].split("/")[0];
        assert.deepEqual(
          await reader.getFileHistory(version, folder).then(names),
          await reader.getFileHistory(version, paths[1]).then(names),
        );
      }
    },
  );
}

Deno.test(
  "show gives a diff that patch applies as it stands",
  needs(permissions),
  async () => {
    using box = new Project();
    for (const file of ["dir/inside", "dir/a b", "empty", "tolink"]) {
      box.write(
        `work/${file}`,
        file === "empty" ? "" : `${file}\n`,
      );
    }
    for (const link of ["link", "dir/link", "retarget"]) {
      Deno.symlinkSync(
        ".",
        box.path("work", link),
      );
    }
    box.tla(
      "work",
      "add",
      "dir",
      "dir/inside",
      "dir/a b",
      "empty",
      "tolink",
      "link",
      "dir/link",
      "retarget",
    );
    box.commit("work", "Add");
    for (
      const [from, to] of [["list.txt", "new.txt"], ["dir", "moved"], [
        "link",
        "other",
      ]]
    ) {
      Deno.renameSync(box.path("work", from), box.path("work", to));
      if (from !== "dir") box.tla("work", "move-id", from, to);
    }
    box.write("work/new.txt", `${box.read("work/new.txt")}more\n`, 0o755);
    box.tla("work", "rm", "empty");
    for (const link of ["tolink", "retarget"]) {
      box.remove(`work/${link}`);
      Deno.symlinkSync("new.txt", box.path("work", link));
    }
    box.commit(
      "work",
      "Summary: Move\n\n--- a/quoted\n+++ b/quoted\n@@ -1 +1 @@\n-a\n+b\n",
    );
    await using tree = await (await box.open()).getTree(`${MAIN}--base-0`);
    for (const [level, ...flags] of [["patch-1"], ["patch-2", "--no-log"]]) {
      const { bytes } = box.archts([
        "show",
        "--from",
        "archive",
        `${MAIN}--${level}`,
        ...flags,
      ]);
      box.must("patch", ["-f", "-p1", "-i", box.write("diff", bytes)], {
        cwd: tree.root,
      });
    }
    assert.deepEqual(files(tree.root), files(box.path("work")));
  },
);

Deno.test(
  "Where history is not at hand, the answers say so",
  needs(permissions),
  async () => {
    using box = new Project();
    const far = "dev@example.org--2005/app--far--1";
    box.write("work/binary", "\0");
    box.tla("work", "add", "binary");
    box.commits(1);
    box.archive(far.split("/")[0], "far");
    box.branch("tree", MAIN, far);
    box.commits(1, "tree");
    const reader = await box.open(["far"]), told = [];
    const options = { onWarning: ({ message }) => told.push(message) };
    const ancestry = await reader.getAncestry(far, options);
    assert.equal(`${ancestry.at(-1).ancestor}`, `${MAIN}--patch-1`);
    assert.match(told.pop(), RegExp(`run out at ${MAIN}--patch-1`));
    assert.deepEqual(
      names(await reader.getFileHistory(far, "list.txt")),
      names(ancestry),
    );
    assert.deepEqual(
      names(await reader.annotate(far, "list.txt", options)).slice(-2),
      names(ancestry).reverse(),
    );
    assert.match(told.pop(), /older than .*base-0/);
    await assert.rejects(reader.annotate(far, "binary"), {
      code: "BINARY_FILE",
    });
  },
);

Deno.test(
  "annotate() goes on past a large file that got a new id",
  needs(permissions),
  async () => {
    using box = new Project();
    box.edit(() => numbers(5000));
    box.commit("work", "Grow");
    box.tla("work", "delete-id", "list.txt");
    box.tla("work", "add", "--id", "other", "list.txt");
    box.commits(1);
    const rows = await (await box.open()).annotate(MAIN, "list.txt");
    assert.deepEqual([0, 4999, 5000].map((i) => rows[i].name), [
      "base-0",
      "patch-1",
      "patch-2",
    ]);
  },
);
