// Builds what the benchmarks work on, once, in an ignored folder.
// @ts-nocheck: tests have no type annotations.

import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { tarStart } from "../support/forge.ts";
import { Random } from "../support/random.ts";
import { ROOT, SAMPLE, Sandbox } from "../support/sandbox.ts";
import { writeTeamHistory } from "../support/team_history.ts";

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
      box.write(`${folder}/file${i}.c`, BODY + lineOf(i));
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

/** 1,000 merges from about 100 topic versions, in 12 archives. */
export function teamHistory() {
  return cached(
    "team-1000",
    (box) => writeTeamHistory(box, { merges: 1000, files: 1000 }),
  );
}

/** A home folder of 5 GB in a tarball: 200,000 files, half of it text, and the sample archive. */
export function largeBackup() {
  return cached("backup-5g", (box) => {
    const source = Array.from({ length: 1000 }, (_, i) => (
      { path: `home/src/${i % 20}/${i}.c`, content: BODY.repeat(3) + i }
    ));
    const media = [{
      path: "home/song.ogg",
      content: new Random(1).bytes(12_900_000),
    }];
    const parts = [source, media].map((members) => gzipSync(tarStart(members)));
    const append = (bytes) =>
      Deno.writeFileSync(box.path("home.tgz"), bytes, { append: true });
    for (let i = 0; i < 200; i++) parts.forEach(append);
    append(box.run("tar", ["cz", "-C", SAMPLE, "archive"]).bytes);
  });
}
