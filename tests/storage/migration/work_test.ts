// What migrate makes of the work in checkouts.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { draftMessage } from "../../../storage/migration/work_messages.ts";
import { filesIn } from "../../support/git.ts";
import { needs } from "../../support/needs.ts";
import { A, MAIN, Project, TOOLS, V } from "../../support/project.ts";
import { latin1, lines, utf16 } from "../../support/sandbox.ts";

const tools = needs({ ...TOOLS, run: [...TOOLS.run, "setpriv"] });
const DRAFT = `work/++log.${V}--${A}`;

/** Under tla's own rules, a file without an id is precious. */
class Strict extends Project {
  constructor() {
    super();
    this.write(
      "work/{arch}/=tagging-method",
      "explicit\nuntagged-source precious\n",
    );
    this.addFile("work", "other.txt");
  }

  undo() {
    if (this.exists("work/{arch}/,,inode-sigs")) {
      this.remove("work/{arch}/,,inode-sigs");
    }
    this.tla("work", "undo");
  }

  /** Returns the subject and the changes of each commit of a branch, oldest first. */
  commitsOn({ to }, branch) {
    return lines(
      this.git(
        `${to}/app`,
        "log",
        "--reverse",
        "--format=%s",
        "--name-status",
        `main..uncommitted/${branch}`,
      ),
    );
  }
}

const leftAs = ({ left }, kind) =>
  left.filter((one) => one.kind === kind).flatMap(({ parts }) => parts);

for (const place of ["work", "work.tgz"]) {
  Deno.test(
    `Edits, files that were never added and each undo get commits: ${place}`,
    tools,
    async () => {
      using box = new Strict();
      box.write("work/other.txt", "stale\n");
      box.undo();
      box.write("work/other.txt", "committed\n");
      box.commit("work", "Make the undo stale");
      box.write("work/aside.txt", "aside\n");
      box.tla("work", "add", "aside.txt");
      box.undo();
      box.edit((text) => `${text}edit\n`);
      box.write(DRAFT, "Summary: Speak FTP\nKeywords: ftp\n\nPassive only.\n");
      for (
        const path of [
          "feature.c",
          "doc/new.txt",
          "+password",
          ".netrc",
          "doc/a.o",
          "+build/x.c",
          "a~",
          ",tmp/x",
        ]
      ) {
        box.write(`work/${path}`, `${path}\n`);
      }
      box.copy("archive", "work/archives/2004");
      box.must("tar", ["czf", "work.tgz", "work"]);
      const summary = await box.migrate([place]);
      assert.deepEqual(summary.faults, []);
      assert.deepEqual(box.commitsOn(summary, "work"), [
        "Speak FTP",
        "M\tlist.txt",
        "Add the files that were never added",
        "A\tdoc/new.txt",
        "A\tfeature.c",
      ]);
      assert.match(
        box.git(
          `${summary.to}/app`,
          "log",
          "-1",
          "--format=%b",
          "uncommitted/work~",
        ),
        /^Passive only\.\n\nKeywords: ftp\n\nThis commit/,
      );
      assert.deepEqual(box.commitsOn(summary, "work-undo-2"), [
        "Add the work that tla undo set aside",
        "A\taside.txt",
      ]);
      assert.deepEqual(
        summary.repositories[0].uncommitted.map(({ undo }) => undo),
        [undefined, ",,undo-2"],
      );
      assert.deepEqual(leftAs(summary, "precious"), [
        "+build/x.c",
        "+password",
        ".netrc",
        "doc/a.o",
      ]);
      assert.deepEqual(leftAs(summary, "junk"), [",tmp/x", "a~"]);
      const stale = summary.left.filter(({ subject }) =>
        subject.includes(",,undo")
      );
      assert.match(
        `${stale.map(({ subject, reason }) => `${subject} ${reason}`)}`,
        /^\S+undo-1 it does not apply to [^;]+$/,
      );
    },
  );
}

Deno.test(
  "An undone merge gets its branch, also from a tarball",
  tools,
  async () => {
    using box = new Strict();
    box.branch("side", MAIN, `${A}/app--side--1`);
    box.tla("side", "mv", "other.txt", "moved.txt");
    box.addFile("side", "side.txt");
    box.tla("work", "star-merge", `${A}/app--side--1`);
    box.undo();
    box.must("tar", ["czf", "work.tgz", "work"]);
    const summary = await box.migrate(["archive", "work.tgz"]);
    assert.deepEqual([
      summary.faults,
      summary.left,
      box.commitsOn(summary, "work-undo-1").slice(1),
    ], [[], [], ["R100\tother.txt\tmoved.txt", "A\tside.txt"]]);
  },
);

Deno.test("Uncommitted links and modes are kept", tools, async () => {
  using box = new Strict();
  for (const link of ["added", "unadded"]) {
    Deno.symlinkSync("list.txt", box.path("work", link));
  }
  box.tla("work", "add", "added");
  Deno.chmodSync(box.path("work/other.txt"), 0o755);
  box.write("work/script", "", 0o755);
  const { to, ok } = await box.migrate(["archive", "work"]);
  const files = filesIn(box, `${to}/app`, "uncommitted/work");
  assert.deepEqual(
    [
      ok,
      ...["added", "unadded", "other.txt", "script"].map((path) =>
        files.get(path).slice(0, 6)
      ),
    ],
    [true, "120000", "120000", "100755", "100755"],
  );
});

Deno.test(
  "Work goes only into the repository of its own category",
  tools,
  async () => {
    using box = new Strict();
    box.tla(".", "tag", "--setup", MAIN, `${A}/fork--1`);
    box.edit((text) => `${text}edit\n`);
    const { repositories } = await box.migrate(["archive", "work"]);
    assert.deepEqual(
      repositories.map((
        { category, uncommitted },
      ) => [category, uncommitted.length]),
      [["app", 1], ["fork", 0]],
    );
    const fork = await box.migrate(["archive", "work"], { names: "fork" });
    assert.deepEqual([fork.ok, fork.repositories[0].uncommitted], [true, []]);
    assert(
      fork.left.some(({ kind, subject }) =>
        kind === "unasked" && subject === box.path("work")
      ),
    );
  },
);

Deno.test(
  "Lost ids and an incremental tarball delete nothing, and their edits are taken",
  tools,
  async () => {
    using box = new Strict();
    box.must("tar", ["czf", "full.tgz", "--listed-incremental=state", "work"]);
    await new Promise((resolve) => setTimeout(resolve, 20));
    box.addFile("work", "later.txt");
    box.edit((text) => `${text}edit\n`);
    box.must("tar", [
      "czf",
      "changes.tgz",
      "--listed-incremental=state",
      "work",
    ]);
    box.remove("work/.arch-ids");
    for (const from of ["work", "changes.tgz"]) {
      const summary = await box.migrate(["archive", from]);
      assert.deepEqual(
        [summary.faults, box.commitsOn(summary, "work").slice(1)],
        [[], ["M\tlist.txt"]],
        from,
      );
      assert.deepEqual(
        summary.account.checkouts[0].absent,
        from === "work" ? [] : ["other.txt"],
      );
    }
  },
);

Deno.test(
  "A file that cannot be read is a fault, is not deleted, and costs no other edit",
  tools,
  () => {
    using box = new Strict();
    box.edit((text) => `${text}edit\n`);
    Deno.chmodSync(box.path("work/other.txt"), 0);
    const { code, stdout } = box.archtsUnprivileged([
      "migrate",
      "--from",
      "archive",
      "--from",
      "work",
      "--to",
      "out",
    ]);
    assert.equal(code, 1);
    assert.match(
      stdout,
      /^Faults:\n {2}Cannot take the work in ".*work" \("other.txt"\)/,
    );
    assert.deepEqual(box.commitsOn({ to: "out" }, "work").slice(1), [
      "M\tlist.txt",
    ]);
  },
);

const UNTAKEN = {
  "was never committed": [(box) => {
    box.tla(box.mkdir("new"), "init-tree", `${A}/new--1`);
    box.write("new/idea.txt", "x");
  }, /\("idea.txt"\): it has no log/],
  "has rules that do not parse": [(box) => {
    box.copy("work", "new");
    box.write("new/.arch-inventory", "source (\n");
  }, /\.arch-inventory/],
};

for (const [what, [make, cause]] of Object.entries(UNTAKEN)) {
  Deno.test(
    `A checkout that ${what} is a fault, and the report shows it`,
    tools,
    () => {
      using box = new Strict();
      make(box);
      const { code, stdout } = box.archts([
        "migrate",
        "--from",
        "archive",
        "--from",
        "new",
        "--to",
        "out",
      ]);
      assert.equal(code, 1);
      assert.match(lines(stdout)[1], /^ {2}Cannot take the work in ".*new"/);
      assert.match(stdout, cause);
      assert(box.exists("out/app/list.txt"));
    },
  );
}

Deno.test(
  "Files that were never added and pass a limit are a fault, and cost no edit",
  tools,
  () => {
    using box = new Strict();
    box.edit((text) => `${text}edit\n`);
    box.write("work/film", new Uint8Array(2 ** 20));
    box.must("tar", ["czf", "work.tgz", "work"]);
    for (const from of ["work", "work.tgz"]) {
      const { stdout } = box.archts([
        "migrate",
        "--from",
        "archive",
        "--from",
        from,
        "--max-bytes=500K",
        "--to",
        `${from}-out`,
      ]);
      assert.match(stdout, /Cannot take the work in .* \("film"\)/);
      assert.deepEqual(box.commitsOn({ to: `${from}-out` }, "work").slice(1), [
        "M\tlist.txt",
      ]);
    }
  },
);

Deno.test(
  "A draft reads alike however it was saved, and an empty one is no message",
  { permissions: "none" },
  () => {
    const text = "Summary: Café\nKeywords: \n\nBody\n",
      utf8 = (text) => new TextEncoder().encode(text);
    for (
      const bytes of [
        utf8(text),
        utf8(`\ufeff${text.replaceAll("\n", "\r\n")}`),
        latin1(text),
        utf16(text),
      ]
    ) {
      assert.match(
        draftMessage(bytes),
        /^Café\n\nBody\n\nThis commit is not from Arch/,
      );
    }
    assert.match(
      draftMessage(utf8("Note: no header\nof tla\n")),
      /^Note: no header\nof tla\n\n/,
    );
    assert.equal(draftMessage(utf8("Summary: \nKeywords: \n\n")), undefined);
  },
);
