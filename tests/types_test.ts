// What users' programs may pass and get back: the types, paths as URLs, and copied names.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import * as arch from "../mod.ts";
import { needs } from "./support/needs.ts";
import { CLI, DENO, FILES, ROOT, Sandbox } from "./support/sandbox.ts";
import { MAIN, Workplace } from "./support/three_storages.ts";

const PROGRAM = `
import * as arch from "${ROOT}/mod.ts";
declare const storage: arch.Storage, changeset: arch.Changeset, snapshot: arch.Snapshot;

new Response(await storage.readFile("a", "b"));
new Blob([await storage.readFile("a", "b", {}), changeset.getDiff(), changeset.getPatch("a")]);
new Response((await storage.annotate("a", "b"))[0].bytes);
crypto.subtle.digest("SHA-1", snapshot.read("a"));

export function describe(change: arch.Change): string {
  if (change.type === "rename") return change.oldPath;
  if (change.type === "mode") return change.oldMode.toFixed() + change.mode.toFixed();
  if (change.type === "link-target") return change.oldTarget + change.target.trim();
  return change.oldPath ?? change.path;
}
export type Added = Extract<arch.Change, { type: "add" }>["path"];

const url = new URL("file:///a");
await new arch.Library({ home: url, fallbackDir: url }).getTree("a", url);
await arch.migrate(await arch.ArchiveReader.open(url), [], { to: url, authors: url });

// What was written for paths that are strings, and for plain bytes.
export class Older extends arch.Session {
  override readFile(name: arch.NameLike, path: string): Promise<Uint8Array> {
    return super.readFile(name, path);
  }
  override getTree(name?: arch.NameLike, directory?: string): Promise<arch.Tree> {
    return super.getTree(name, directory ?? this.tlaOptions.home?.trim());
  }
  override init(options: arch.SessionOptions = {}): void {
    super.init({ home: options.home?.trim() });
  }
}
export const target = (options: arch.ExportOptions): string | undefined => options.to;
`;

Deno.test(
  "Programs compile without casts, and older ones still do",
  needs(CLI),
  () => {
    using box = new Sandbox();
    const { code, stderr } = box.run(DENO, [
      "check",
      "--quiet",
      box.write("program.ts", PROGRAM),
    ]);
    assert.deepEqual([code, stderr], [0, ""]);
  },
);

Deno.test(
  "Each path on disk may be a file: URL",
  needs({ ...FILES, run: ["tla", "git"] }, "patch"),
  async () => {
    using box = new Workplace(1);
    const url = (path) => pathToFileURL(box.path(path)), home = url("home/");
    const session = new arch.Session({ home }),
      reader = await arch.ArchiveReader.registered({ home });
    for (const [i, storage] of [session, reader].entries()) {
      await storage.setWorkingName(`${MAIN}--patch-1`);
      assert.equal(
        (await storage.getTree(MAIN, url(`a b/${i}/`))).root,
        box.path(`a b/${i}`),
      );
      await storage.getChangeset(url(`changes${i}`));
      assert.ok(
        (await arch.Changeset.open(url(`changes${i}`))).getHunks("list").length,
      );
      await storage.getTrees(
        [{ path: "./part", name: MAIN }],
        url(`config${i}`),
      );
      assert.ok(box.exists(`config${i}/part/list`));
    }
    const root = url("a b/0"), tree = await arch.Tree.open(root, { home });
    assert.ok((await arch.Inventory.scan(root)).getEntry("list"));
    assert.equal(arch.Inventory.scanSync(root).directory, tree.root);
    assert.ok((await arch.lint(root)).ok);
    assert.equal((await tree.getFileHistory(url("a b/0/list"))).length, 2);
    assert.deepEqual(await tree.getMissingRevisions(), []);
    await tree.move(url("a b/0/list"), url("a b/0/moved"));
    await tree.delete(url("a b/0/moved"));
    await tree.add([url("a b/0/moved")]);
    assert.equal(
      (await tree.getChangeset(url("own"))).directory,
      box.path("own"),
    );
    assert.equal(
      (await session.initTree(MAIN, url("new"))).root,
      box.path("new"),
    );
    box.write("authors", "dev@example.org = Named <named@example.org>\n");
    await arch.migrate(reader, [], { to: url("all"), authors: url("authors") });
    await arch.exportToGit(reader, [], {
      to: url("git"),
      authors: url("authors"),
    });
    for (const dir of ["all/app", "git"]) {
      assert.equal(
        box.git(dir, "log", "-1", "--format=%an"),
        "Named",
      );
    }
    box.remove("home/.arch-params/=revision-library");
    const library = new arch.Library({ home, fallbackDir: url("spare") });
    assert.ok(
      (await library.addRevision(`${MAIN}--base-0`)).startsWith(
        box.path("spare"),
      ),
    );

    const web = new URL("https://user:secret@example.org/a");
    await assert.rejects(reader.getTree(MAIN, web), {
      code: "INVALID_ARGUMENT",
      message: /user:\*\*\*@/,
    });
    await assert.rejects(
      arch.Inventory.scan(new URL("https://example.org/a")),
      { name: "InventoryError" },
    );
  },
);

Deno.test(
  "A storage takes a spread or cloned name, unless that has an error",
  needs(FILES),
  async () => {
    const reader = await arch.ArchiveReader.open(
      `${ROOT}/tests/sample/archive`,
    );
    const version = "dev@example.org--sample/hello--main--1.1";
    const partial = new arch.Name(`${version}--x`, { onError: "record" });
    for (
      const copy of [(name) => ({ ...name }), (name) => structuredClone(name)]
    ) {
      assert.deepEqual(await reader.revisions(copy(new arch.Name(version))), [
        "base-0",
        "patch-1",
      ]);
      await assert.rejects(reader.revisions(copy(partial)), {
        name: "NameError",
      });
    }
  },
);
