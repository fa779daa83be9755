// Mutates good input. A parser gives a result or our own error, and returns.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { parseRules } from "../../../inventory/rules.ts";
import { toByteString } from "../../../inventory/text.ts";
import {
  InventoryError,
  Log,
  Name,
  NameError,
  StorageError,
} from "../../../mod.ts";
import { changesetOf } from "../../../storage/changeset.ts";
import { applyChangeset } from "../../../storage/changeset/apply.ts";
import { parseChangeset } from "../../../storage/changeset/parse.ts";
import { undoChangeset } from "../../../storage/changeset/undo.ts";
import { deltaOf } from "../../../storage/changeset/between_trees.ts";
import { parseConfig } from "../../../storage/model/config.ts";
import { parseChecksums } from "../../../storage/model/checksum.ts";
import { DEFAULT_LIMITS } from "../../../storage/model/limits.ts";
import {
  indexStyle,
  parseHtmlIndex,
  parseListing,
  parseMultistatus,
} from "../../../storage/sources/http_listing.ts";
import { applyPatch, undoPatch } from "../../../storage/changeset/patch.ts";
import { parseTar } from "../../../storage/tarball/tar.ts";
import { membersOf, tar } from "../../support/forge.ts";
import { Random, seeds } from "../../support/random.ts";
import { latin1 } from "../../support/sandbox.ts";

const PIECES = [
  ..."\0\n\r\t \\/.-@:(){}[]|*+?^$%&<>\"'09\xff\xe9",
  "--",
  "..",
  "\\(U+",
  "99999999999999999999",
  "__proto__",
  "\xff\xfe",
];

function mutate(random, text) {
  for (let left = 1 + random.below(4); left; left--) {
    const at = random.below(text.length + 1);
    const end = at + random.pick([0, 0, 1, 1, 5, 9999]);
    const from = random.below(text.length);
    const insert = random.chance(70)
      ? random.text(PIECES, 3)
      : text.slice(from, from + 30).repeat(random.below(4));
    text = text.slice(0, at) + insert + text.slice(end);
  }
  return text;
}

const treeOf = (files) =>
  parseTar(tar(membersOf("r", files)), "r", DEFAULT_LIMITS);
const PATCH =
  "--- orig/a\n+++ mod/a\n@@ -1,2 +1,2 @@\n a\n-b\n+c\n@@ -4 +4,2 @@\n-d\n\\ No newline at end of file\n+d\n+e\n";
const CHANGESET = {
  "orig-dirs-index": "./d x_d\n./gone x_g\n",
  "mod-dirs-index": "./e x_d\n./e/new x_n\n",
  "orig-files-index": "./d/a x_a\n./gone/b x_b\n./l x_l\n",
  "mod-files-index": "./e/a\\(sp)b x_a\n./e/new/c x_c\n./l x_l\n",
  "modified-only-dir-metadata": "--permissions 700\t./e/new\n",
  "new-files-archive/e/new/c": "c",
  "patches/e/a b.patch": PATCH,
  "patches/e/a b.meta-mod": "--permissions 755\n",
  "patches/e/a b.meta-orig": "--permissions 644\n",
  "removed-files-archive/gone/b": "",
  "patches/l.link-orig": "d\n",
  "patches/l.link-mod": "e\n",
};
const ANCESTOR = treeOf({ "d/a": "a\nb\n\nd", "gone/b": "", l: { link: "d" } });

/** For each parser: good input, and how to use it. */
const TARGETS = {
  name: ["dev@example.org--2005/app--main--1.2--patch-3", (text) => {
    const name = new Name(text);
    assert(
      name.equals(`${name}`) &&
        new Name(text, { onError: "ignore" }).equals(name),
    );
  }],
  regexp: ["^(a|[[:alpha:]b-d]+)*\\.x{1,3}(\\2|[^]a])?$", (text) => {
    parseRules(latin1(`source ${text}\n`), "f", "tree").patterns.source?.test(
      "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaab.xx",
    );
  }],
  rules: [
    "tagline\nuntagged-source junk\n# c\nexclude ^(a|b)$\njunk ^,\n",
    (text) => parseRules(latin1(text), "f", "tree"),
  ],
  log: [
    "Revision: a--1--patch-1\nArchive: a@b\nCreator: A <a@b>\nDate: Mon, 8 Oct 2001 09:15:00 -0700\n" +
    "Standard-date: 2001-10-08 16:15:00 GMT\nRenamed-files: a\\(sp)b\n c\nContinuation-of: a@b/c--1--base-0\n\nBody\n",
    (text) => {
      const log = Log.parse(latin1(text));
      assert(Number.isInteger(log.utcOffset));
      return [
        log.getRevisionDesc(),
        log.name,
        log.renamedFiles,
        log.newPatches,
      ];
    },
  ],
  patch: [PATCH, (text) => applyPatch(latin1("a\nb\n\nd"), latin1(text))],
  "context diff": [
    "*** a\n--- b\n***************\n*** 1,3 ****\n  a\n! b\n  \n--- 1,4 ----\n  a\n! c\n  \n+ e\n",
    (text) => {
      const { content } = applyPatch(latin1("a\nb\n\n"), latin1(text));
      undoPatch(content, latin1(text));
    },
  ],
  config: [
    "# c\n./a\\(sp)b a@b/c--1\n./d\tc--1 # e\n",
    (text) => parseConfig(latin1(text), "f"),
  ],
  multistatus: [
    "<D:multistatus><D:href>/d/</D:href><D:href>http://h/d/a%2C&amp;/</D:href></D:multistatus>",
    (text) => {
      const url = new URL("http://127.0.0.1/d/");
      indexStyle(latin1(text), url);
      assert(
        (parseMultistatus(latin1(text), url) ?? []).every((name) =>
          !name.includes("/")
        ),
      );
    },
  ],
  "sparse map": ["size=9|map=0,2,7,2|major=1|2\n0\n2\n7\n2\n", (text) => {
    const fields = text.split("|"), map = fields.pop();
    const record = (field) => {
      const rest = ` GNU.sparse.${field}\n`;
      return `${rest.length + 2}${rest}`;
    };
    const content = fields.slice(0, 2 + text.length % 2).map(record).join("");
    const members = [{ path: "x", type: "x", content }, {
      path: "r/a",
      content: `${map.padEnd(512, "\0")}abcd`,
    }];
    parseTar(tar(members), "r", { ...DEFAULT_LIMITS, maxBytes: 2 ** 20 });
  }],
  checksum: [
    `Signature-for: a@b/c--1--base-0\nmd5 log ${"0".repeat(32)}\n`,
    (text) => parseChecksums(latin1(text)),
  ],
  listing: ["<a href='a%2Cb/'>x</a>\r\n<A HREF=/d/&#61;c>\r\n", (text) => {
    parseListing(latin1(text));
    const names = parseHtmlIndex(latin1(text), new URL("http://127.0.0.1/d/"));
    assert(names.every((name) => !name.includes("/")));
  }],
  tar: [
    toByteString(
      tar(
        membersOf("r", { a: "text", [`d/${"x".repeat(120)}`]: { link: "a" } }),
      ),
    ),
    (text) => parseTar(latin1(text), "r", DEFAULT_LIMITS),
  ],
  // Mutated before it is packed, so that the headers' checksums hold.
  "tar member": ["r/a/b|2|r/a|11 size=12\n12 path=r/p\n", (text) => {
    const [path, type = "", link, content] = text.split("|");
    const members = [{ path: "x", type: "x", content }, { path: "r/a" }, {
      path,
      type: type.slice(0, 1),
      link,
    }, { path: `${path}/c` }];
    parseTar(
      tar(text.length % 2 ? members : members.slice(1)),
      "r",
      DEFAULT_LIMITS,
    );
  }],
  changeset: [Object.values(CHANGESET).join("\x01"), (text) => {
    const contents = text.split("\x01"), tree = ANCESTOR.fork();
    const files = treeOf(
      Object.fromEntries(
        Object.keys(CHANGESET).map((path, i) => [path, contents[i] ?? ""]),
      ),
    );
    const changeset = changesetOf(files, {});
    changeset.getChanges();
    changeset.getDiff();
    applyChangeset(tree, parseChangeset(files), DEFAULT_LIMITS);
    assert.equal(tree.size.members, [...tree].length);
    changesetOf(files, { items: deltaOf(ANCESTOR, tree) }).getDiff({
      binary: true,
    });
    assert.equal([...ANCESTOR].length, 5);
    undoChangeset(tree, parseChangeset(files), DEFAULT_LIMITS);
  }],
};

for (const [parser, [good, use]] of Object.entries(TARGETS)) {
  Deno.test(`Fuzzing the ${parser} parser gives only our own errors`, {
    permissions: "none",
  }, () => {
    let accepted = 0;
    for (const seed of seeds(2000)) {
      const input = mutate(new Random(seed), good);
      try {
        use(input);
        accepted++;
      } catch (error) {
        const isOurs = [NameError, InventoryError, StorageError].some((kind) =>
          error instanceof kind
        );
        assert(
          isOurs,
          `seed ${seed}, ${JSON.stringify(input)}: ${error.stack}`,
        );
      }
    }
    assert(accepted > 10, `only ${accepted} inputs got through the parser`);
  });
}
