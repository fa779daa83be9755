// Name, from literal data.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { Name, NameError } from "../name.ts";
import { needs } from "./support/needs.ts";
import { Random, seeds } from "./support/random.ts";
import { FILES_AND_TLA, Sandbox } from "./support/sandbox.ts";

const none = { permissions: "none" };
const FELIX = "user@host--arch/cat--felix--1.2.3";

Deno.test("Name gives its components in every form", none, () => {
  const spec = "some@hacker.org--pub/bugzilla--main--1.2";
  const name = new Name(spec);
  const parts = ["some@hacker.org--pub", "bugzilla", "main", "1.2"];
  assert.deepEqual([name.toArray(), name.get()], [parts, parts]);
  assert.deepEqual(name.toHash(), {
    archive: parts[0],
    category: "bugzilla",
    branch: "main",
    version: "1.2",
    revision: undefined,
  });
  assert.deepEqual([name.fqn(), `${name}`, name + ""], [spec, spec, spec]);
  assert.equal(name.nan(), "bugzilla--main--1.2");
  assert.deepEqual([+name, name.level, name.levelName], [4, 4, "version"]);
  assert.equal(JSON.stringify(name), `"${spec}"`);
  assert.equal(`${name.parent(2)}`, "some@hacker.org--pub/bugzilla");
  for (const init of [parts, name.toHash(), name, spec]) {
    assert.deepEqual(new Name().set(init), name);
  }
});

Deno.test("Name is an immutable value", none, () => {
  const name = Name.from(FELIX);
  assert.equal(Name.from(name), name);
  assert.notEqual(name.clone(), name);
  assert(name.clone().equals(FELIX) && !name.equals(`${FELIX}--x`));
  assert.equal(`${name.goUp().goDown("2", "base-0")}`.slice(-9), "2--base-0");
  assert.throws(() => name.branch = "x", TypeError);
  assert.equal(`${name}`, FELIX);
});

Deno.test("Name.apply() does what the manual page shows", none, () => {
  const name = Name.from(FELIX), branch = name.parent();
  for (
    const [from, changes, expected] of [
      [name, [["1.2.4", "leo"]], "cat--leo--1.2.4"],
      [name, [{ branch: "leo", version: "1.2.4" }], "cat--leo--1.2.4"],
      [name, [[undefined, "panther"]], "cat--panther"],
      [name, [[undefined, undefined]], "cat"],
      [name, [{ category: "dog" }], "dog"],
      [name, [{ branch: "leo" }], "cat--leo"],
      [name, [{ version: undefined }], "cat--felix"],
      [name, [{ revision: "patch-6" }], "cat--felix--1.2.3--patch-6"],
      [name, [[], "patch-6"], "cat--felix--1.2.3--patch-6"],
      [name, [["1.2.4"], "patch-6"], "cat--felix--1.2.4--patch-6"],
      [branch, [[], "0", "base-0"], "cat--felix--0--base-0"],
      [branch, ["0", "base-0"], "cat--felix--0--base-0"],
    ]
  ) {
    assert.equal(from.apply(...changes).nan(), expected);
    assert.equal(from.clone(...changes).nan(), expected);
  }
  assert.throws(() => name.apply(["panther"]), { component: "version" });
  assert.throws(() => branch.apply({ revision: "base-0" }), {
    code: "MISSING_COMPONENT",
    component: "version",
  });
  assert.throws(() => name.apply({ brunch: "x" }), /brunch/);
  assert.throws(() => name.parent(5), { code: "INVALID_ARGUMENT" });
});

Deno.test("Name reads each spelling of a branchless name", none, () => {
  for (const text of ["a@b/cat--1.0", "a@b/cat----1.0"]) {
    assert.deepEqual(Name.from(text).toArray(), ["a@b", "cat", "", "1.0"]);
    assert.equal(`${Name.from(text)}`, "a@b/cat--1.0");
  }
  assert.equal(`${Name.from("a@b/cat--1.0").parent()}`, "a@b/cat--");
  assert.equal(Name.from("a@b/cat--").levelName, "branch");
  assert.equal(Name.from("a@b/cat--patch-1").branch, "patch-1");
  assert.equal(Name.from("a@b/cat--LATEST--FIRST").branch, "");
  assert.equal(Name.from("a@b/cat--LATEST--1.0").branch, "LATEST");
});

Deno.test("Name.child() takes children as tla lists them", none, () => {
  const category = Name.from("a@b/app");
  assert.equal(category.child("app--main").branch, "main");
  assert.equal(category.child("app").branch, "");
  assert.equal(category.child("app--app").branch, "app");
  assert.equal(category.child("app", "app--1.2").nan(), "app--1.2");
  assert.equal(category.child("main", "app--main--1.2").version, "1.2");
  assert.throws(() => category.child("other--main"), NameError);
});

Deno.test("Name.cast() and isValid() take numbers and words", none, () => {
  const name = Name.from(FELIX);
  assert.equal(`${name.cast("archive")}`, "user@host--arch");
  assert.deepEqual(name.cast(2), name.cast("category"));
  assert.equal(name.cast("revision"), undefined);
  assert.equal(name.cast("none").isValid(), false);
  assert(name.isValid("version") && name.isValid("branch+") && name.isValid(4));
  assert(!name.isValid("branch") && !name.isValid("revision+"));
  assert(Name.isValid(FELIX, "branch+") && !Name.isValid(`${FELIX}x`));
  assert(!Name.isValid("") && !Name.isValid("some/dir", "branch+"));
  assert.throws(() => name.cast("twig"), { code: "INVALID_ARGUMENT" });
  assert.throws(() => Name.isValid("x", "twig+"), NameError);
});

Deno.test("Name errors name the component at fault", none, () => {
  assert.throws(() => new Name("a@b/c--1.x"), {
    message: 'Cannot parse name "a@b/c--1.x": invalid version "1.x"',
  });
  for (
    const [text, component] of [
      ["-a@b", "archive"],
      ["a@b\n", "archive"],
      ["a@b/", "category"],
      ["a@b/c-", "category"],
      ["a@b/-c", "category"],
      ["a@b/c d", "category"],
      ["a@b/c--d-", "branch"],
      ["a@b/c--d--", "version"],
      ["a@b/c--1-", "version"],
      ["a@b/c--1--base-1", "revision"],
    ]
  ) assert.throws(() => new Name(text), { component }, text);
  assert.throws(() => new Name(""), { code: "EMPTY_NAME" });
  assert.throws(() => new Name("a@b/c--1--base-0--x"), {
    code: "TOO_MANY_COMPONENTS",
  });
  assert(Name.isValid("a_b@c/my_app--a_b--2.7-1--versionfix-2"));
});

Deno.test("Name keeps the valid prefix when told not to throw", none, () => {
  const recorded = new Name("a@b/c--d--x", { onError: "record" });
  assert.equal(`${recorded}`, "a@b/c--d");
  assert.equal(recorded.error.code, "INVALID_COMPONENT");
  assert.equal(recorded.child("1").error, undefined);
  assert.equal(recorded.child("?").error.component, "version");
  const ignored = new Name("a@b/c--d--x", { onError: "ignore" });
  assert.deepEqual([ignored.level, ignored.error], [3, undefined]);
});

Deno.test("Name.compare() sorts in Arch order", none, () => {
  const sorted = [
    "c",
    "c--1",
    "c--b--1.9",
    "c--b--1.10",
    ...["base-0", "patch-2", "patch-10", "version-0", "versionfix-1", "LATEST"]
      .map((level) => `c--b--1.10--${level}`),
    "c--b--9007199254740992",
    "c--b--9007199254740993",
    "c-d",
  ].map((name) => `a@b/${name}`);
  assert.deepEqual(sorted.toReversed().sort(Name.compare), sorted);
});

Deno.test("Name decides on millions of characters", none, () => {
  const long = 3_000_000;
  assert(Name.isValid(`${"a.".repeat(long)}a@b/${"a-".repeat(long)}a`));
  assert(!Name.isValid(`${"a".repeat(long)}!`));
  assert(!Name.isValid(`a@b/c--${"1.".repeat(long)}`));
});

Deno.test("Name accepts what tla accepts", needs(FILES_AND_TLA), () => {
  using box = new Sandbox();
  const verdicts = new Set();
  for (const seed of seeds(400)) {
    const random = new Random(seed);
    const vary = (good, pieces) =>
      random.chance(70) ? random.pick(good) : random.text(pieces, 4);
    const word = () => vary(["a", "b-c", "x%,1"], [..."aZ1-%,.+ é"]);
    const parts = [
      word(),
      ...random.chance(70) ? [word()] : [],
      vary(["1", "0.10"], [..."10.a"]),
      vary(["base-0", "patch-01"], [
        "base-",
        "versionfix-",
        "version-",
        "0",
        "1",
      ]),
    ].slice(0, 1 + random.below(4));
    const archive = vary(["a@b", "a.b@c--2"], ["a", ".", "-", "@", "@b", "+"]);
    const text = `${archive}/${parts.join("--")}`;
    // Where we differ on purpose: a trailing dash, and `cat----1`.
    if (/^-|-$|----/.test(text)) continue;
    const { code } = box.run("tla", ["valid-package-name", "-t", "-c", text]);
    assert.equal(Name.isValid(text), code === 0, text);
    verdicts.add(code);
  }
  assert.deepEqual(verdicts, new Set([0, 1]));
});

Deno.test("Name.with() changes only the given components", none, () => {
  const name = new Name(`${FELIX}--patch-3`);
  const changed = [
    [{ archive: "a@b" }, "a@b/cat--felix--1.2.3--patch-3"],
    [
      { category: "dog", version: "2" },
      "user@host--arch/dog--felix--2--patch-3",
    ],
    [{ branch: "" }, "user@host--arch/cat--1.2.3--patch-3"],
    [{ revision: null }, FELIX],
    [{}, `${name}`],
  ];
  for (const [parts, text] of changed) {
    assert.equal(`${name.with(parts)}`, text);
  }
  assert.equal(name.parent().with({ revision: "base-0" }).level, 5);
  assert.equal(new Name().with({}).level, 0);
  assert.throws(() => name.with({ branch: null }), {
    code: "MISSING_COMPONENT",
  });
  assert.throws(() => name.with({ version: "x" }), { component: "version" });
  assert.throws(() => name.with({ brunch: "x" }), /brunch/);
  const recording = new Name(FELIX, { onError: "record" });
  assert.equal(recording.with({ version: "x" }).error.component, "version");
});

Deno.test("Any object with components is taken as a name", none, () => {
  const name = new Name(FELIX);
  const withGetters = Object.create(name.toHash());
  for (
    const copy of [
      { ...name },
      structuredClone(name),
      { ...name, note: 1 },
      withGetters,
    ]
  ) {
    assert.ok(Name.isValid(copy, "version") && name.equals(copy));
    assert.equal(`${new Name("a@b").apply(copy)}`, FELIX);
  }
  assert.equal(
    `${new Name({ ...name, revision: "base-0" })}`,
    `${FELIX}--base-0`,
  );
  assert.equal(new Name({ ...new Name() }).level, 0);
});
