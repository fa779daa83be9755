// The commands as whole processes: usage, output, exit codes and signals.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import manifest from "../../deno.json" with { type: "json" };
import { changesetFiles, Forge } from "../support/forge.ts";
import { needs } from "../support/needs.ts";
import { Random, seeds } from "../support/random.ts";
import { makeRandomTree } from "../support/random_tree.ts";
import {
  CLI,
  cliArguments,
  DENO,
  lines,
  LINKS,
  SAMPLE,
  SAMPLE_ARCHIVE,
  Sandbox,
} from "../support/sandbox.ts";

const permissions = CLI, WITH_TLA = { ...LINKS, run: [DENO, "tla"] };
const FROM = ["--from", SAMPLE_ARCHIVE];
const READ = { allow: [`--allow-read=${SAMPLE_ARCHIVE}`] };
const COMMANDS = [
  "name",
  "inventory",
  "lint",
  "browse",
  "log",
  "show",
  "get",
  "verify",
  "export",
  "cat",
  "diff",
  "annotate",
  "missing",
  "graph",
  "build-config",
];

function json(box, args, options) {
  const { code, stdout, stderr } = box.archts([...args, "--json"], options);
  assert.deepEqual([code, stderr], [0, ""]);
  return JSON.parse(stdout);
}

Deno.test(
  "Every command has help, and wrong usage exits 2 with a hint",
  needs(permissions),
  () => {
    using box = new Sandbox();
    const none = { allow: [] }, help = box.archts(["--help"], none).stdout;
    for (const command of COMMANDS) {
      assert(help.includes(`\n  ${command} `));
      assert.match(
        box.archts([command, "--help"], none).stdout,
        RegExp(`^Usage: archts ${command} `, "m"),
      );
    }
    assert.equal(
      box.archts(["--version"], none).stdout,
      `archts ${manifest.version}\n`,
    );
    for (
      const [args, hint] of [
        [[], /Usage/],
        [["brwose"], /did you mean "browse"/],
        [["browse", "--form", "x"], /did you mean "--from"/],
        [["browse", "--from"], /needs a value/],
        [["browse"], /no archive is registered/],
        [["browse", SAMPLE_ARCHIVE], /goes after --from/],
        [["browse", ...FROM, "--storage", "session"], /without tla/],
        [["verify", ...FROM, "--max-bytes", "lots"], /positive number/],
        [["get", "x"], /operand is missing/],
        [["export", ...FROM, "--json"], /--to DIR/],
        [["log"], /name a version/],
      ]
    ) {
      const { code, stdout, stderr } = box.archts(args);
      assert.deepEqual([args, code, stdout], [args, 2, ""]);
      assert.match(stderr, hint);
    }
  },
);

Deno.test(
  "archts name needs no permission, and names the component at fault",
  needs(permissions),
  () => {
    using box = new Sandbox();
    assert.deepEqual(json(box, ["name", "a@b/c--1"], { allow: [] }), {
      name: "a@b/c--1",
      level: 4,
      levelName: "version",
      archive: "a@b",
      category: "c",
      branch: "",
      version: "1",
      revision: null,
    });
    const { code, stderr } = box.archts(["name", "a@b/c--1.x"], { allow: [] });
    assert.deepEqual([code, stderr], [
      1,
      'archts: Cannot parse name "a@b/c--1.x": invalid version "1.x"\n',
    ]);
  },
);

Deno.test(
  "archts inventory and lint take tla's flags and print its lines",
  needs(WITH_TLA),
  () => {
    const flags = [
      "-s",
      "-p",
      "-b",
      "-j",
      "-u",
      "-t",
      "-d",
      "-f",
      "-B",
      "--kind",
      "--all",
      "--nested",
      "--ids",
      "--untagged",
      "--names",
      "--tagline",
      "--unescaped",
    ];
    for (const seed of seeds(24)) {
      using box = new Sandbox();
      const random = new Random(seed), root = makeRandomTree(box, random, "t");
      const operands = random.pick([[], ["."], ["../t/"], ["./", root], [
        "{arch}/c",
      ]]);
      const inventory = [...flags.filter(() => random.chance(30)), ...operands];
      const lint = [
        random.pick(["-t", "-u", "-s"]),
        ...random.pick([[], ["--strict"]]),
      ];
      const [ours, theirs, args] = seed % 4
        ? ["inventory", "inventory", inventory]
        : ["lint", "tree-lint", lint];
      const outcome = ({ code, stdout }) => [args, code, lines(stdout).sort()];
      assert.deepEqual(
        outcome(
          box.archts([ours, ...args], {
            cwd: "t",
            allow: [`--allow-read=${root}`],
          }),
        ),
        outcome(box.run("tla", [theirs, ...args], { cwd: "t" })),
      );
    }
  },
);

Deno.test(
  "The JSON of each report keeps its keys, and reading needs only --allow-read",
  needs(permissions, "git"),
  () => {
    using box = new Sandbox();
    const keys = (object) => Object.keys(object).join(" ");
    const tree = `${SAMPLE}/tree`;
    const inTree = { allow: [`--allow-read=${tree}`], cwd: tree };
    const DESC =
      "revision name summary creator email date kind version username";
    const LOG =
      `${DESC} utcOffset keywords continuationOf newPatches removedPatches headers body`;
    assert.equal(
      keys(json(box, ["inventory"], inTree)[0]),
      "category untagged type path id",
    );
    assert.equal(
      keys(json(box, ["lint"], inTree)),
      "root method ok untagged unrecognized brokenLinks missingIds orphanedIds duplicateIds warnings",
    );
    assert.equal(keys(json(box, ["log"], inTree)[1]), DESC);
    assert.equal(
      keys(json(box, ["browse", ...FROM], READ)[0].children[0]),
      "name levelName children",
    );
    assert.equal(
      keys(json(box, ["log", "hello--main", ...FROM], READ)[0]),
      DESC,
    );
    assert.equal(
      keys(json(box, ["log", "hello--main--FIRST--LATEST", ...FROM], READ)),
      LOG,
    );
    assert.equal(
      keys(json(box, ["show", "hello--main", ...FROM], READ)),
      `${LOG} changes diff`,
    );
    assert.equal(
      keys(json(box, ["verify", ...FROM], READ)),
      "ok revisions faults unbuildable warnings salvageable signers unsigned unchecked exact account left",
    );
    const out = box.path("out");
    const allow = [
      `--allow-read=${SAMPLE_ARCHIVE},${out}`,
      `--allow-write=${out}`,
    ];
    assert.equal(
      keys(json(box, ["get", "hello--main", out, ...FROM], { allow })),
      "revision directory",
    );
    box.remove("out");
    const summary = json(box, ["export", ...FROM, "--to", out], {
      allow: [...allow, "--allow-run=git"],
    });
    assert.equal(
      keys(summary),
      "ok commits merges picks refs emptyFolders gitPaths droppedHeaders " +
        "robotCommits skipped mapping mended lost missingArchives " +
        "unchecked faults warnings salvageable account left inGit commitIds",
    );
    assert.equal(keys(summary.refs[0]), "ref revision commit status");
    const migrated = json(box, ["migrate", ...FROM, "--to", box.path("all")]);
    const [repository] = migrated.repositories;
    assert.deepEqual([migrated, repository, repository.tags[0]].map(keys), [
      "ok repositories logsOnly treeless mended lost unchecked gitPaths faults warnings " +
      "missingArchives account left nextSteps inGit commitIds",
      "category path formerCategories commits branches otherMain tags uncommitted configs unjoinedConfigs notes largeFiles unportable inexactRules notCheckedOut",
      "name revision commit",
    ]);
    assert.match(
      box.archts(["export", ...FROM], READ).stdout,
      /^feature done\n.*\ndone\n$/s,
    );
  },
);

Deno.test(
  "Every storage prints the same, and tla takes over where it must",
  needs(WITH_TLA),
  () => {
    using box = new Sandbox();
    const archive = "dev@example.org--sample";
    const revision = "hello--main--1.0--patch-1";
    box.tla(".", "register-archive", SAMPLE_ARCHIVE);
    box.tla(".", "register-archive", "other@example.org", box.path("gone"));
    assert.match(
      box.archts(["show", revision]).stderr,
      /name one of the archives/,
    );
    box.tla(".", "my-default-archive", archive);
    box.tla(".", "my-revision-library", box.mkdir("library"));
    box.tla(".", "library-add", revision);
    const native = box.archts(["show", revision]);
    assert.match(
      native.stdout,
      /^Summary: Add a build script\n.*^\+cc -o hello/ms,
    );
    for (const storage of ["session", "library"]) {
      assert.deepEqual(
        box.archts(["show", revision, "--storage", storage]),
        native,
      );
      assert.equal(
        box.archts(["get", revision, `by-${storage}`, "--storage", storage])
          .code,
        0,
      );
      assert(box.exists(`by-${storage}/build.sh`));
    }
    const outline = box.archts(["browse"]);
    assert.deepEqual([outline.code, lines(outline.stderr).length], [1, 1]);
    assert.match(outline.stdout, /^ {6}hello--main--1.1 {2}base-0 .. patch-1/m);
    // Only reading directly gives the account.
    assert.equal(
      box.archts(["browse", archive], { allow: ["--allow-run=tla"] }).stdout,
      `${outline.stdout.split("\n\n")[0].replaceAll("  whole", "")}\n`,
    );

    // This backend reaches the archive as tla would by sftp, with no network.
    const backend = box.write(
      "remote",
      `#!/bin/sh\nHOME='${box.home}' exec tla "$@"\n`,
      0o755,
    );
    box.write(
      `far/.arch-params/=locations/${archive}`,
      "sftp://127.0.0.1/archive\n",
    );
    const env = { HOME: box.path("far"), ARCH_BACKEND: backend };
    assert.deepEqual(
      box.archts(["show", `${archive}/${revision}`], { env }),
      native,
    );
    assert.match(
      box.archts(["show", revision, "--storage", "native"], { env }).stderr,
      /without tla/,
    );
  },
);

Deno.test(
  "Faults exit 1 with the revision's name, and no stack trace",
  needs(permissions),
  () => {
    using box = new Sandbox();
    const forge = new Forge(box);
    forge.import("app--1--base-0", {});
    forge.commit("app--1--patch-1");
    box.write("forged/app--1/patch-1/app--1--patch-1.patches.tar.gz", "cut");
    for (
      const args of [["verify"], ["get", "app", "out"], ["export"], [
        "export",
        "--keep-going",
      ]]
    ) {
      const { code, stdout, stderr } = box.archts([
        ...args,
        "--from",
        forge.path,
      ]);
      assert.equal(code, 1);
      assert.match(stdout + stderr, /app--1--patch-1/);
      assert.doesNotMatch(stderr, /^\s+at /m);
      assert.equal(stdout.endsWith("\ndone\n"), args.includes("--keep-going"));
    }
  },
);

Deno.test(
  "Control characters never reach a terminal, which alone gets colour",
  needs({ ...CLI, run: ["script"] }),
  () => {
    using box = new Sandbox();
    const forge = new Forge(box), evil = "\x1b]0;x\x07\x9b\rE";
    forge.import("app--1--base-0", {});
    const log = forge.log(
      "app--1--patch-1",
      { Summary: evil, Creator: evil },
      evil,
    );
    forge.commit(
      "app--1--patch-1",
      changesetFiles({ added: { [evil]: `${evil}\n` } }),
      { log },
    );
    box.tree("t");
    box.write("t/a\x1b[2J", "");
    const onTerminal = (args, env) => {
      const command = [DENO, ...cliArguments(args)].map((word) => `'${word}'`)
        .join(" ");
      return box.run("script", ["-qec", command, "/dev/null"], { env }).stdout
        .replaceAll("\r\n", "\n");
    };
    for (
      const args of [
        ["log", "app", "--from", forge.path],
        ["show", "app", "--from", forge.path],
        ["show", "app", "--from", forge.path, "--json"],
        ["inventory", "--ids", "--unescaped", "t"],
        ["name", evil],
      ]
    ) {
      const output = onTerminal(args);
      assert.match(output, /\\(x|u00)1b/);
      assert.doesNotMatch(output, /[\0-\x08\x0b-\x1f\x7f-\x9f]/);
    }
    assert(
      onTerminal(["show", "hello--main", ...FROM], { NO_COLOR: "" }).includes(
        "\x1b[32m+Bow.",
      ),
    );
    assert.match(onTerminal(["export", ...FROM]), /give --to DIR/);
  },
);

Deno.test(
  "A closed pipe ends a command quietly",
  needs(permissions),
  async () => {
    using box = new Sandbox();
    for (const command of ["browse", "export"]) {
      const child = box.command(DENO, cliArguments([command, ...FROM]), {
        stdout: "piped",
        stderr: "piped",
      }).spawn();
      await child.stdout.cancel();
      assert.deepEqual([
        await new Response(child.stderr).text(),
        (await child.status).code,
      ], ["", 0]);
    }
  },
);
