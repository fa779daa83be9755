// Writes archives without tla: those that it refuses to make, or takes hours for.
// @ts-nocheck: tests have no type annotations.

import { Buffer } from "node:buffer";
import { hash } from "node:crypto";
import { gzipSync } from "node:zlib";
import { escapePath } from "../../inventory/escape.ts";
import { latin1 } from "./sandbox.ts";

const bytesOf = (data) => typeof data === "string" ? latin1(data) : data;

export function header({ path, type, link = "", mode = 0o644, size }) {
  const block = new Uint8Array(512);
  const put = (at, text) => block.set(latin1(text), at);
  put(0, path.slice(0, 100));
  put(100, mode.toString(8));
  put(124, size.toString(8));
  put(148, "        ");
  put(156, type);
  put(157, link.slice(0, 100));
  put(257, "ustar  ");
  put(148, `${block.reduce((sum, byte) => sum + byte, 0).toString(8)}\0`);
  return block;
}

/** Members are `{ path, content, type, link, mode }`; strings hold bytes. */
export function tar(members) {
  const blocks = members.flatMap(function blocksOf(member) {
    const { path, link, type = link === undefined ? "0" : "2" } = member;
    const content = bytesOf(member.content ?? "");
    const long = (type, text = "") =>
      text.length > 100
        ? blocksOf({ path: "@LongLink", type, content: text })
        : [];
    return [
      ...long("L", path),
      ...long("K", link),
      header({ size: content.length, ...member, type }),
      content,
      new Uint8Array(-content.length & 511),
    ];
  });
  return new Uint8Array(Buffer.concat([...blocks, new Uint8Array(1024)]));
}

/** Gives a tar without its end marker, so that another can follow it. */
export const tarStart = (members) => tar(members).subarray(0, -1024);

export function membersOf(root, files) {
  return Object.entries(files).map(([path, file]) => ({
    path: `${root}/${path}`,
    ...typeof file === "string" || file instanceof Uint8Array
      ? { content: file }
      : file,
  }));
}

/** Gives the files of a changeset that adds `added` and patches `patched`. */
export function changesetFiles({ added = {}, patched = {} } = {}) {
  const index = (files) =>
    Object.keys(files).map((path) => escapePath(path))
      .map((path) => `./${path} ?./${path}\n`).join("");
  const under = (folder, files, suffix = "") =>
    Object.entries(files).map((
      [path, file],
    ) => [`${folder}/${path}${suffix}`, file]);
  return {
    "orig-dirs-index": "",
    "mod-dirs-index": "",
    "orig-files-index": index(patched),
    "mod-files-index": index({ ...patched, ...added }),
    ...Object.fromEntries(under("new-files-archive", added)),
    ...Object.fromEntries(under("patches", patched, ".patch")),
  };
}

/** A flat archive in a sandbox, whose checksums are always right. */
export class Forge {
  constructor(box, name = "dev@example.org--forged", folder = "forged") {
    Object.assign(this, { box, name, folder, path: box.path(folder) });
    box.write(`${folder}/.archive-version`, "Bazaar archive format 1 0\n");
    box.write(`${folder}/=meta-info/name`, `${name}\n`);
  }

  log(revision, headers = {}, body = "") {
    const all = {
      Revision: revision,
      Archive: this.name,
      Creator: "Dev One <dev@example.org>",
      Date: "Thu Feb  3 23:06:24 CET 2005",
      "Standard-date": "2005-02-03 22:06:24 GMT",
      "New-patches": `${this.name}/${revision}`,
      Summary: revision,
      ...headers,
    };
    const lines = Object.entries(all).filter(([, value]) => value !== undefined)
      .map(([name, value]) => `${name}: ${value}\n`);
    return `${lines.join("")}\n${body}`;
  }

  /** Stores files in the folder of a revision, and gives its full name. */
  store(revision, files, checksumFile = "checksum") {
    const folder = `${this.folder}/${revision.replace(/--(?!.*--)/, "/")}`;
    const sums = ["md5", "sha1"].flatMap((algorithm) =>
      Object.entries(files).map(([name, content]) =>
        `${algorithm} ${name} ${hash(algorithm, bytesOf(content))}\n`
      )
    );
    const subject = `Signature-for: ${this.name}/${revision}\n`;
    const all = { ...files, [checksumFile]: subject + sums.join("") };
    for (const [name, content] of Object.entries(all)) {
      this.box.write(`${folder}/${name}`, bytesOf(content));
    }
    return `${this.name}/${revision}`;
  }

  tree(revision, files, extra = []) {
    const all = { "{arch}/.arch-project-tree": "tree\n", ...files };
    return gzipSync(tar([...membersOf(revision, all), ...extra]));
  }

  import(revision, files, { log = this.log(revision), extra } = {}) {
    const tarball = this.tree(revision, files, extra);
    return this.store(revision, { log, [`${revision}.src.tar.gz`]: tarball });
  }

  commit(
    revision,
    files = changesetFiles(),
    { log = this.log(revision), ...others } = {},
  ) {
    const tarball = gzipSync(tar(membersOf(`${revision}.patches`, files)));
    return this.store(revision, {
      log,
      [`${revision}.patches.tar.gz`]: tarball,
      ...others,
    });
  }

  tag(revision, source) {
    const log = this.log(revision, { "Continuation-of": source });
    return this.commit(revision, undefined, { log, CONTINUATION: source });
  }
}
