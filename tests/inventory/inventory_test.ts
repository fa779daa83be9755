// The Inventory class, its permissions and its warnings.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { IdWorker } from "../../inventory/id_worker.ts";
import { Category, EntryType, Inventory, lint } from "../../inventory/mod.ts";
import { needs } from "../support/needs.ts";
import { FILES, LINKS, SAMPLE, Sandbox, utf16 } from "../support/sandbox.ts";

const files = needs(FILES);
const paths = (inventory) => [...inventory].map(({ path }) => path);

Deno.test(
  "Inventory has the entries and methods of its manual page",
  needs(LINKS),
  async () => {
    using box = new Sandbox();
    const root = box.tree("t", "explicit\n");
    box.write("t/b/.arch-ids/=id", "folder\n");
    box.write("t/b/a b.c", "four");
    box.write("t/b/.arch-ids/a b.c.id", "file\n");
    box.write("t/b.x", "");
    Deno.symlinkSync("b", `${root}/link`);
    const inventory = await Inventory.scan(root);
    assert.equal(inventory.directory, root);
    const { children, ...top } = inventory.getRootEntry();
    assert.deepEqual(top, {
      category: Category.TREE,
      untagged: true,
      type: EntryType.DIRECTORY,
      path: "",
      id: undefined,
    });
    assert.deepEqual([...children.keys()], ["b", "b.x", "link"]);
    assert.equal(inventory.getEntry(), inventory.getRootEntry());
    const entry = inventory.getEntry("b/a b.c");
    assert.equal(inventory.getEntry("b", "a b.c"), entry);
    assert.deepEqual([entry.path, entry.children], ["b/a b.c", undefined]);
    assert.equal(inventory.getEntry("b.x/y"), undefined);
    assert.equal(Inventory.toString(entry), "S  r b/a\\(sp)b.c\tx_file");
    assert.equal(
      inventory.getListing(),
      "S  d b\tx_folder\nS  r b/a\\(sp)b.c\tx_file\nP? r b.x\t???\nP? > link\t???\n",
    );
    const visited = [];
    inventory.forEach(({ path }) => visited.push(path));
    assert.deepEqual(visited, ["", "b", "b/a b.c", "b.x", "link"]);
    assert.equal(JSON.parse(inventory.dump()).children.b.id, "x_folder");
    await inventory.annotateFs(entry);
    assert.equal(entry.stat.size, 4);
    assert.equal(inventory.getEntry("link").stat, undefined);
    await inventory.annotateFs();
    assert.equal(inventory.getEntry("link").symlink, "b");
    const below = Inventory.scanSync(`${root}/b`);
    assert.equal(below.getRootEntry().category, Category.SOURCE);
    assert.equal(below.getEntry("a b.c").id, "x_file");
  },
);

Deno.test(
  "Inventory needs to read the tree alone",
  needs({ read: [`${SAMPLE}/tree`] }),
  async () => {
    const inventory = await Inventory.scan(`${SAMPLE}/tree`);
    assert.equal(inventory.getEntry("README").category, Category.SOURCE);
    assert.equal((await lint(`${SAMPLE}/tree/src`)).ok, true);
    await assert.rejects(Inventory.scan(SAMPLE), {
      code: "PERMISSION_DENIED",
      message: /--allow-read/,
    });
  },
);

Deno.test(
  "A denied look at a parent ends the search for the root",
  needs({ read: [`${SAMPLE}/tree/src`] }),
  async () => {
    const inventory = await Inventory.scan(`${SAMPLE}/tree/src`);
    assert.equal(inventory.getEntry("hello.c").id, "?./hello.c");
    assert.match(inventory.warnings[0].cause, /--allow-read/);
  },
);

Deno.test("Rules that tla passes over get a warning", files, async () => {
  using box = new Sandbox();
  box.write("t/a", "# arch-tag: t\n");
  for (
    const [rules, line, cause] of [
      ["\ufefftagline\n", 1, /byte order mark/],
      [utf16("tagline\n"), 1, /UTF-16/],
      ["# c\n  tagline\n", 2, /indented/],
      ["\n\ntagline", 3, /final newline/],
      ["Tagline\n", 1, /lower case/],
      ["# c\rtagline\r", 1, /lone CR/],
      ["# c\0\ntagline\n", 1, /NUL/],
    ]
  ) {
    const inventory = await Inventory.scan(box.tree("t", rules));
    assert.equal(inventory.getEntry("a").id, "?./a");
    const [warning, ...more] = inventory.warnings;
    assert.match(warning.file, /=tagging-method$/);
    assert.match(warning.cause, cause);
    assert.deepEqual([warning.line, more], [line, []]);
  }
});

Deno.test("Ids that an editor has spoiled get a warning", files, async () => {
  using box = new Sandbox();
  box.write("t/bom", "\ufeff# arch-tag: t\n");
  box.write("t/wide", utf16("# arch-tag: t\n"));
  for (const name of ["crlf", "marked"]) box.write(`t/${name}`, "");
  box.write("t/.arch-ids/crlf.id", "fine\r\n");
  box.write("t/.arch-ids/marked.id", "\ufeffid\n");
  const inventory = await Inventory.scan(box.tree("t", "tagline\n"));
  assert.deepEqual(
    [...inventory].slice(1).map(({ id }) => id),
    ["?_./bom", "x_fine", "x____id", "?_./wide"],
  );
  assert.deepEqual(
    inventory.warnings.map(({ file }) => file.split("/").pop()),
    ["marked.id", "bom", "wide"],
  );
});

Deno.test("Inventory answers where tla aborts or hangs", files, async () => {
  using box = new Sandbox();
  const long = "a".repeat(200);
  for (const name of ["ab/x", "aé", "zz", "z", long]) {
    box.write(`t/${name}`, "");
  }
  const rules = "explicit\r\nuntagged-source junk\r\nbackup ^z{2,}$\r\n" +
    "precious ^([a-z]+)*\\.c$\r\nprecious ^(a*)*\\4b$\r\n";
  const inventory = await Inventory.scan(box.tree("t", rules));
  assert.deepEqual(
    [...inventory].slice(1).map(({ path, category }) => `${category} ${path}`),
    [`J ${long}`, "P ab", "U aé", "J z", "B zz"],
  );
  box.tree("t", "source ^([a-z]+)*\\.c$\n");
  assert.equal(Inventory.scanSync(box.path("t")).getEntry(long).category, "U");
});

Deno.test("A bad rule or folder is an error that names it", files, async () => {
  using box = new Sandbox();
  for (const rule of ["junk {arch}", "untagged-source maybe"]) {
    await assert.rejects(Inventory.scan(box.tree("t", `junk a\n${rule}\n`)), {
      name: "InventoryError",
      code: "INVALID_RULE",
      line: 2,
      message: /line 2 of ".*=tagging-method"/,
    });
  }
  await assert.rejects(Inventory.scan(box.path("no")), { code: "NOT_FOUND" });
  await assert.rejects(lint(box.home), { code: "NOT_A_TREE" });
});

Deno.test(
  "FIFOs, link loops and names that are not UTF-8 do no harm",
  needs({ ...FILES, run: ["sh"] }),
  async () => {
    using box = new Sandbox();
    const root = box.tree("t", "tagline\n");
    box.mkdir("t/.arch-ids");
    const script =
      "mkfifo pipe .arch-inventory .arch-ids/f.id; ln -s loop loop;" +
      `touch f "$(printf 'a\\351')" "$(printf 'a\\352')"`;
    box.must("sh", ["-c", script], { cwd: "t" });
    const inventory = await Inventory.scan(root);
    await inventory.annotateFs();
    assert.deepEqual([...inventory].map((e) => e.category).join(""), "TPUUSSP");
    assert.match(inventory.warnings[0].cause, /not UTF-8/);
    assert.deepEqual((await lint(root)).brokenLinks, ["loop"]);
  },
);

function makeLargeTree(box) {
  for (let i = 0; i < 12_000; i++) {
    if (i % 100 === 0) box.mkdir(`t/d${i / 100}`);
    const file = box.path(`t/d${Math.floor(i / 100)}/f${i}`);
    Deno.writeTextFileSync(file, i % 7 ? `# arch-tag: ${i}\n` : "");
  }
  return box.tree("t", "tagline\n");
}

for (
  const [how, permissions] of [["any file", LINKS], ["the tree", FILES]]
) {
  Deno.test(
    `A large scan that may read ${how} is exact, fair and abortable`,
    needs(permissions),
    async () => {
      using box = new Sandbox();
      const root = makeLargeTree(box);
      let turns = 0;
      const timer = setInterval(() => turns++, 0);
      const inventory = await Inventory.scan(root);
      clearInterval(timer);
      assert(turns > 0);
      assert.equal(paths(inventory).length, 12_121);
      assert.equal(
        inventory.getListing(),
        Inventory.scanSync(root).getListing(),
      );
      const stop = new AbortController();
      setTimeout(() => stop.abort(), 0);
      await assert.rejects(Inventory.scan(root, { signal: stop.signal }), {
        name: "AbortError",
      });
    },
  );
}

Deno.test(
  "The worker runs with no leave to read this package",
  needs(FILES),
  async () => {
    using box = new Sandbox();
    const read = [], given = [];
    using worker = new IdWorker(
      (_, id) => read.push(id),
      (batch) => given.push(...batch),
    );
    const items = [box.write("id", "an id\n"), box.path("absent")]
      .map((file) => ({ lookup: { source: "line", file } }));
    worker.start();
    assert.equal(worker.offer(items), navigator.hardwareConcurrency > 1);
    for (let tries = 0; worker.busy && !read.length && tries < 500; tries++) {
      await new Promise((resolve) => setTimeout(resolve, 20));
      worker.offer([]);
    }
    if (navigator.hardwareConcurrency > 1) {
      assert.deepEqual([read, given], [["an_id"], [items[1]]]);
    }
  },
);
