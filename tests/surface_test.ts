// What we promise to users, and how the source is laid out.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import manifest from "../deno.json" with { type: "json" };
import * as arch from "../mod.ts";
import { needs } from "./support/needs.ts";
import { CLI, DENO, namesIn, ROOT, Sandbox } from "./support/sandbox.ts";

const filesUnder = (folder) =>
  namesIn(join(ROOT, folder)).flatMap((name) =>
    name.endsWith(".ts") ? `${folder}/${name}` : filesUnder(`${folder}/${name}`)
  );
const sourceFiles = () =>
  ["cli", "storage", "inventory"].flatMap(filesUnder).concat(
    "mod.ts",
    "name.ts",
  );

/** Gives what a file imports; by default also what it imports only types of. */
const importsOf = (file, shape = /^\S.* from "(.*)";$/gm) =>
  [...Deno.readTextFileSync(join(ROOT, file)).matchAll(shape)]
    .map(([, path]) => path.startsWith(".") ? join(dirname(file), path) : path);
const AT_RUN_TIME = /^(?:import|export|\})(?! type).* from "(.*)";$/gm;

/** Lists each export, and each public member of a class or an interface. */
function surface(box) {
  const { nodes } = JSON.parse(
    box.must(DENO, ["doc", "--json", "mod.ts"], { cwd: ROOT }),
  );
  return Object.values(nodes).flatMap(({ symbols }) => symbols).map(
    ({ name, declarations }) => {
      const members = declarations.flatMap((
        { def },
      ) => [...def?.properties ?? [], ...def?.methods ?? []])
        .filter(({ accessibility }) => !accessibility).map(({ name }) => name);
      return [`${name}:`, ...new Set(members.sort())].join(" ");
    },
  ).sort();
}

Deno.test(
  "mod.ts exports what surface.txt promises, and no more",
  needs({ ...CLI, read: true }),
  () => {
    using box = new Sandbox();
    assert.deepEqual(
      surface(box),
      box.read(`${ROOT}/tests/surface.txt`).trimEnd().split("\n"),
    );
    assert.deepEqual(Object.keys(manifest.exports), [
      ".",
      "./name",
      "./inventory",
      "./storage",
      "./cli",
    ]);
    assert.deepEqual(
      Object.keys(arch).join(" "),
      "ArchiveReader Category Changeset EntryType Inventory InventoryError Library Log Name " +
        "NameError Session Storage StorageError Tree exportToGit lint listAuthors migrate parseConfig verify",
    );
  },
);

Deno.test(
  "Imports run one way, form no cycle, and name no package",
  needs({ read: [ROOT] }),
  () => {
    const layer = (file) =>
      ["cli", "mod.ts", "storage", "inventory", "name.ts"].indexOf(
        file.split("/")[0],
      );
    const finished = new Set();
    const visit = (file, path) => {
      assert(!path.includes(file), `cycle: ${path.join(" > ")} > ${file}`);
      if (finished.has(file)) return;
      for (
        const other of importsOf(file).filter((name) =>
          !name.startsWith("node:")
        )
      ) {
        assert(layer(other) >= layer(file), `${file} imports ${other}`);
        visit(other, [...path, file]);
      }
      finished.add(file);
    };
    for (const file of sourceFiles()) visit(file, []);
  },
);

Deno.test(
  "archts name loads neither storage nor the inventory",
  needs({ read: [ROOT] }),
  () => {
    const loaded = new Set(["cli/main.ts", "cli/commands/name.ts"]);
    for (const file of loaded) {
      if (!file.startsWith("node:")) {
        importsOf(file, AT_RUN_TIME).forEach((other) => loaded.add(other));
      }
    }
    assert.deepEqual(
      [...loaded].filter((file) => !/^(cli\/|node:util$)/.test(file)),
      ["name.ts"],
    );
  },
);

/** The folders of `storage/` in import order, from the manual's table. */
const foldersInManual = () =>
  [
    ...Deno.readTextFileSync(join(ROOT, "docs/architecture.md"))
      .matchAll(/^\| `(\w+)\/` /gm),
  ].map(([, name]) => name);
const PURE_FOLDERS = ["wear", "changeset", "model"];
const PLAIN_VALUES = ["errors.ts", "options.ts", "log.ts"];

Deno.test(
  "The folders of storage/ are in the manual, and import only downwards",
  needs({ read: [ROOT] }),
  () => {
    const folders = foldersInManual();
    assert.deepEqual(
      namesIn(join(ROOT, "storage")).filter((name) => !name.endsWith(".ts")),
      folders.toSorted(),
    );
    folders.forEach((own, depth) => {
      const allowed = [...folders.slice(depth), ...PLAIN_VALUES];
      for (const file of filesUnder(`storage/${own}`)) {
        for (const other of importsOf(file)) {
          const [folder, name] = other.split("/");
          assert(
            folder !== "storage" || allowed.includes(name),
            `${file} imports ${other}`,
          );
        }
      }
    });
  },
);

Deno.test(
  "The pure folders do no I/O, and name.ts uses no Deno global",
  needs({ read: [ROOT] }),
  () => {
    const pure =
      /^(node:(buffer|zlib|crypto)$|name\.ts$|inventory\/|storage\/)/;
    const effects =
      /\b(Deno\.[a-z]|Deno\.Command|fetch\(|onDisk\(|optionalEnv\(|mayRead\(|import\()/;
    const files = PURE_FOLDERS.flatMap((name) => filesUnder(`storage/${name}`));
    assert.deepEqual(
      foldersInManual().slice(-PURE_FOLDERS.length),
      PURE_FOLDERS,
    );
    for (const file of [...files, "name.ts"]) {
      assert.doesNotMatch(
        Deno.readTextFileSync(join(ROOT, file)),
        effects,
        file,
      );
      for (const other of importsOf(file)) assert.match(other, pure, file);
    }
  },
);

Deno.test(
  "Each file starts with a comment that states its job",
  needs({ read: [ROOT] }),
  () => {
    const tests = readdirSync(join(ROOT, "tests"), { recursive: true })
      .filter((path) => path.endsWith(".ts")).map((path) => `tests/${path}`);
    for (const file of [...sourceFiles(), ...tests]) {
      const text = Deno.readTextFileSync(join(ROOT, file));
      assert.match(text, /^((\/\/.*\n)+\n|\/\*\*\n[^]*?@module)/, file);
    }
  },
);

Deno.test(
  "The library names none of the command's flags, and the manual each kind of warning",
  needs({ read: true }),
  () => {
    const textOf = (file) => Deno.readTextFileSync(join(ROOT, file));
    const flags = /--(salvage|working-files|keep-going|keyring|max-|to|from)\b/;
    assert.deepEqual(
      filesUnder("storage").filter((file) => flags.test(textOf(file))),
      [],
    );
    const [kinds] = textOf("storage/options.ts").match(/type WarningKind[^;]*/);
    const table = textOf("docs/json.md").split("### Warnings")[1];
    for (const [, kind] of kinds.matchAll(/"(.*)"/g)) {
      assert.match(table, RegExp(`^\\| [^|]*\`${kind}\``, "m"), kind);
    }
  },
);
