// What becomes of revisions in git.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { ArchiveReader, exportToGit } from "../../../mod.ts";
import { changesetFiles, Forge } from "../../support/forge.ts";
import { asGitFiles, commitsIn, filesIn, refsIn } from "../../support/git.ts";
import { needs } from "../../support/needs.ts";
import {
  FILES,
  FILES_AND_GIT,
  latin1,
  lines,
  LINKS,
  SAMPLE_ARCHIVE,
  Sandbox,
  utf16,
} from "../../support/sandbox.ts";

/** The stored format: users' repositories have ids like these. They never change. */
const SAMPLE_COMMITS = {
  "hello--main--1.0--base-0": "226913c2aa7fbec930cb7107ae21e2bd123e5903",
  "hello--main--1.0--patch-1": "274f2f6a115010398d1e8c2e185130482c2cf8b5",
  "hello--main--1.0--patch-2": "db8ff066c9a056f301182606c4d86743c4b7f31b",
  "hello--main--1.0--patch-3": "8c0b9b2811a75a3cf1dc38dc0aed510f73ff69f4",
  "hello--main--1.0--version-0": "82ab38c1326efe02cfcf1e509698e360d7075e0c",
  "hello--main--1.1--base-0": "e8c76269c6f303c54be4cf6b2c872e0806f44440",
  "hello--main--1.1--patch-1": "3b43a250d943ae3ae7559628409e44a8b24e0763",
  "hello--polite--1.0--base-0": "cc5944c42946b64b95f7c1f62ee3c39a9c18ead4",
  "hello--polite--1.0--patch-1": "340075776e5a9de0ed3740bd016c0983a854468b",
  "hello--polite--1.0--patch-2": "993c53aa01fc13682e6c8916f41acfe74c3e1367",
  "hello--polite--1.0--patch-3": "11975d43d94edf9aaaa837a58af45cde65ca4566",
  "hello--polite--1.0--patch-4": "6451e557322467bc38e3fcceb68301e73109ec63",
};

const A = "dev@example.org--2005", B = "dev@example.org--2006";
const WITH_TLA = { ...LINKS, run: ["git", "tla"] };

async function exported(box, locations, names = [], options = {}) {
  const reader = await ArchiveReader.open(
    locations.map((path) => box.path(path)),
  );
  const summary = await exportToGit(reader, names, {
    to: box.path("git"),
    ...options,
  });
  const fsck = box.run("git", ["fsck", "--strict", "--no-dangling"], {
    cwd: "git",
  });
  assert.deepEqual([fsck.code, fsck.stdout + fsck.stderr], [0, ""]);
  return { ...summary, byName: commitsIn(box, "git") };
}

Deno.test(
  "The sample's commits have their pinned ids, as a repository and as a stream",
  needs(FILES_AND_GIT),
  async () => {
    using box = new Sandbox();
    const reader = await ArchiveReader.open([SAMPLE_ARCHIVE]);
    await exportToGit(reader, [], { to: box.path("git") });
    const ids = commitsIn(box, "git").values().map((
      { revision, id },
    ) => [revision.split("/")[1], id]);
    assert.deepEqual(Object.fromEntries(ids), SAMPLE_COMMITS);
    assert.equal(
      box.git("git", "status", "--short", "--branch"),
      "## dev@example.org--sample/hello--main--1.1",
    );

    box.git(".", "init", "--quiet", "piped");
    const git = box.command("git", ["fast-import", "--quiet"], {
      cwd: "piped",
      stdin: "piped",
    }).spawn();
    await exportToGit(reader, [], { output: git.stdin });
    await git.stdin.close();
    assert.equal((await git.status).code, 0);
    assert.equal(refsIn(box, "piped"), refsIn(box, "git"));
    assert.match(
      refsIn(box, "git"),
      /^refs\/tags\/\S+\/hello--main--1.0--version-0 82ab38c/m,
    );
  },
);

Deno.test(
  "Odd names, dangling links and a folder turned file are exported exactly",
  needs(WITH_TLA),
  async () => {
    using box = new Sandbox();
    box.archive(A);
    const files = {
      'a "b"\\c': "1",
      "new\nline": "2",
      "thing/inside": "3",
      "x{arch}": "4",
      "a.arch-ids/f": "5",
      ".arch-inventory": "",
    };
    box.import("work", `${A}/app--1`, files);
    box.remove("work/thing");
    box.write("work/thing", "a file now", 0o755);
    Deno.symlinkSync("no\nwhere", box.path("work/link"));
    box.mkdir("work/empty");
    box.tla("work", "add", "thing", "link", "empty");
    box.commit("work", "Replace");
    box.commit("work", "Control files only");
    const { byName, emptyFolders, refs } = await exported(box, ["archive"]);
    assert.deepEqual([byName.size, emptyFolders, refs[0].ref], [
      3,
      ["empty"],
      `refs/heads/${A}/app--1`,
    ]);
    for (const [revision, { id }] of byName) {
      assert.deepEqual(
        filesIn(box, "git", id),
        await asGitFiles(box.tlaSnapshot(revision)),
      );
    }
    box.remove("git");
    await exported(box, ["archive"], [], { keepControl: true });
    assert.deepEqual(
      filesIn(box, "git", "HEAD"),
      await asGitFiles(box.tlaSnapshot(`${A}/app--1`), /\+\+/),
    );
  },
);

Deno.test(
  "Merges get parents without redundant ones; picks and unknown archives get trailers",
  needs(WITH_TLA),
  async () => {
    using box = new Sandbox();
    const [MAIN, ONE, TWO, OTHER] = [
      "app--main",
      "app--one",
      "app--two",
      "other",
    ].map((name) => `${A}/${name}--1`);
    const FAR = `${B}/app--far--1`;
    const add = (dir, file) => {
      box.write(`${dir}/${file}`, file);
      box.commit(dir, `Add ${file}`);
    };
    const merge = (dir, ...sources) => {
      for (const source of sources) box.tla(dir, "replay", source);
      box.commit(dir, "Merge");
    };
    box.archive(A);
    box.archive(B, "second");
    box.import("main", MAIN, { a: "a" }, "names");
    box.import("other", OTHER, { z: "z" }, "names");
    add("other", "o");
    for (
      const [dir, version] of Object.entries({ one: ONE, two: TWO, far: FAR })
    ) {
      box.branch(dir, MAIN, version);
      add(dir, dir);
    }
    merge("two", ONE);
    merge("main", TWO);
    merge("main", `${OTHER}--patch-1`);
    merge("main", FAR);
    const { byName, merges, picks, refs } = await exported(box, ["archive"], [
      `${MAIN}:main`,
    ]);
    const told = (level) => {
      const { parents, picked } = byName.get(`${MAIN}--${level}`);
      return [parents.slice(1), picked];
    };
    assert.deepEqual(told("patch-1"), [[`${TWO}--patch-2`], []]);
    assert.deepEqual(told("patch-2"), [[], [`${OTHER}--patch-1`]]);
    assert.deepEqual(told("patch-3"), [[], [
      `${FAR}--base-0`,
      `${FAR}--patch-1`,
    ]]);
    assert.deepEqual([merges, picks, refs.map(({ ref }) => ref)], [2, 2, [
      "refs/heads/main",
    ]]);

    box.remove("git");
    const all = await exported(box, ["second", "archive"]);
    assert.deepEqual(all.byName.get(`${MAIN}--patch-3`).parents, [
      `${MAIN}--patch-2`,
      `${FAR}--patch-1`,
    ]);
    assert.equal(
      lines(box.git("git", "rev-list", "--all", "--max-parents=0")).length,
      2,
    );

    box.remove("git");
    const alone = await exported(box, ["second"]);
    assert.match(
      alone.warnings[0].message,
      /base-0 starts from its cached tree/,
    );
    assert.deepEqual([...filesIn(box, "git", "HEAD").keys()], ["a", "far"]);
    box.remove("git");
    box.tla(".", "uncacherev", `${FAR}--base-0`);
    await assert.rejects(exported(box, ["second"]), {
      code: "MISSING_ARCHIVE",
      message: RegExp(`archive ${A} is not at hand`),
    });
    assert(!box.exists("git"));
  },
);

Deno.test(
  "Any text stays in its place, and dates do not decide the order",
  needs(FILES_AND_GIT),
  async () => {
    using box = new Sandbox();
    const forge = new Forge(box);
    const commit = (level, headers, body) =>
      forge.commit(`app--1--${level}`, undefined, {
        log: forge.log(`app--1--${level}`, headers, body),
      });
    const trailer = (level) =>
      `Arch-Revision: ${forge.name}/app--1--${level}\n`;
    const commands =
      "done\nreset refs/heads/x\nfrom :1\n\nSummary: no\nArch-Revision: a@b/c--1--base-0";
    forge.import("app--1--base-0", {
      [`p\n${commands.replaceAll("/", "")}`]: "",
      link: { link: commands },
    });
    const names = [
      commit(
        "patch-1",
        { Summary: "\n  caf\xe9\n  two", Keywords: "a\n b" },
        `\n\n${commands}\0\n\n`,
      ),
      commit("patch-2", {
        Summary: "",
        Creator: "<a> 1 +0000\n data 0 <x@y>",
        Date: "Sat Jan  1 09:00:00 EST 2000",
        "Standard-date": "1999-12-31 22:00:00 GMT",
      }),
      commit("patch-3", {
        Creator: undefined,
        Date: undefined,
        "Standard-date": "1960-01-01 00:00:00 GMT",
      }),
    ];
    const { byName, refs } = await exported(box, ["forged"]);
    const [first, second, third] = names.map((name) => byName.get(name));
    assert.equal(
      first.message,
      `café two\n\n${commands}\ufffd\n\n` +
        `${trailer("patch-1")}Arch-Keywords: a b\n`,
    );
    assert.equal(first.date, "2005-02-03 23:06:24 +0100");
    assert.deepEqual(
      [second.message, second.author, second.date, second.parents],
      [
        `app--1--patch-2\n\n${trailer("patch-2")}`,
        "a 1 +0000 data 0 <x@y>",
        "2000-01-01 09:00:00 +1100",
        [names[0]],
      ],
    );
    assert.deepEqual([third.author, third.date], [
      "Unknown <>",
      "1970-01-01 00:00:00 +0000",
    ]);
    assert.equal(refsIn(box, "git"), `${refs[0].ref} ${third.id}`);
    assert.equal(box.git("git", "show", "HEAD:link"), commands);
  },
);

Deno.test(
  "What git refuses is left out and reported, and names need not be UTF-8",
  needs(FILES_AND_GIT),
  async () => {
    using box = new Sandbox();
    const forge = new Forge(box);
    forge.import("app--1--base-0", {
      ".git/config": "x",
      "a/.GIT /b": "x",
      "git~1": "x",
      ".g\xe2\x80\x8cit": "x",
      ".gitignore": "",
      "caf\xe9": "",
    });
    const revision = forge.commit(
      "app--1--patch-1",
      changesetFiles({
        added: { ".gitmodules": { link: "x" }, ".git/more": "" },
      }),
    );
    const { gitPaths } = await exported(box, ["forged"]);
    assert.deepEqual(gitPaths, [
      ".git",
      ".gitmodules",
      ".g\u200cit",
      "a/.GIT ",
      "git~1",
    ]);
    assert.equal(box.git("git", "ls-files"), '.gitignore\n"caf\\351"');
    await assert.rejects(
      (await ArchiveReader.open([forge.path])).getTree(revision),
      { code: /UNSAFE_PATH|PERMISSION/ },
    );
  },
);

Deno.test(
  "An authors file maps identities however it was saved, or names its bad line",
  needs(FILES),
  async () => {
    using box = new Sandbox();
    const reader = await ArchiveReader.open([SAMPLE_ARCHIVE]);
    const authorsWith = async (content) => {
      let stream = "";
      const output = new WritableStream({
        write: (bytes) => void (stream += new TextDecoder().decode(bytes)),
      });
      const { warnings } = await exportToGit(reader, [], {
        output,
        authors: box.write("authors", content),
      });
      return [
        ...new Set(stream.match(/(?<=^author ).*>/gm)),
        ...warnings.map(({ message }) => message.replace(/.*, /, "")),
      ];
    };
    const file = "dev = Rôle One <one@example.org>\n# A comment\n\n" +
      "Sample Contributor <contrib@example.org>=Two <two@example.org>\nnobody = N <>";
    const crlf = file.replaceAll("\n", "\r\n");
    for (const content of [file, `\ufeff${crlf}`, utf16(crlf), latin1(file)]) {
      assert.deepEqual(await authorsWith(content), [
        "Rôle One <one@example.org>",
        "Two <two@example.org>",
        'line 5: "nobody" matches no exported revision',
      ]);
    }
    await assert.rejects(authorsWith("\ndev = No Address\n"), {
      code: "INVALID_ARGUMENT",
      message: /authors", line 2/,
    });
  },
);

Deno.test(
  "A ref that git would refuse is refused before anything is written",
  needs(FILES),
  async () => {
    using box = new Sandbox();
    const reader = await ArchiveReader.open([SAMPLE_ARCHIVE]);
    const [main, polite] = ["main", "polite"].map((branch) =>
      `dev@example.org--sample/hello--${branch}`
    );
    const branches = [
      "",
      "a b",
      "a..b",
      "-x",
      "x.lock",
      "a//b",
      ".a",
      "a\nreset b",
      "HEAD",
      "a@{1}",
      "x".repeat(300),
    ];
    for (
      const names of [
        ...branches.map((branch) => [`${polite}:${branch}`]),
        [`${main}:several`],
        [`${main}--1.0:same`, `${polite}:same`],
        [`${main}--1.0:a`, { name: polite, gitBranch: "a/b" }],
      ]
    ) {
      await assert.rejects(
        exportToGit(reader, names, { to: box.path("git") }),
        {
          code: "INVALID_REF",
        },
        `${names}`,
      );
    }
    assert(!box.exists("git"));
  },
);
