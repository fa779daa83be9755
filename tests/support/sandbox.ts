// A temporary folder in which tests run the real programs.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { dirname, join, resolve } from "node:path";
import { canRun, HAS_PERMISSIONS } from "./needs.ts";

export const ROOT = dirname(dirname(import.meta.dirname));
export const SAMPLE = join(ROOT, "tests/sample");
export const SAMPLE_ARCHIVE = join(SAMPLE, "archive");
export const TMP = HAS_PERMISSIONS
  ? Deno.realPathSync(Deno.env.get("TMPDIR") ?? "/tmp")
  : "/tmp";
export const DENO = Deno.execPath();
export const DENO_DIR = HAS_PERMISSIONS && JSON.parse(
  new TextDecoder().decode(
    new Deno.Command(DENO, { args: ["info", "--json"] }).outputSync().stdout,
  ),
).denoDir;

/** Permissions for tests. Deno makes links only with unscoped read and write. */
export const FILES = { read: [TMP, SAMPLE], write: [TMP] };
export const LINKS = { read: true, write: true };
export const FILES_AND_TLA = { ...FILES, run: ["tla"] };
export const LINKS_AND_TLA = { ...LINKS, run: ["tla"] };
export const LOOPBACK = { net: ["127.0.0.1"] };
export const FILES_AND_GIT = { ...FILES, run: ["git"] };
export const CLI = { ...FILES, run: [DENO] };

export const latin1 = (text) => new Uint8Array(Buffer.from(text, "latin1"));
export const text = (bytes) => new TextDecoder().decode(bytes);
export const lines = (output) => output.split("\n").filter(Boolean);
export const namesIn = (dir) =>
  [...Deno.readDirSync(dir)].map(({ name }) => name).sort();

export function utf16(content) {
  const units = Uint16Array.from(`\ufeff${content}`, (c) => c.charCodeAt(0));
  return new Uint8Array(units.buffer);
}

/** A temporary folder with a HOME of its own, for running the real tools. */
export class Sandbox {
  constructor(dir = Deno.makeTempDirSync({ dir: TMP, prefix: "arch-ts-" })) {
    this.dir = dir;
    this.home = this.path("home");
    this.write("home/.arch-params/=id", "Dev One <dev@example.org>\n");
  }

  path(...names) {
    return resolve(this.dir, ...names);
  }

  mkdir(path) {
    Deno.mkdirSync(this.path(path), { recursive: true });
    return this.path(path);
  }

  /** Writes a file, also over a read-only one, and gives its full path. */
  write(path, content, mode) {
    this.mkdir(dirname(path));
    const file = this.path(path);
    if (this.exists(path)) Deno.chmodSync(file, mode ?? 0o644);
    const bytes = typeof content === "string"
      ? new TextEncoder().encode(content)
      : content;
    Deno.writeFileSync(file, bytes, { mode });
    return file;
  }

  read(path) {
    return Deno.readTextFileSync(this.path(path));
  }

  remove(path) {
    Deno.removeSync(this.path(path), { recursive: true });
  }

  exists(path) {
    try {
      return Boolean(Deno.lstatSync(this.path(path)));
    } catch {
      return false;
    }
  }

  command(program, args, { cwd = ".", env, ...options } = {}) {
    return new Deno.Command(program, {
      args,
      cwd: this.path(cwd),
      env: { HOME: this.home, DENO_DIR, NO_COLOR: "1", ...env },
      ...options,
    });
  }

  /** Runs a program, whatever its exit code. */
  run(program, args, options) {
    const { code, stdout, stderr } = this.command(program, args, options)
      .outputSync();
    return { code, bytes: stdout, stdout: text(stdout), stderr: text(stderr) };
  }

  /** Runs a program that must succeed, and gives its output. */
  must(program, args, options) {
    const { code, stdout, stderr } = this.run(program, args, options);
    assert.equal(code, 0, `${program} ${args.join(" ")}\n${stdout}${stderr}`);
    return stdout;
  }

  tla(cwd, ...args) {
    return this.must("tla", args, { cwd });
  }

  git(cwd, ...args) {
    const identity = ["-c", "user.name=T", "-c", "user.email=t@example.org"];
    return this.must("git", [...identity, ...args], { cwd }).trimEnd();
  }

  /** Runs our command line in a process of its own. */
  archts(args, { allow = ["-A"], ...options } = {}) {
    return this.run(DENO, cliArguments(args, allow), options);
  }

  /** Like `archts`, but the modes of files bind it even where the tests run as root. */
  archtsUnprivileged(args) {
    const caps = "-dac_override,-dac_read_search";
    return Deno.statSync(this.dir).uid
      ? this.archts(args)
      : this.run("setpriv", [
        `--bounding-set=${caps}`,
        `--inh-caps=${caps}`,
        DENO,
        ...cliArguments(args),
      ]);
  }

  /** Has tla make and register an archive, in the folder `path`. */
  archive(name, path = "archive", ...flags) {
    this.mkdir(dirname(path));
    this.tla(".", "make-archive", ...flags, name, this.path(path));
    return this.path(path);
  }

  /** Has tla import `files` as the first revision of `version`. */
  import(dir, version, files, method = "explicit") {
    this.mkdir(dir);
    this.tla(dir, "init-tree", version);
    this.write(
      `${dir}/{arch}/=tagging-method`,
      `${method}\nsource .\nuntagged-source source\n`,
    );
    for (const [path, content] of Object.entries(files)) {
      this.write(`${dir}/${path}`, content);
    }
    const paths = Object.keys(files).flatMap((path) => [dirname(path), path]);
    const tagged = [...new Set(paths)].filter((path) => path !== ".");
    if (method === "explicit" && tagged.length) this.tla(dir, "add", ...tagged);
    this.tla(dir, "import", "--setup", "--summary", "Import");
  }

  /** Has tla commit with a log of text or bytes, or with just a summary. */
  commit(dir, log, ...flags) {
    const cache = `${dir}/{arch}/,,inode-sigs`;
    if (this.exists(cache)) this.remove(cache);
    const isWhole = typeof log !== "string" || log.includes("\n");
    const file = this.write("log", isWhole ? log : `Summary: ${log}\n\n`);
    this.tla(dir, "commit", ...flags, "--log", file);
  }

  /** Has tla tag `source` as `version`, and check that out. */
  branch(dir, source, version, ...flags) {
    this.tla(".", "tag", "--setup", ...flags, source, version);
    this.tla(".", "get", version, dir);
  }

  /** Describes the tree that tla gets, where no sibling lends it a pristine. */
  tlaSnapshot(revision) {
    this.mkdir("oracle");
    this.tla("oracle", "get", `${revision}`, "tree");
    const found = snapshot(this.path("oracle/tree"));
    this.remove("oracle");
    return found;
  }

  /** Returns options by which each run of tla is noted, for `runsOf`. */
  counting() {
    const script = `#!/bin/sh\necho "$*" >> '${
      this.write("runs", "")
    }'\nexec tla "$@"\n`;
    return { home: this.home, backend: this.write("counted", script, 0o755) };
  }

  runsOf(command) {
    return lines(this.read("runs")).filter((run) =>
      run.startsWith(`${command} `)
    ).length;
  }

  /** Keeps the sandbox for all tests of a file. */
  shared() {
    addEventListener("unload", () => this[Symbol.dispose]());
    return this;
  }

  /** Makes an empty project tree without tla. */
  tree(path, rules) {
    this.write(
      `${path}/{arch}/.arch-project-tree`,
      "Hackerlab arch project directory, format version 1.\n",
    );
    if (rules !== undefined) {
      this.write(`${path}/{arch}/=tagging-method`, rules);
    }
    return this.path(path);
  }

  [Symbol.dispose]() {
    Deno.removeSync(this.dir, { recursive: true });
  }
}

/** Returns a sandbox that tla fills once for all tests of a file. Without tla there is none. */
export function fixture(fill) {
  if (!canRun("tla", "patch")) return undefined;
  const box = new Sandbox().shared();
  fill(box);
  return box;
}

export function cliArguments(args, allow = ["-A"]) {
  return ["run", "--no-prompt", ...allow, join(ROOT, "cli/main.ts"), ...args];
}

/** Describes all below `root` by path: mode and bytes, or a link's target. */
export function snapshot(root, skip = /(^|\/)(,,|\+\+pristine)/) {
  const found = new Map(), folders = [""];
  for (const folder of folders) {
    for (const name of namesIn(join(root, folder))) {
      const path = join(folder, name), file = join(root, path);
      if (skip?.test(path)) continue;
      const info = Deno.lstatSync(file);
      const mode = (info.mode & 0o777).toString(8);
      if (info.isSymlink) found.set(path, `link ${Deno.readLinkSync(file)}`);
      else if (info.isFile) {
        found.set(path, `${mode} ${Deno.readFileSync(file).toBase64()}`);
      } else {
        found.set(path, `folder ${mode}`);
        folders.push(path);
      }
    }
  }
  return found;
}
