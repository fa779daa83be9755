// A small history that tla makes, and ways to spoil it.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { hash } from "node:crypto";
import { cpSync } from "node:fs";
import { dirname } from "node:path";
import { ArchiveReader, exportToGit, migrate, verify } from "../../mod.ts";
import { asGitFiles, filesIn, refsIn } from "./git.ts";
import { DENO, LINKS, namesIn, Sandbox, snapshot } from "./sandbox.ts";

export const A = "dev@example.org--2004";
export const V = "app--main--1.0";
export const MAIN = `${A}/${V}`;
export const TOOLS = { ...LINKS, run: ["tla", "git", "tar", DENO] };

export const numbers = (count) =>
  Array.from({ length: count }, (_, i) => `${i + 1}\n`).join("");

/** Has the archive `archive`, and the tree `work` with `list.txt`. */
export class Project extends Sandbox {
  #made = 0;

  constructor(...flags) {
    super();
    this.archive(A, "archive", ...flags);
    this.import("work", MAIN, { "list.txt": numbers(30) });
    const parents = flags.includes("--tla") ? "app/app--main/" : "";
    this.folder = `archive/${parents}${V}`;
  }

  edit(change, dir = "work", file = "list.txt") {
    this.write(`${dir}/${file}`, change(this.read(`${dir}/${file}`)));
  }

  commits(count, dir = "work") {
    for (let left = count; left; left--) {
      this.edit((text) => `${text}more ${++this.#made}\n`, dir);
      this.commit(dir, `Change ${this.#made}`);
    }
  }

  /** Commits a new file, which merges into any tree. */
  addFile(dir, file) {
    this.write(`${dir}/${file}`, `${file}\n`);
    this.tla(dir, "add", file);
    this.commit(dir, `Add ${file}`);
  }

  copy(from, to) {
    cpSync(this.path(from), this.path(to), {
      recursive: true,
      verbatimSymlinks: true,
    });
  }

  /** Gives the path of a revision's changeset, or of its tarball with that ending. */
  tarball(level, ending = ".patches") {
    return `${this.folder}/${level}/${V}--${level}${ending}.tar.gz`;
  }

  /** Rewrites the digests in the checksum files beside a file. */
  resum(file) {
    const folder = dirname(file);
    const bytesOf = (name) => Deno.readFileSync(this.path(folder, name));
    const line = (_, kind, name) =>
      `${kind} ${name} ${hash(kind, bytesOf(name))}`;
    for (const name of namesIn(this.path(folder))) {
      if (!name.startsWith("checksum")) continue;
      const text = this.read(`${folder}/${name}`);
      this.write(
        `${folder}/${name}`,
        text.replace(/^(md5|sha1) (\S+) .*/gm, line),
      );
    }
  }

  /** Lets `change` work on the top folder of a tarball. */
  repack(tarball, change, ...flags) {
    this.must("tar", ["xzpf", tarball, "-C", this.mkdir("unpacked")]);
    const [top] = namesIn(this.path("unpacked"));
    change(`unpacked/${top}`);
    this.write(
      tarball,
      this.run("tar", ["cz", ...flags, top], { cwd: "unpacked" }).bytes,
    );
    this.remove("unpacked");
    this.resum(tarball);
  }

  open(locations = ["archive"], options) {
    const place = (one) => one.includes("://") ? one : this.path(one);
    return ArchiveReader.open(locations.map(place), options);
  }

  /** Exports into a new repository, and adds its folder and refs to the summary. */
  async export(locations, { names, ...options } = {}) {
    const to = options.to ?? this.path(`git-${++this.#made}`);
    const summary = await exportToGit(await this.open(locations), names, {
      ...options,
      to,
    });
    return { ...summary, to, tips: refsIn(this, to), said: said(summary) };
  }

  /** Migrates into a new folder, and adds that to the summary. */
  async migrate(locations, { names, ...options } = {}) {
    const to = this.path(`out-${++this.#made}`);
    return {
      ...await migrate(await this.open(locations), names, { ...options, to }),
      to,
    };
  }

  /** Has tla check out a revision, away from the trees whose pristine copies it would borrow. */
  get(revision, dir) {
    const apart = this.mkdir(`apart-${++this.#made}`);
    this.tla(apart, "get", revision, "tree");
    this.move(`${apart}/tree`, dir);
    this.remove(apart);
  }

  move(from, to) {
    this.mkdir(dirname(to));
    Deno.renameSync(this.path(from), this.path(to));
  }

  /** Has tla add revisions to a sparse library, which it then forgets. */
  sparseLibrary(dir, ...revisions) {
    this.tla(".", "my-revision-library", this.mkdir(dir));
    for (const one of revisions) this.tla(".", "library-add", "--sparse", one);
    this.tla(".", "my-revision-library", "--delete", this.path(dir));
  }

  /** Puts an older copy in place of the archive, and checks `work` out of it anew. */
  restore(saved) {
    for (const folder of ["archive", "work"]) this.remove(folder);
    this.copy(saved, "archive");
    this.get(MAIN, "work");
  }

  /** Checks that get, show, verify and export agree with tla, and gives the warnings. */
  async readsAsTlaDoes(byTla = this.tlaSnapshot(MAIN)) {
    const skip = /(^|\/)(,,|\+)|\.orig$/, reader = await this.open();
    const expected = new Map(
      [...byTla].filter(([path]) => !skip.test(path)),
    );
    await using tree = await reader.getTree(MAIN);
    assert.deepEqual(snapshot(tree.root, skip), expected);
    assert(!this.exists(`${tree.root}/{arch}/+ancestry`));
    const { to } = await this.export();
    assert.deepEqual(filesIn(this, to, "HEAD"), await asGitFiles(expected));
    for (const name of (await reader.expandedRevisions(MAIN)).slice(1)) {
      (await reader.readChangeset(name)).getDiff();
    }
    assert.deepEqual((await verify(reader)).faults, []);
    return said(reader);
  }
}

export function said({ warnings }) {
  return warnings.map(({ message }) => message).join("\n");
}

/** Spells what a report without faults has left, one line for each item. */
export function leftIn(box, { left, faults }) {
  assert.deepEqual(faults, []);
  return left.map(({ kind, subject, parts }) =>
    `${kind} ${subject.replace(`${box.dir}/`, "")} ${parts}`.trim()
  ).sort();
}
