// The commands that tell of history, in an archive and in a tree alone.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { Forge } from "../support/forge.ts";
import { needs } from "../support/needs.ts";
import { A, MAIN, Project, TOOLS, V } from "../support/project.ts";
import {
  CLI,
  lines,
  namesIn,
  SAMPLE_ARCHIVE,
  Sandbox,
  snapshot,
  utf16,
} from "../support/sandbox.ts";

const permissions = TOOLS;

Deno.test(
  "Each report has JSON, and needs only to read the archive",
  needs(CLI),
  () => {
    using box = new Sandbox();
    const keys = (...args) => {
      const allow = [`--allow-read=${SAMPLE_ARCHIVE}`];
      const { stdout, stderr } = box.archts([
        ...args,
        "--json",
        "--from",
        SAMPLE_ARCHIVE,
      ], { allow });
      assert.equal(stderr, "");
      return Object.keys([JSON.parse(stdout)].flat()[0]).join(" ");
    };
    const entry =
      "revision name summary creator email date kind version username";
    assert.equal(keys("log", "hello--main", "--ancestry"), `${entry} ancestor`);
    assert.equal(
      keys("log", "hello--main", "--path", "README"),
      `${entry} path oldPath`,
    );
    assert.match(
      keys("log", "hello--main", "--changelog"),
      /^revision .* body$/,
    );
    assert.equal(
      keys("annotate", "hello--main", "README"),
      `${entry} line text`,
    );
    assert.equal(keys("missing", "hello--main", "hello--polite"), entry);
    assert.equal(
      keys("cat", "hello--main", "README"),
      "revision path text base64",
    );
    assert.equal(
      keys("diff", "hello--main", "hello--polite"),
      "from to changes diff",
    );
    assert.equal(keys("graph"), "runs mainLine missingArchives");
  },
);

Deno.test(
  "A tree alone answers from its logs, and says where they run out",
  needs(permissions),
  () => {
    using box = new Project();
    box.commits(1);
    box.branch("next", MAIN, `${A}/app--main--2.0`);
    box.commits(1, "next");
    box.tla("next", "remove-log-version", MAIN);
    box.commit("next", "Prune");
    box.edit((text) => `${text}mine\n`, "next");
    const run = (...args) =>
      box.archts(args, { cwd: "next", allow: ["--allow-read=."] });
    assert.match(
      run("diff").stdout,
      /^diff --git orig\/list.txt .*\n\+mine\n$/s,
    );
    box.remove("next/{arch}/++pristine-trees");
    assert.match(box.archts(["diff"], { cwd: "next" }).stdout, /\n\+mine\n$/);
    assert.match(
      box.archts(["diff", `${V}--base-0`], { cwd: "next" }).stdout,
      /\+more 1\n\+more 2\n\+mine\n$/,
    );
    assert.match(
      run("diff").stderr,
      RegExp(`the archive ${A} holds its history`),
    );
    box.remove("next/{arch}/++default-version");
    const levels = ({ stdout }) => JSON.parse(stdout).map(({ name }) => name);
    const ancestry = run("log", "--ancestry", "--json");
    assert.deepEqual(levels(ancestry), ["patch-2", "patch-1", "base-0"]);
    assert.match(ancestry.stderr, RegExp(`logs run out at ${MAIN}--patch-1`));
    assert.deepEqual(levels(run("log", "--path", "list.txt", "--json")), [
      "patch-1",
    ]);
    assert.equal(run("log", "--path", "absent").code, 1);
    assert.match(
      run("log", "--changelog").stdout,
      /^\S+ {2}Dev One {2}<dev@example.org>\n\n\tPrune\n/,
    );
    assert.match(
      run("graph").stdout,
      /○.*app--main--1.0--patch-1 {2}not at hand/,
    );
  },
);

Deno.test(
  "In an SVG, names and summaries stay text",
  needs(CLI),
  () => {
    using box = new Sandbox();
    const forge = new Forge(box), name = "app--1--base-0";
    const log = forge.log(name, {
      Summary: '</text><script>x("&")</script>\x1b',
    });
    forge.import(name, {}, { log });
    const { stdout } = box.archts(["graph", "--svg", "--from", forge.path]);
    assert.doesNotMatch(stdout, /<script|\x1b|&(?!#\d+;)/);
    assert.match(stdout, /&#60;script&#62;/);
  },
);

Deno.test(
  "build-config writes what tla does, all or none, and none outside",
  needs(permissions),
  () => {
    using box = new Project();
    box.import("library", `${A}/lib--main--1`, { code: "code\n" });
    Deno.symlinkSync(box.mkdir("outside"), box.path("work/link"));
    box.tla("work", "add", "link");
    box.commits(1);
    box.tla(".", "my-default-archive", A);
    const config =
      `# Trees\n./src/sub\\(sp)dir/lib\tlib--main\n\n./src ${MAIN}--patch-1 # pinned\n`;
    box.write(`${box.tree("theirs")}/config`, config);
    box.tla("theirs", "build-config", "config");
    const build = (content, dir) =>
      box.archts(["build-config", box.write("config", content), dir]);
    for (
      const [i, content] of [config, utf16(config.replaceAll("\n", "\r\n"))]
        .entries()
    ) {
      assert.equal(lines(build(content, `ours${i}`).stdout).length, 2);
      assert.deepEqual(
        snapshot(box.path(`ours${i}/src`)),
        snapshot(box.path("theirs/src")),
      );
    }
    const faults = [
      ["./src/link/lib lib", /is a link/],
      ["../outside/lib lib", /leads out/],
      [`${box.path("outside")} lib`, /leads out/],
      ["./src/list.txt lib", /exists/],
      ["./x lib--none", /Cannot find/],
      ["./x", /line 5/],
      ["./x lib--1.x", /line 5/],
    ];
    for (const [line, message] of faults) {
      const { code, stderr } = build(`${config}${line}\n`, "new/dir");
      assert.match(stderr, message);
      assert.deepEqual(
        [code, box.exists("new"), namesIn(box.path("outside"))],
        [
          1,
          false,
          [],
        ],
      );
    }
  },
);
