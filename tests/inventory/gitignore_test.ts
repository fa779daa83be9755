// Naming rules as a .gitignore, with git and tla as the oracles.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { ignoreLines } from "../../inventory/gitignore.ts";
import { needs } from "../support/needs.ts";
import { Random, seeds } from "../support/random.ts";
import { FILES, latin1, lines, Sandbox } from "../support/sandbox.ts";

const translate = (rules, scope = "folder") =>
  ignoreLines(latin1(rules), "rules", scope);
const patternsOf = (...args) =>
  translate(...args).lines.filter((line) => !line.startsWith("#")).join(" ");

Deno.test("A regexp becomes few globs, and is reported if they fall short", {
  permissions: "none",
}, () => {
  for (
    const [regexp, globs, isExact = true] of [
      ["^.*\\.(o|a)$|^core$", "/*.o /*.a /core"],
      ["tmp", "/*tmp*"],
      ["^.+\\.sw[o-r]?$", "/?*.sw /?*.sw[o-r]"],
      ["[0-9]+$", "/*[0-9]"],
      ["^[^.a]{2,3}$", "/[!.a][!.a] /[!.a][!.a][!.a]"],
      ["^.*(~|\\.~[0-9]+~)$", "/*~"],
      ["^(#\\*|[]!-]\\?|\\\\ )$", "/\\#\\* /[\\!\\-\\]]\\? /\\\\\\ "],
      ["a^b|a/b|^$", ""],
      ["^ab*$", "/a /ab /abb /abbb /abbbb", false],
      ["^x$|^(.)\\2$", "/x", false],
    ]
  ) {
    const rule = `junk ${regexp}`,
      { lines, inexact } = translate(`${rule}\r\n`);
    assert.equal(patternsOf(`${rule}\r\n`), globs, regexp);
    assert.deepEqual(inexact, isExact ? [] : [{ file: "rules", rule }], regexp);
    assert.equal(lines.some((line) => line.endsWith(rule)), !isExact, regexp);
  }
});

Deno.test(
  "A tree without rules gets tla's, and a folder's source rule shows names again",
  {
    permissions: "none",
  },
  () => {
    assert.match(patternsOf("", "tree"), /^,\* \*~ \*\.bak .* \+\* .* TAGS$/);
    assert.deepEqual(translate("", "tree").inexact, []);
    assert.equal(
      patternsOf("junk ^j$\nbackup ^b$\nprecious ^p$\n", "tree"),
      "j b p ++* ,,*",
    );
    assert.equal(
      patternsOf("precious ^p$\nsource ^ab*c$\n"),
      "!/a*c /p /++* /,,*",
    );
    assert.deepEqual(translate("exclude ^x$\n").lines, []);
    assert.equal(patternsOf("junk ^x((a\njunk b\njunk c))$\n"), "/xa /xb /xc");
  },
);

Deno.test(
  "Rules that tla refuses or passes over ignore nothing, and get a warning",
  {
    permissions: "none",
  },
  () => {
    for (
      const [rules, cause] of [
        ["junk ^(a$\n", /no ignore rules.*line 1.*never closed/],
        ["\xef\xbb\xbfjunk ^a$\n", /byte order mark/],
      ]
    ) {
      assert.equal(patternsOf(rules), "");
      assert.match(translate(rules).warnings[0].cause, cause);
    }
  },
);

const LETTERS = [..."aab.1~#!-] *", "++", ",,"];
const ATOMS = [
  ..."aab1~#!-",
  ...[
    "\\.",
    "\\*",
    " a",
    ".",
    ".*",
    "[ab]",
    "[^a]",
    "[0-9]",
    "[]-a]",
    "[[:space:]]",
  ],
];

function randomRegexp(random, depth = 0) {
  const piece = () => {
    const atom = depth < 2 && random.chance(20)
      ? `(${randomRegexp(random, depth + 1)})`
      : random.pick(ATOMS);
    const repeats = atom !== ".*" && random.chance(25);
    return atom +
      (repeats ? random.pick(["*", "+", "?", "{1,2}", "{2}"]) : "");
  };
  const anchor = (sign) => random.chance(depth ? 5 : 75) ? sign : "";
  const branch = () =>
    anchor("^") + Array.from({ length: 1 + random.below(2) }, piece).join("") +
    anchor("$");
  return Array.from({ length: 1 + random.below(2) }, branch).join("|");
}

Deno.test(
  "git ignores no source of tla's, and all the rest unless a rule is reported",
  needs({ ...FILES, run: ["tla", "git"] }),
  () => {
    using box = new Sandbox();
    box.git(".", "init", "-q");
    let exact = 0, hidden = 0;
    for (const seed of seeds(40)) {
      const random = new Random(seed), top = `tree${seed}`;
      const rulesFor = (chance) =>
        ["junk", "backup", "precious", "unrecognized", "source"]
          .filter(() => random.chance(chance))
          .map((key) => `${key} ${randomRegexp(random)}\n`).join("");
      const rules = `names\n${rulesFor(40)}source .\n`, local = rulesFor(35);
      box.tree(top, rules);
      // The folder must be source, whatever the tree's rules say.
      box.write(`${top}/.arch-inventory`, "source ^sub$\n");
      box.write(`${top}/sub/.arch-inventory`, local);
      const ofTree = translate(rules, "tree"), ofFolder = translate(local);
      const atTop = [...ofTree.lines, ...translate("source ^sub$\n").lines];
      box.write(`${top}/.gitignore`, atTop.join("\n"));
      box.write(`${top}/sub/.gitignore`, ofFolder.lines.join("\n"));
      const names = new Set(
        Array.from({ length: 60 }, () => random.text(LETTERS, 4)),
      );
      const paths = [...names].filter((name) => !/^\.{0,2}$/.test(name))
        .flatMap((name) => [`./${name}`, `./sub/${name}`]);
      for (const path of paths) box.write(`${top}/${path}`, "");

      const listed = (...flags) =>
        new Set(
          lines(box.tla(top, "inventory", "--unescaped", ...flags))
            .map((path) => `./${path}`),
        );
      const shown = listed("--source").union(listed("--unrecognized"));
      const args = ["check-ignore", "--", ...paths];
      const ignored = new Set(lines(box.run("git", args, { cwd: top }).stdout));
      const isExact = !ofTree.inexact.length && !ofFolder.inexact.length;
      for (const path of paths) {
        const place = `seed ${seed}, "${path}"\n${rules}--\n${local}`;
        if (shown.has(path)) assert(!ignored.has(path), place);
        else if (isExact) assert(ignored.has(path), place);
      }
      exact += isExact;
      hidden += ignored.size;
    }
    assert(exact > 5 && hidden > 500, `${exact} exact, ${hidden} hidden`);
  },
);
