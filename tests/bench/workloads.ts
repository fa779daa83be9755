// Builds what the benchmarks work on, once, in an ignored folder.
// @ts-nocheck: tests have no type annotations.

import { join } from "node:path";
import { Name } from "../../name.ts";
import { PRISTINE_TREES } from "../../storage/model/arch_paths.ts";
import { nestedFolders } from "../../storage/model/names.ts";
import { tarStart } from "../support/forge.ts";
import { deflated, zipParts } from "../support/forge_zip.ts";
import { packedBy } from "../support/packages.ts";
import { Random } from "../support/random.ts";
import {
  cliArguments,
  DENO,
  ROOT,
  SAMPLE,
  Sandbox,
} from "../support/sandbox.ts";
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

/** That archive beside a library in which tla has put every revision, as a folder and as a tarball. */
export function fullLibrary() {
  const archive = historyByTla().path("archive");
  return cached("library-500", (box) => {
    box.must("cp", ["-a", archive, box.mkdir("backup")]);
    box.tla(".", "register-archive", box.path("backup/archive"));
    box.tla(".", "my-revision-library", box.mkdir("backup/library"));
    box.tla(".", "library-add", `${VERSION}--patch-500`);
    box.must("tar", ["czf", "backup.tar.gz", "backup"]);
  });
}

/**
 * 1,000 merges from about 100 topic versions, in 12 archives. `damaged` has those
 * without one changeset of the main line, and a checkout with a pristine copy.
 */
export function teamHistory() {
  return cached("team-merges-1000", (box) => {
    const { tip } = writeTeamHistory(box, { merges: 1000, files: 1000 }).main;
    box.must("cp", ["-al", "archives", box.mkdir("damaged")]);
    box.remove(
      "damaged/archives/0/app--main--1.0/patch-500/app--main--1.0--patch-500.patches.tar.gz",
    );
    const name = new Name(tip);
    const pristine = [
      "damaged/checkout",
      PRISTINE_TREES,
      "unlocked",
      ...nestedFolders(name.parent()),
      name.archive,
      name.nan(),
    ].join("/");
    for (const to of ["damaged/checkout", pristine]) {
      box.must(DENO, cliArguments(["get", "--from", "archives", tip, to]));
    }
  });
}

/** The program that packs each format, and the command that unpacks it to standard output. */
export const FORMATS = {
  "tar.gz": ["gzip", "tar", "xOzf"],
  "tar.bz2": ["bzip2", "tar", "xOjf"],
  "tar.xz": ["xz", "tar", "xOJf"],
  "tar.zst": ["zstd", "tar", "xO", "--zstd", "-f"],
  "tar.Z": ["compress", "tar", "xOZf"],
  zip: ["zip", "unzip", "-p"],
};

/** One of the 80 parts of a home folder: 1,000 source files, and a song of as many bytes. */
function homePart() {
  const random = new Random(1);
  const words = Array.from(
    { length: 3000 },
    () => random.bytes(4).toBase64().toLowerCase().replace(/\W/g, ""),
  );
  const line = () =>
    `${Array.from({ length: 8 }, () => random.pick(words)).join(" ")}\n`;
  const lines = Array.from({ length: 20_000 }, line);
  const source = Array.from({ length: 1000 }, (_, i) => (
    {
      path: `src/${i % 20}/${i}.c`,
      content: Array.from({ length: 230 }, () => random.pick(lines)).join(""),
    }
  ));
  return [...source, { path: "song.ogg", content: random.bytes(12_500_000) }];
}

/** A home folder of 2 GB, half of it text, that ends with the sample archive and its checkout. */
export function largeBackup(format) {
  return cached(`backup-${format}`, (box) => {
    const file = box.path(`home.${format}`), [packer] = FORMATS[format];
    const append = (bytes, to = file) =>
      Deno.writeFileSync(to, bytes, { append: true });
    const sample =
      box.run("tar", ["c", "--sort=name", "-C", SAMPLE, "archive", "tree"])
        .bytes;
    if (format === "zip") {
      const part = homePart().map((one) =>
        deflated({ ...one, mode: 0o100644 })
      );
      const members = Array.from(
        { length: 80 },
        (_, i) => part.map((one) => ({ ...one, path: `${i}/${one.path}` })),
      );
      for (
        const bytes of zipParts([...members.flat(), {
          path: "sample.tar",
          content: sample,
        }])
      ) append(bytes);
      return;
    }
    // Packed streams can follow each other, but for those of compress.
    const pack = (bytes) =>
      packer === "compress" ? bytes : packedBy(box, packer, bytes);
    const part = pack(tarStart(homePart()));
    for (let i = 0; i < 80; i++) append(part);
    append(pack(sample));
    if (packer !== "compress") return;
    Deno.renameSync(file, box.path("home.tar"));
    box.must("compress", ["-f", "home.tar"]);
  });
}
