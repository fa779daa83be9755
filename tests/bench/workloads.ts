// Builds what the benchmarks work on, once, in an ignored folder.

import { join } from "node:path";
import { changesetFiles, Forge } from "../support/forge.ts";
import { Random } from "../support/random.ts";
import { ROOT, Sandbox } from "../support/sandbox.ts";

export const ARCHIVE = "dev@example.org--bench";
export const VERSION = `${ARCHIVE}/app--main--1.0`;

const lineOf = (number) => `${`line ${number} `.padEnd(63, ".")}\n`;
const BODY = Array.from({ length: 63 }, (_, i) => lineOf(i)).join("");

/** Gives a sandbox that stays, and fills it unless an earlier run has. */
export function cached(name, fill) {
  const box = new Sandbox(join(ROOT, ".cache", name));
  if (box.exists("complete")) return box;
  console.error(`Building ${name}, once`);
  box[Symbol.dispose]();
  fill(new Sandbox(box.dir));
  box.write("complete", "");
  return box;
}

/** A tree of files of 4 KB, 50 in a folder. */
export function treeOf(files, method) {
  return cached(`${method}-${files}`, (box) => {
    box.tree(".", `${method}\n`);
    const tag = (file, id) =>
      method === "explicit" && box.write(file, `${id}\n`);
    for (let i = 0; i < files; i++) {
      const folder = `dir${Math.floor(i / 50)}`;
      const id = `Dev One <dev@example.org> Thu Feb  3 23:06:24 2005 4711.${i}`;
      if (i % 50 === 0) tag(`${folder}/.arch-ids/=id`, folder);
      tag(`${folder}/.arch-ids/file${i}.c.id`, id);
      const last = method === "tagline"
        ? `${`/* arch-tag: file-${i} */`.padEnd(63)}\n`
        : lineOf(i);
      box.write(`${folder}/file${i}.c`, BODY + last);
    }
  });
}

/** An archive in which tla has committed 500 small changes to 300 files. */
export function historyByTla() {
  return cached("history-500", (box) => {
    const random = new Random(0);
    const paths = Array.from(
      { length: 300 },
      (_, i) => `dir${i % 10}/file${i}.c`,
    );
    box.archive(ARCHIVE);
    box.import(
      "work",
      VERSION,
      Object.fromEntries(paths.map((path) => [path, BODY])),
    );
    for (let i = 1; i <= 500; i++) {
      for (const path of [random.pick(paths), random.pick(paths)]) {
        box.write(`work/${path}`, box.read(`work/${path}`) + lineOf(i));
      }
      box.commit("work", `Change ${i}`);
    }
    box.remove("work");
  });
}

/** The same shape at any length. tla would take hours to commit thousands. */
export function forgedHistory(commits) {
  return cached(`forged-${commits}`, (box) => {
    const forge = new Forge(box, ARCHIVE, "archive");
    const lastLines = Array(300).fill(62);
    const pathOf = (i) => `dir${i % 10}/file${i}.c`;
    forge.import(
      "app--1--base-0",
      Object.fromEntries(lastLines.map((_, i) => [pathOf(i), BODY])),
    );
    for (let i = 1; i <= commits; i++) {
      const revision = `app--1--patch-${i}`, file = i % 300;
      const hunk = `@@ -63 +63 @@\n-${lineOf(lastLines[file])}+${lineOf(-i)}`;
      const patched = { [pathOf(file)]: hunk };
      const log = `{arch}/app/app/app--1/${ARCHIVE}/patch-log/patch-${i}`;
      const added = { [log]: forge.log(revision) };
      lastLines[file] = -i;
      forge.commit(revision, changesetFiles({ added, patched }));
    }
  });
}

/** Thirty commits, and thirty branches that are tagged from the last. */
export function manyBranches() {
  return cached("branches-30", (box) => {
    const forge = new Forge(box, ARCHIVE, "archive");
    let last = forge.import("app--main--1--base-0", { a: BODY });
    for (let i = 1; i < 30; i++) {
      last = forge.commit(`app--main--1--patch-${i}`);
    }
    for (let i = 1; i <= 30; i++) forge.tag(`app--b${i}--1--base-0`, last);
  });
}

/** The source of an earlier commit of this repository, to compare with. */
export function release(commit) {
  const box = cached(`release-${commit}`, (box) => {
    box.git(ROOT, "archive", "--output", box.path("source.tar"), commit);
    box.must("tar", ["xf", "source.tar"]);
  });
  return box.path("cli/main.ts");
}
