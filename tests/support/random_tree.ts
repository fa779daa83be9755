// Generates trees that exercise every inventory rule.
// @ts-nocheck: tests have no type annotations.

import { latin1 } from "./sandbox.ts";

const NAMES = [
  ...["a.c", "b", "b.x", "b-y", "Makefile", "x.o", "core", "a~", "a.orig"],
  ...["CVS", "TAGS", "+keep", "++log", ",tmp", ",,junk", ".hidden", "=x"],
  ...["a b", "a_b", "tab\there", "new\nline", 'q"uote', "back\\slash", "\x01"],
  ...["__proto__", "constructor", "9", "xarch-ids", "lib.so.1", "n.id"],
];
const METHODS = ["names", "explicit", "tagline", "implicit"];
const CLASSES = ["junk", "backup", "precious", "unrecognized", "source"];
const REGEXPS = [
  "^a",
  "\\.c$",
  "^[[:upper:]]+$",
  ".",
  "^(b|9)$",
  "[^a-z.]",
  "^$",
];

function rules(random) {
  const line = () =>
    random.pick([
      () => random.pick(METHODS),
      () => `untagged-source ${random.pick(CLASSES)}`,
      () => `${random.pick([...CLASSES, "exclude"])} ${random.pick(REGEXPS)}`,
      () => "source .",
      () => random.pick(["# tagline", " explicit", "", "junk\t^b \r"]),
    ])();
  const head = random.chance(85) ? `${random.pick(METHODS)}\n` : "";
  return head +
    Array.from({ length: random.below(4) }, () => `${line()}\n`).join("");
}

function content(random, name) {
  const filler = () =>
    random.pick(["", "", "x\n", "\0\n", "y".repeat(990 + random.below(50))]) +
    "some text\n".repeat(random.pick([0, 0, 1, 100, 102, 400, 2000]));
  const tag = () =>
    random.pick(["", "# ", "/* ", "\t;; ", "dnl ", "\n", "\xef\xbb\xbf"]) +
    random.pick(["arch-tag:", "arch-tag:", "tag:", `${name} -`, "Arch-Tag:"]) +
    random.pick([
      ` t${random.below(30)}`,
      "\ta b */",
      "",
      " \xe9\xe9 z \r",
      "\r",
    ]) +
    random.pick(["\n", "\n", ""]);
  const maybeTag = () => random.chance(55) ? tag() : "";
  return latin1(filler() + maybeTag() + filler() + maybeTag());
}

function idLine(random) {
  const odd = ["", " a b \r\n", "x\0y\nz\n", "\xef\xbb\xbfq\n", "one\ntwo\n"];
  return latin1(
    random.chance(80) ? `id${random.below(200)}\n` : random.pick(odd),
  );
}

function fill(box, random, folder, depth) {
  const idFile = (path) => box.write(path, idLine(random));
  for (const special of ["=all", "=default", "=dont-care", "gone.id"]) {
    if (random.chance(8)) idFile(`${folder}/.arch-ids/${special}`);
  }
  if (random.chance(20)) box.write(`${folder}/.arch-inventory`, rules(random));
  for (const name of NAMES.filter(() => random.chance(depth ? 15 : 40))) {
    const path = `${folder}/${name}`;
    if (depth < 2 && random.chance(25)) {
      box.mkdir(path);
      if (random.chance(60)) idFile(`${path}/.arch-ids/=id`);
      if (random.chance(15)) {
        box.tree(path, random.chance(70) ? rules(random) : undefined);
      }
      fill(box, random, path, depth + 1);
      continue;
    }
    if (random.chance(10)) {
      Deno.symlinkSync(random.pick(["nowhere", ".", ".."]), box.path(path));
    } else box.write(path, content(random, name));
    if (random.chance(45)) idFile(`${folder}/.arch-ids/${name}.id`);
  }
}

export function makeRandomTree(box, random, folder) {
  box.tree(folder, random.chance(95) ? rules(random) : undefined);
  for (const archive of ["a@b", "2a@b"]) {
    box.write(`${folder}/{arch}/c/c/c--1/${archive}/patch-log/base-0`, "log\n");
  }
  box.write(`${folder}/{arch}/++default-version`, "a@b/c--1\n");
  fill(box, random, folder, 0);
  return box.path(folder);
}
