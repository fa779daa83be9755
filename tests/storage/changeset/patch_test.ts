// Our patch and diff, against GNU patch and GNU diff.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { toByteString } from "../../../inventory/text.ts";
import { formatHunk } from "../../../storage/changeset/hunks.ts";
import { diffHunks } from "../../../storage/changeset/line_diff.ts";
import { applyPatch, undoPatch } from "../../../storage/changeset/patch.ts";
import { needs } from "../../support/needs.ts";
import { Random, seeds } from "../../support/random.ts";
import { FILES, latin1, Sandbox } from "../../support/sandbox.ts";

const permissions = { ...FILES, run: ["diff", "patch"] };

function edited(random, lines, word, most) {
  const result = [...lines];
  for (let left = random.below(most + 1); left; left--) {
    const added = Array.from({ length: random.below(3) }, word);
    result.splice(random.below(result.length + 1), random.below(3), ...added);
  }
  return result;
}

/** Gives a text, an edit of it, and another edit that the patch must cope with. */
function texts(random) {
  const words = random.pick([3, 8, 1000]);
  const word = () => random.chance(8) ? "\n" : `w${random.below(words)}\n`;
  const old = Array.from({ length: random.below(40) }, word);
  const unended = random.chance(20);
  return [old, edited(random, old, word, 4), edited(random, old, word, 2)]
    .map((lines) => lines.join(""))
    .map((text) => unended !== random.chance(8) ? text.slice(0, -1) : text);
}

const SPOILERS = [
  (patch) => patch,
  (patch) => patch,
  (patch) => patch.replace(/^\\.*\n/gm, ""),
  (patch) => patch.replaceAll("\n", "\r\n"),
  (patch) => patch.startsWith("---") ? `${patch}-- \nA signature\n` : patch,
];

Deno.test(
  "A patch gives what GNU patch gives, or fails where that does",
  needs(permissions),
  () => {
    using box = new Sandbox();
    const seen = { exact: 0, loose: 0, rejected: 0 };
    for (const seed of seeds(500)) {
      const random = new Random(seed);
      const [old, now, target] = texts(random);
      if (old === now) continue;
      const files = [box.write("old", old), box.write("new", now)];
      const format = random.pick(["-u", "-u", "-c", "-U1", "-C2"]);
      const diff = box.run("diff", [format, ...files]).stdout;
      const patch = random.pick(SPOILERS)(diff);
      box.write("target", target);
      box.write("patch", patch);
      const asTla = [
        "-f",
        "-s",
        "--posix",
        "-i",
        "patch",
        "-o",
        "out",
        "target",
      ];
      const expected = box.run("patch", asTla).code
        ? undefined
        : box.read("out");
      let result;
      try {
        result = applyPatch(latin1(target), latin1(patch));
      } catch (error) {
        assert.equal(error.code, "DAMAGED");
      }
      const got = result && toByteString(result.content);
      assert.deepEqual({ seed, patch, target, got }, {
        seed,
        patch,
        target,
        got: expected,
      });
      seen[result ? result.edits ? "exact" : "loose" : "rejected"]++;
      assert.equal(toByteString(undoPatch(latin1(now), latin1(diff))), old);
    }
    assert(
      Object.values(seen).every((count) => count > 40),
      Deno.inspect(seen),
    );
  },
);

Deno.test(
  "Our diff applies, and is as short as GNU diff's shortest",
  needs(permissions),
  () => {
    using box = new Sandbox();
    const changed = (diff) => diff.match(/^[-+](?![-+])/gm)?.length ?? 0;
    for (const seed of seeds(200)) {
      const [, old, now] = texts(new Random(seed));
      const ours = diffHunks(latin1(old), latin1(now)).map(formatHunk).join("");
      const { content, edits } = applyPatch(latin1(old), latin1(ours));
      assert.deepEqual([toByteString(content), Boolean(edits)], [now, true]);
      const files = [box.write("old", old), box.write("new", now)];
      const theirs = box.run("diff", ["-u", "--minimal", ...files]).stdout;
      assert(changed(ours) <= changed(theirs), `seed ${seed}`);
    }
  },
);

Deno.test(
  "Large files that share nothing, or no order, get a diff that applies",
  {
    permissions: "none",
  },
  () => {
    const random = new Random(1);
    const text = (line) =>
      latin1(Array.from({ length: 60_000 }, (_, i) => `${line(i)}\n`).join(""));
    const old = text((i) => i);
    for (
      const now of [
        text((i) => `x${i}`),
        text(() => random.below(60_000)),
      ]
    ) {
      const patch = latin1(diffHunks(old, now).map(formatHunk).join(""));
      assert.deepEqual(applyPatch(old, patch).content, now);
    }
  },
);
