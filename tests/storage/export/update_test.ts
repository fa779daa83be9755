// What an export does to a repository that is already there.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { ArchiveReader, exportToGit } from "../../../mod.ts";
import { changesetFiles, Forge } from "../../support/forge.ts";
import { refsIn } from "../../support/git.ts";
import { needs } from "../../support/needs.ts";
import { FILES_AND_GIT, namesIn, Sandbox } from "../../support/sandbox.ts";

const permissions = FILES_AND_GIT;

class Project extends Sandbox {
  forge = new Forge(this);
  #levels = { app: 0, lib: 0 };

  constructor() {
    super();
    for (const name of ["app", "lib"]) {
      this.forge.import(`${name}--1--base-0`, { a: "a\n" });
    }
  }

  add(name, file) {
    const revision = `${name}--1--patch-${++this.#levels[name]}`;
    return this.forge.commit(
      revision,
      changesetFiles({ added: { [file]: "from Arch\n" } }),
    );
  }

  async export(options) {
    const names = ["app--1:main", "lib--1:lib"].map((name) =>
      `${this.forge.name}/${name}`
    );
    const reader = await ArchiveReader.open([this.forge.path]);
    return exportToGit(reader, names, { to: this.path("git"), ...options });
  }

  async statuses(options) {
    return (await this.export(options)).refs.map(({ status }) => status);
  }
}

Deno.test(
  "Exporting again only adds commits, and keeps a user's edits",
  needs(permissions),
  async () => {
    using box = new Project();
    assert.deepEqual(await box.statuses(), ["created", "created"]);
    assert.deepEqual(await box.statuses(), ["unchanged", "unchanged"]);
    const first = box.git("git", "rev-parse", "HEAD");
    box.write("git/a", "my edit\n");
    box.add("app", "b");
    box.add("lib", "b");
    assert.deepEqual(await box.statuses(), ["updated", "updated"]);
    assert.equal(box.git("git", "rev-parse", "HEAD~"), first);
    assert.deepEqual([box.git("git", "status", "--short"), box.read("git/b")], [
      " M a",
      "from Arch\n",
    ]);

    const before = refsIn(box, "git");
    box.write("git/c", "mine, and ignored\n");
    box.write("git/.git/info/exclude", "c\n");
    box.add("app", "c");
    box.add("lib", "c");
    await assert.rejects(box.export(), { message: /commit or stash/ });
    assert.deepEqual([refsIn(box, "git"), box.read("git/c")], [
      before,
      "mine, and ignored\n",
    ]);
  },
);

Deno.test(
  "A user's commits stay: ahead is fine, and diverged moves no ref",
  needs(permissions),
  async () => {
    using box = new Project();
    await box.export();
    box.git("git", "commit", "--allow-empty", "-m", "Mine");
    const before = refsIn(box, "git"),
      mine = box.git("git", "rev-parse", "main");
    assert.deepEqual(await box.statuses(), ["ahead", "unchanged"]);
    box.add("app", "b");
    box.add("lib", "b");
    await assert.rejects(box.export(), {
      code: "DIVERGED",
      message: /refs\/heads\/main/,
    });
    assert.equal(refsIn(box, "git"), before);
    assert.deepEqual(await box.statuses({ keepGoing: true }), [
      "diverged",
      "updated",
    ]);
    assert.equal(box.git("git", "rev-parse", "main"), mine);
  },
);

Deno.test(
  "A damaged revision moves no ref; keepGoing exports what does not depend on it",
  needs(permissions),
  async () => {
    using box = new Project();
    const names = ["b", "c", "d"].map((file) => box.add("app", file));
    const tarball = "forged/app--1/patch-2/app--1--patch-2.patches.tar.gz";
    const whole = Deno.readFileSync(box.path(tarball));
    box.write(tarball, whole.subarray(0, 50));
    const fault = { code: "CHECKSUM_MISMATCH", revision: names[1] };
    await assert.rejects(box.export(), fault);
    assert(!box.exists("git"));

    const { ok, refs, skipped, faults } = await box.export({ keepGoing: true });
    assert.deepEqual([
      ok,
      `${refs[0].revision}`,
      skipped.map(String),
      faults.length,
    ], [false, names[0], names.slice(1), 1]);
    const before = [refsIn(box, "git"), namesIn(box.path("git/.git"))];
    box.add("lib", "b");
    await assert.rejects(box.export(), fault);
    assert.deepEqual(
      [refsIn(box, "git"), namesIn(box.path("git/.git"))],
      before,
    );
    box.write(tarball, whole);
    assert.deepEqual(await box.statuses(), ["updated", "updated"]);
  },
);

Deno.test(
  "After an interruption at any stage, exporting again finishes the job",
  needs(permissions),
  async () => {
    using box = new Project();
    box.add("app", "b");
    await box.export();
    const finished = refsIn(box, "git");
    const controller = new AbortController();
    for (
      const interrupt of [
        () =>
          assert.rejects(
            box.export({
              signal: controller.signal,
              onProgress: () => controller.abort(),
            }),
          ),
        () => box.mkdir("git/.git/refs"),
        () => box.git(".", "init", "--quiet", "git"),
        async () => {
          await box.export();
          box.git("git", "branch", "-D", "lib");
        },
      ]
    ) {
      box.remove("git");
      await interrupt();
      await box.export();
      assert.deepEqual([
        refsIn(box, "git"),
        box.git("git", "status", "--short", "--branch"),
      ], [finished, "## main"]);
    }
  },
);

Deno.test(
  "A bare repository and one with its own settings get the same ids",
  needs(permissions),
  async () => {
    using box = new Project();
    box.add("app", "A");
    await box.export();
    box.git(".", "init", "--quiet", "--bare", "bare");
    box.git("bare", "config", "core.ignorecase", "true");
    await box.export({ to: box.path("bare") });
    assert.equal(refsIn(box, "bare"), refsIn(box, "git"));
    assert.equal(box.git("bare", "symbolic-ref", "HEAD"), "refs/heads/main");
    await assert.rejects(box.export({ to: box.home }), {
      code: "TARGET_NOT_EMPTY",
    });
    await assert.rejects(box.export({ to: box.path("forged/git") }), {
      code: "UNSAFE_PATH",
    });
  },
);
