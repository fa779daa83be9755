// Has tla commit a random history, with every kind of change.
// @ts-nocheck: tests have no type annotations.

import { dirname } from "node:path";
import { FREEING } from "../../storage/model/bytes.ts";
import { Random } from "./random.ts";
import { latin1, lines, snapshot } from "./sandbox.ts";

// A freed array reads as empty. These files are small, so without this none is freed.
FREEING.minBytes = 0;

const METHODS = ["explicit", "tagline", "names", "implicit"];
const CONTROL = /(^|\/)(\{arch\}|\.arch-ids|,,)/;
const LINES = [
  "a\n",
  "b\n",
  "c\n",
  "\n",
  "crlf\r\n",
  "caf\xe9\n",
  "--- x\n",
  "@@ -1 +1 @@\n",
  "\\ No\n",
];

/** Edits a working tree as its user would. */
class Editor {
  #count = 0;

  constructor(box, random, method, dir) {
    Object.assign(this, { box, random, method, dir });
  }

  #at(path) {
    return this.box.path(this.dir, path);
  }

  #tla(...args) {
    this.box.tla(this.dir, ...args);
  }

  #pick(shape, except = () => false) {
    const paths = [...snapshot(this.#at("."), CONTROL)]
      .filter(([path, kind]) => shape.test(kind) && !except(path)).map((
        [path],
      ) => path);
    return paths.length ? this.random.pick(paths) : undefined;
  }

  #file = () => this.#pick(/^\d/);
  #link = () => this.#pick(/^link/);
  #folder = (except) => this.#pick(/^folder/, except);

  #newPath(except) {
    // Under `names`, tla trips over its own pristine tree if a name has a space.
    const odd = this.method === "names"
      ? ["_"]
      : [" ", "\t", '"', "\\", " -> "];
    const stem = this.random.pick([
      "f",
      "f",
      `o${this.random.pick(odd)}d`,
      "l".repeat(110),
    ]);
    const folder = this.random.chance(60) && this.#folder(except);
    return `${folder ? `${folder}/` : ""}${stem}${this.dir}${++this.#count}`;
  }

  #idFile(path) {
    return [
      `${dirname(path)}/.arch-ids/${path.split("/").at(-1)}.id`,
      `${path}/.arch-ids/=id`,
    ]
      .find((file) => this.box.exists(`${this.dir}/${file}`));
  }

  #tag(path) {
    if (
      this.method === "names" ||
      (this.method !== "explicit" && this.random.chance(40))
    ) return;
    this.#tla("add", "--id", `id-${this.dir}-${++this.#count}`, path);
  }

  #content(tagline = "") {
    if (!tagline && this.random.chance(15)) {
      return Uint8Array.of(0, ...this.random.bytes(40));
    }
    return latin1(
      tagline + this.random.text(LINES, 30) +
        this.random.pick(["", "", "no end"]),
    );
  }

  #move(from, to) {
    const id = this.#idFile(from);
    Deno.renameSync(this.#at(from), this.#at(to));
    if (id?.endsWith(".id")) this.#tla("move-id", from, to);
  }

  #remove(path) {
    const id = this.#idFile(path);
    if (id) Deno.removeSync(this.#at(id));
    Deno.removeSync(this.#at(path), { recursive: true });
  }

  addFile(path = this.#newPath()) {
    const keyword = { tagline: "arch-tag", implicit: "tag" }[this.method];
    const tagline = keyword && this.random.chance(50)
      ? `# ${keyword}: ${this.dir}${++this.#count}\n`
      : "";
    this.box.write(
      `${this.dir}/${path}`,
      this.#content(tagline),
      this.random.pick([0o644, 0o755, 0o600]),
    );
    if (!tagline) this.#tag(path);
  }

  addFolder(path = this.#newPath()) {
    Deno.mkdirSync(this.#at(path), { mode: this.random.pick([0o755, 0o700]) });
    this.#tag(path);
    if (this.random.chance(60)) this.addFile(`${path}/inside`);
  }

  addLink(path = this.#newPath()) {
    Deno.symlinkSync(this.#target(), this.#at(path));
    this.#tag(path);
  }

  #target() {
    return this.random.pick([
      "nowhere",
      "../up",
      "/absolute/path",
      "t".repeat(120),
      "a b",
    ]) + ++this.#count;
  }

  #edits = [
    () => this.addFile(),
    () => this.addFolder(),
    () => this.addLink(),
    ...Array(3).fill((path = this.#file()) => {
      if (!path) return;
      const old = String.fromCharCode(...Deno.readFileSync(this.#at(path)))
        .split(/(?<=\n)/);
      const keep = Number(/tag: /.test(old[0]));
      old.splice(
        keep + this.random.below(old.length),
        this.random.below(3),
        this.random.text(LINES, 3),
      );
      const whole = !keep && this.random.chance(25) &&
        this.random.pick([this.#content(), latin1("")]);
      Deno.writeFileSync(this.#at(path), whole || latin1(old.join("")));
    }),
    (path = this.#file()) =>
      path &&
      Deno.chmodSync(this.#at(path), this.random.pick([0o644, 0o755, 0o660])),
    (path = this.#folder()) =>
      path && Deno.chmodSync(this.#at(path), this.random.pick([0o755, 0o770])),
    (path = this.#pick(/^(\d|link)/)) =>
      path && this.#move(path, this.#newPath()),
    (path = this.#folder()) =>
      path &&
      this.#move(
        path,
        this.#newPath((other) => `${other}/`.startsWith(`${path}/`)),
      ),
    (path = this.#pick(/./)) => path && this.#remove(path),
    (shape = this.random.pick([/^\d/, /^folder/]), a = this.#pick(shape)) => {
      const b = this.#pick(
        shape,
        (b) => `${b}/`.startsWith(`${a}/`) || a.startsWith(`${b}/`),
      );
      if (!b) return;
      for (const [from, to] of [[a, "swap"], [b, a], ["swap", b]]) {
        this.#move(from, to);
      }
    },
    (path = this.#pick(/^(\d|link)/)) => {
      if (!path) return;
      Deno.removeSync(this.#at(path));
      Deno.symlinkSync(this.#target(), this.#at(path));
    },
    (path = this.#link()) => {
      if (!path) return;
      Deno.removeSync(this.#at(path));
      Deno.writeFileSync(this.#at(path), this.#content(), { mode: 0o755 });
    },
    (path = this.#pick(/./)) => {
      if (!path) return;
      this.#remove(path);
      this[this.random.pick(["addFile", "addFolder", "addLink"])](path);
    },
    (path = this.#folder()) => {
      if (!path || !this.#idFile(path)) return;
      Deno.removeSync(this.#at(this.#idFile(path)));
      this.#tla("add", "--id", `new-${this.dir}-${++this.#count}`, path);
    },
  ];

  commit(...flags) {
    for (let left = 1 + this.random.below(4); left; left--) {
      this.random.pick(this.#edits)();
    }
    this.box.commit(this.dir, "Edit", ...flags);
  }

  /** Adds one file at the top, which merges into any tree. */
  commitAddition() {
    const path = `side${++this.#count}`;
    this.box.write(`${this.dir}/${path}`, `${path}\n`);
    if (this.method === "explicit") this.#tla("add", path);
    this.box.commit(this.dir, "Add");
  }
}

/** Gives the archives' folders, all revisions, and which of them merge or pick. */
export function makeRandomHistory(box, seed) {
  const random = new Random(seed), method = METHODS[seed % 4];
  const layouts = (seed + (seed >> 2)) % 2
    ? ["--tla", "--baz"]
    : ["--baz", "--tla"];
  const [A, B] = ["dev@example.org--a", "dev@example.org--b"];
  const locations = [A, B].map((name, i) =>
    box.archive(name, `archives/${i}`, layouts[i], "--listing")
  );
  const MAIN = `${A}/p--main--1`, SIDE = `${B}/p--2`;
  const newest = (version) =>
    lines(box.tla(".", "revisions", "-f", version)).at(-1);
  const [main, side] = ["main", "side"].map((dir) =>
    new Editor(box, random, method, dir)
  );
  const edit = (editor, most) => {
    for (let left = 1 + random.below(most); left; left--) editor.commit();
  };

  box.mkdir("main");
  box.tla("main", "init-tree", MAIN);
  box.write(
    "main/{arch}/=tagging-method",
    `${method}\nuntagged-source source\n`,
  );
  for (
    const add of ["addFolder", "addFile", "addFolder", "addFile", "addLink"]
  ) main[add]();
  box.tla("main", "import", "--setup", "--summary", "Import");
  edit(main, 6);
  const fork = newest(MAIN);
  box.branch("side", fork, SIDE, ...random.chance(50) ? ["--no-cacherev"] : []);
  for (let i = 0; i < 3; i++) side.commitAddition();
  edit(main, 3);

  box.tla("main", "replay", `${SIDE}--base-0`, `${SIDE}--patch-1`);
  box.commit("main", "Merge");
  const merge = { revision: newest(MAIN), merged: `${SIDE}--patch-1` };
  box.tla("main", "replay", `${SIDE}--patch-3`);
  box.commit("main", "Pick");
  const pick = { revision: newest(MAIN), picked: `${SIDE}--patch-3` };
  box.tla("main", "replay", "--reverse", `${SIDE}--patch-3`);
  box.commit("main", "Remove a log");
  edit(main, 3);
  if (random.chance(50)) box.tla(".", "cacherev", newest(MAIN));
  edit(side, 3);

  const tag = { previous: newest(SIDE), source: newest(MAIN) };
  box.remove("side");
  box.branch("side", tag.source, SIDE, "--no-cacherev");
  tag.revision = newest(SIDE);
  edit(side, 2);
  main.commit("--seal");
  main.commit("--fix");
  const revisions = [MAIN, SIDE].flatMap((version) =>
    lines(box.tla(".", "revisions", "-f", version))
  );
  return { locations, revisions, merge, pick, tag };
}
