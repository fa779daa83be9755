// The store chooses among copies, and warnings belong to the call that met them.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { exportToGit, Name, verify } from "../../../mod.ts";
import { RevisionStore } from "../../../storage/store/revision_store.ts";
import { archivesOf } from "../../../storage/archive_reader.ts";
import { needs } from "../../support/needs.ts";
import { MAIN, Project, said, TOOLS } from "../../support/project.ts";

const permissions = TOOLS;
const toStream = (reader, name) =>
  exportToGit(reader, name, { output: new WritableStream() });

Deno.test(
  "The store says whether a checksum covers each tree and changeset",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(2);
    box.tla(".", "cacherev", `${MAIN}--patch-2`);
    box.tla(".", "my-revision-library", box.mkdir("library"));
    box.tla(".", "library-add", MAIN);
    const checked = async () => {
      const archives = archivesOf(
        await box.open(["work", "library", "archive"]),
      );
      const store = new RevisionStore(archives, archives.context.startCall({}));
      const record = await store.record(new Name(`${MAIN}--patch-2`));
      return [
        await store.readContent(record),
        await store.readTree(record, "any"),
        await store.readTree(record, "library or checkout"),
        ...await Array.fromAsync(store.wholeTrees(record)),
      ].map(({ file, isChecked, code }) =>
        code ?? `${file.slice(box.dir.length).split("/")[1]} ${isChecked}`
      );
    };
    const others = ["library false", "work false"];
    assert.deepEqual(await checked(), [
      "archive true",
      "archive true",
      "library false",
      "archive true",
      ...others,
    ]);
    box.remove(`${box.folder}/patch-2/checksum.cacherev`);
    box.write(box.tarball("patch-2"), "rot");
    assert.deepEqual(await checked(), [
      "library false",
      "archive false",
      "library false",
      "archive false",
      ...others,
    ]);
  },
);

Deno.test(
  "Each call is told of its own warnings, and the reader of all, once",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(2);
    box.tla(".", "cacherev", `${MAIN}--patch-2`);
    box.write(box.tarball("patch-2", ""), "rot");
    box.remove("archive/.archive-version");
    const byReader = [];
    const reader = await box.open(["archive"], {
      onWarning: (one) => byReader.push(one),
    });
    for (const _ of [1, 2]) {
      const warnings = [];
      await reader.readFile(MAIN, "list.txt", {
        onWarning: (one) => warnings.push(one),
      });
      assert.deepEqual(warnings.map(({ file }) => file), [
        box.path(box.tarball("patch-2", "")),
      ]);
    }
    assert.deepEqual([byReader.length, byReader], [2, reader.warnings]);
    // What is amiss with the archive as a whole concerns every report.
    for (const report of [toStream, verify]) {
      const { warnings } = await report(reader, `${MAIN}--patch-1`);
      assert.deepEqual(warnings, byReader.slice(0, 1));
    }
  },
);

Deno.test(
  "verify() does not mute a call that runs beside it",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(2);
    box.tla(".", "cacherev", `${MAIN}--patch-1`);
    box.write(box.tarball("patch-1", ""), "rot");
    const reader = await box.open();
    let isDone = false;
    const verifying = verify(reader).finally(() => isDone = true);
    while (!isDone) {
      const warnings = [];
      await reader.readFile(MAIN, "list.txt", {
        onWarning: (one) => warnings.push(one),
      });
      assert.match(said({ warnings }), /instead of this cache/);
    }
    assert.equal((await verifying).salvageable.commits, 3);
  },
);

Deno.test(
  "A hint is a field of the error, and is given only where it helps",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(2);
    box.write(box.tarball("patch-2"), "rot");
    const failure = async () =>
      toStream(await box.open()).then(assert.fail, (error) => error);
    const { hint, message } = await failure();
    assert.match(
      hint,
      /^an export with the option "salvage" would get back 2 of 3 .*"keepGoing"/,
    );
    assert(message.endsWith(`; ${hint}`));
    const run = (...args) => {
      const { stdout, stderr } = box.archts([...args, "--from", "archive"]);
      return stdout + stderr;
    };
    assert.doesNotMatch(run("export", "--keep-going"), /--salvage/);
    box.write(box.tarball("base-0", ".src"), "rot");
    assert.equal((await failure()).hint, undefined);
    for (const command of ["export", "verify"]) {
      assert.doesNotMatch(run(command), /--salvage|--keep-going/);
    }
  },
);
