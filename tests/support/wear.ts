// What twenty years of disks, zip files, ftp and Macs do to a folder.
// @ts-nocheck: tests have no type annotations.

import { dirname } from "node:path";
import { toByteString } from "../../inventory/text.ts";
import { latin1, snapshot } from "./sandbox.ts";

function pathsIn(box, dir, kind) {
  return [...snapshot(box.path(dir), null)]
    .filter(([, description]) => kind.test(description))
    .map(([path]) => box.path(dir, path));
}

export const filesIn = (box, dir) => pathsIn(box, dir, /^\d/);

/** Changes the bytes of a file, and keeps its mode. */
export function rewrite(box, file, change) {
  const { mode } = Deno.statSync(box.path(file));
  const text = toByteString(Deno.readFileSync(box.path(file)));
  box.write(file, latin1(change(text)));
  Deno.chmodSync(box.path(file), mode);
}

function convertText(box, dir, change) {
  for (const file of filesIn(box, dir)) {
    rewrite(box, file, (text) => text.includes("\0") ? text : change(text));
  }
}

export function renameAll(box, dir, change) {
  for (const path of pathsIn(box, dir, /./).reverse()) {
    const name = path.split("/").at(-1);
    Deno.renameSync(path, `${dirname(path)}/${change(name)}`);
  }
}

function setModes(box, dir, mode) {
  for (const file of filesIn(box, dir)) Deno.chmodSync(file, mode);
}

export const APPLE_DOUBLE = latin1("\0\x05\x16\x07\0\x02\0\0Mac OS X");

export const WEAR = {
  crlf: (box, dir) =>
    convertText(box, dir, (text) => text.replaceAll("\n", "\r\n")),
  /** Leaves the CRs that were there, so it cannot be undone from the file alone. */
  smartCrlf: (box, dir) =>
    convertText(box, dir, (text) => text.replace(/\r?\n/g, "\r\n")),
  lf: (box, dir) =>
    convertText(box, dir, (text) => text.replaceAll("\r\n", "\n")),
  cr: (box, dir) =>
    convertText(box, dir, (text) => text.replaceAll("\n", "\r")),
  executable: (box, dir) => setModes(box, dir, 0o755),
  noLinks(box, dir) {
    for (const link of pathsIn(box, dir, /^link/)) Deno.removeSync(link);
  },
  linksAsFiles(box, dir) {
    for (const link of pathsIn(box, dir, /^link/)) {
      const target = Deno.readLinkSync(link);
      Deno.removeSync(link);
      box.write(link, target);
    }
  },
  fat(box, dir) {
    WEAR.noLinks(box, dir);
    WEAR.executable(box, dir);
  },
  mac(box, dir) {
    for (const folder of pathsIn(box, dir, /^folder/)) {
      box.write(`${folder}/.DS_Store`, "\0\0\0\x01Bud1");
    }
    for (const file of filesIn(box, dir)) {
      box.write(file.replace(/[^/]*$/, "._$&"), APPLE_DOUBLE);
    }
  },
};
