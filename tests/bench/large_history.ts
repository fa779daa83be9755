// A history shaped like a real one: a few large files are edited again and again,
// and branches are merged. tla would take days to commit it.
// @ts-nocheck: tests have no type annotations.

import { toByteString } from "../../inventory/text.ts";
import { formatHunk } from "../../storage/changeset/hunks.ts";
import { diffHunks } from "../../storage/changeset/line_diff.ts";
import { changesetFiles, Forge } from "../support/forge.ts";
import { Random } from "../support/random.ts";
import { latin1 } from "../support/sandbox.ts";
import { ARCHIVE, cached } from "./workloads.ts";

const FILES = 1000;
const pathOf = (rank) => `dir${rank % 25}/file${rank}.c`;
export const HOT_FILE = pathOf(0);

/** One version and its newest tree. */
class Branch {
  number = -1;
  /** The patches and logs that the main line has not merged. */
  unmerged = { logs: [], before: new Map() };

  constructor(forge, name, files) {
    Object.assign(this, { forge, name, files: new Map(files) });
  }

  get tip() {
    return `${this.name}--${this.number ? `patch-${this.number}` : "base-0"}`;
  }

  /** Goes to the next level, and gives its log and the files that hold new logs. */
  advance(clock, headers = {}, merged = []) {
    this.number++;
    const { forge, name, tip } = this, level = tip.slice(name.length + 2);
    const date = new Date(1e12 + clock * 6e6).toISOString().slice(0, 19)
      .replace("T", " ");
    const own = `${ARCHIVE}/${tip}`;
    const log = forge.log(tip, {
      Date: undefined,
      "Standard-date": `${date} GMT`,
      "New-patches": [own, ...merged.map(({ full }) => full)].join("\n    "),
      Summary: `Change ${clock}`,
      ...headers,
    });
    const folder = `{arch}/${name.split("--")[0]}/${
      name.replace(/--[^-]*$/, "")
    }/${name}`;
    const path = `${folder}/${ARCHIVE}/patch-log/${level}`;
    const logs = [{ full: own, path, log }, ...merged];
    this.unmerged.logs.push(logs[0]);
    for (const { path, log } of logs) this.files.set(path, log);
    return {
      log,
      added: Object.fromEntries(logs.map(({ path, log }) => [path, log])),
    };
  }

  commit(clock, edited, merged) {
    const patched = {};
    for (const [path, now] of edited) {
      const old = this.files.get(path);
      if (!this.unmerged.before.has(path)) this.unmerged.before.set(path, old);
      patched[path] = diffHunks(latin1(old), latin1(now)).map(formatHunk).join(
        "",
      );
      this.files.set(path, now);
    }
    const { log, added } = this.advance(clock, {}, merged);
    this.forge.commit(this.tip, changesetFiles({ added, patched }), { log });
  }

  fork(clock, name) {
    const side = new Branch(this.forge, name, this.files);
    const source = `${ARCHIVE}/${this.tip}`;
    const { log, added } = side.advance(clock, { "Continuation-of": source });
    this.forge.commit(side.tip, changesetFiles({ added }), {
      log,
      CONTINUATION: source,
    });
    return side;
  }

  merge(clock, side) {
    const { logs, before } = side.unmerged;
    side.unmerged = { logs: [], before: new Map() };
    this.commit(
      clock,
      [...before.keys()].map((path) => [path, side.files.get(path)]),
      logs,
    );
  }
}

function writeHistory(forge, options) {
  const { commits, branches, category = "app", seed = 0, size = FILES } =
    options;
  const random = new Random(seed);
  const words = Array.from(
    { length: 3000 },
    () =>
      toByteString(
        random.bytes(3 + random.below(8)).map((byte) => 97 + byte % 26),
      ),
  );
  /** Low numbers are far more likely. */
  const skewed = (limit) => Math.floor(limit ** (random.below(1e6) / 1e6)) - 1;
  const phrase = (length) =>
    Array.from({ length }, () => words[skewed(3000)]).join(" ");
  const line = () => `\t${phrase(2 + random.below(6))};\n`;
  const text = (lines) => Array.from({ length: lines }, line).join("");
  const files = Array.from(
    { length: size },
    (
      _,
      rank,
    ) => [pathOf(rank), text(20 + Math.floor(3000 / (1 + rank / 4) ** 0.7))],
  );
  const edit = (branch, ranks) =>
    [...new Set(ranks)].map(pathOf).map((path) => {
      const lines = branch.files.get(path).split(/(?<=\n)/);
      for (let left = 1 + random.below(3); left; left--) {
        lines.splice(
          random.below(lines.length),
          random.below(5),
          text(1 + random.below(4)),
        );
      }
      return [path, lines.join("")];
    });
  const main = new Branch(forge, `${category}--main--1.0`, files), sides = [];
  const { log } = main.advance(0);
  forge.import(main.tip, Object.fromEntries(main.files), { log });
  for (let clock = 1; clock < commits; clock++) {
    const side = sides.at(-1 - random.below(Math.min(sides.length, 4)));
    if (
      sides.length < branches &&
      clock > (sides.length + 0.5) * commits / (branches + 1)
    ) {
      sides.push(
        main.fork(clock, `${category}--topic${sides.length + 1}--1.0`),
      );
    } else if (side && random.chance(15)) {
      // Each branch has two files of its own, so that merges are clean.
      side.commit(
        clock,
        edit(side, [size - 1 - 2 * sides.indexOf(side) - random.below(2)]),
      );
    } else {
      const ranks = Array.from(
        { length: 1 + random.below(3) },
        () => skewed(size - 2 * branches),
      );
      if (side?.unmerged.logs.length > 5 && random.chance(10)) {
        main.merge(clock, side);
      } else main.commit(clock, edit(main, ranks));
    }
  }
}

export function largeHistory() {
  return cached(
    "large-10000",
    (box) =>
      writeHistory(new Forge(box, ARCHIVE, "archive"), {
        commits: 10_000,
        branches: 20,
      }),
  );
}

/** As many commits, in 50 projects of 40 files each. */
export function manyCategories() {
  return cached("categories-50", (box) => {
    const forge = new Forge(box, ARCHIVE, "archive");
    for (let seed = 0; seed < 50; seed++) {
      const category = `app${seed}`;
      writeHistory(forge, {
        category,
        seed,
        size: 40,
        commits: 200,
        branches: 2,
      });
    }
  });
}
