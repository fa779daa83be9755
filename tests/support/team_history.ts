// A history shaped like a team's. Each topic version starts as a tag of the main
// line, takes in the main line before each piece of work, and is then merged. So
// logs are copied again and again, and the log of a tag lists every log before it.
// @ts-nocheck: tests have no type annotations.

import { toByteString } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import { formatHunk } from "../../storage/changeset/hunks.ts";
import { diffHunks } from "../../storage/changeset/line_diff.ts";
import { patchLogPath } from "../../storage/model/names.ts";
import { changesetFiles, Forge } from "./forge.ts";
import { Random } from "./random.ts";
import { latin1 } from "./sandbox.ts";

class Version {
  size = 0;
  /** The text of each file, and the path and text of each log by its revision. */
  files = new Map();
  logs = new Map();

  constructor(forge, name, parents) {
    Object.assign(this, { forge, name, parents });
  }

  /** Commits `files` and the logs of `other`. The first revision tags that, or imports. */
  add(files, other) {
    const { forge } = this, isFirst = !this.size++;
    const name = `${this.name}--${
      isFirst ? "base-0" : `patch-${this.size - 1}`
    }`;
    const full = `${forge.name}/${name}`,
      source = isFirst ? other?.tip : undefined;
    const taken = [...other?.logs ?? []].filter(([key]) => !this.logs.has(key));
    const edited = [...isFirst ? [] : files].filter(([path, text]) =>
      text !== this.files.get(path)
    );
    const log = forge.log(name, {
      "Modified-files": edited.map(([path]) => path).join("\n    ") ||
        undefined,
      "New-patches": [full, ...taken.map(([key]) => key).sort()].join("\n    "),
      "Continuation-of": source,
    });
    const own = [full, [patchLogPath(new Name(full)), log]];
    for (const entry of [own, ...taken]) this.logs.set(...entry);
    const added = Object.fromEntries(
      [own, ...source ? [] : taken].map(([, file]) => file),
    );
    const patched = {};
    for (const [path, text] of edited) {
      const old = this.files.get(path);
      patched[path] = diffHunks(latin1(old), latin1(text)).map(formatHunk).join(
        "",
      );
    }
    if (isFirst && !source) {
      forge.import(name, { ...Object.fromEntries(files), ...added }, { log });
    } else {
      const tag = source && { CONTINUATION: source };
      forge.commit(name, changesetFiles({ added, patched }), { log, ...tag });
    }
    this.parents.set(full, [this.tip, other?.tip].filter(Boolean));
    Object.assign(this, { tip: full, files });
  }
}

/** Writes archives into `archives/`. Gives the main line, and each revision's parents. */
export function writeTeamHistory(box, { merges, files: count }) {
  const random = new Random(0), parents = new Map(), topics = [];
  const forges = Array.from(
    { length: 12 },
    (_, i) => new Forge(box, `dev${i}@example.org--2005`, `archives/${i}`),
  );
  /** Low numbers are far more likely. */
  const skewed = (limit) => Math.floor(limit ** (random.below(1e6) / 1e6)) - 1;
  const word = () =>
    toByteString(random.bytes(6).map((byte) => 97 + byte % 26));
  const words = Array.from({ length: 3000 }, word);
  const line = () =>
    `${Array.from({ length: 6 }, () => words[skewed(3000)]).join(" ")}\n`;
  const text = (lines) => Array.from({ length: lines }, line).join("");
  const pathOf = (rank) => `dir${rank % 25}/file${rank}.c`;
  const main = new Version(forges[0], "app--main--1.0", parents);
  main.add(
    new Map(
      Array.from(
        { length: count },
        (
          _,
          rank,
        ) => [
          pathOf(rank),
          text(20 + Math.floor(2000 / (1 + rank / 4) ** 0.7)),
        ],
      ),
    ),
  );
  for (let left = merges; left; left--) {
    if (!topics.length || random.chance(10)) {
      topics.push(
        new Version(
          random.pick(forges),
          `app--topic${topics.length}--1.0`,
          parents,
        ),
      );
    }
    const topic = topics.at(-1 - skewed(topics.length + 1));
    topic.add(main.files, main);
    for (let commits = 1 + random.below(8); commits; commits--) {
      const path = pathOf(skewed(count)),
        lines = topic.files.get(path).split(/(?<=\n)/);
      lines.splice(
        random.below(lines.length),
        random.below(5),
        text(1 + random.below(6)),
      );
      topic.add(new Map(topic.files).set(path, lines.join("")));
    }
    main.add(topic.files, topic);
  }
  return { main, parents };
}
