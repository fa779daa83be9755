// The main line, the releases and the renames of a migration, from literal histories.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { planCommits } from "../../../storage/history/merges.ts";
import { layoutsOf } from "../../../storage/migration/layout.ts";
import { MainChoice } from "../../../storage/migration/main_option.ts";
import { literalHistory } from "../../support/literal_history.ts";

const pure = { permissions: "none" };

/**
 * Plays a script, one day for each step. "ann/app--main--1" commits, "... < ..." tags,
 * "... + ..." merges, "... !" seals, "... * 5" commits five times, and "wait" idles a year.
 * "ann-2005" is an archive of ann. `names` maps an archive to its user's name.
 */
function layOut(
  script,
  { mirrors = [], checkout, main = [], names = {} } = {},
) {
  const revisions = {}, tips = new Map(), logs = new Map();
  const full = (version) =>
    version.replace(
      /^(\w+)(-\w+)?/,
      (_, user, year) => `${user}@x${year ? `-${year}` : ""}`,
    );
  let day = 0;
  for (const step of script) {
    const [version, sign, other] = step.split(" "),
      [archive] = version.split("/");
    if (step === "wait") day += 365;
    for (
      let left = step === "wait" ? 0 : sign === "*" ? Number(other) : 1;
      left;
      left--
    ) {
      const last = tips.get(version),
        number = last ? Number(last.split("-").at(-1)) + 1 : 0;
      const key = `${full(version)}--${
        sign === "!" ? "version-0" : number ? `patch-${number}` : "base-0"
      }`;
      const had = logs.get(sign === "<" ? tips.get(other) : last) ?? [];
      const adds = sign === "+"
        ? logs.get(tips.get(other)).filter((one) => !had.includes(one))
        : [];
      const date = new Date(Date.UTC(2004, 0, ++day)).toISOString().slice(
        0,
        10,
      );
      revisions[key] = {
        ...sign === "<" && { tag: tips.get(other) },
        ...sign === "!" &&
          {
            previous: literalHistory({ [last]: {} }).revisions.get(last).name,
            kind: "cset",
          },
        adds: adds.join(" "),
        role: mirrors.includes(archive) ? "mirror" : "master",
        headers: `Creator: ${
          names[archive] ?? archive.split("-")[0]
        } <${archive}@x>\nStandard-date: ${date} 12:00:00 GMT\n`,
      };
      tips.set(version, key);
      logs.set(key, [...had, ...adds, key]);
    }
  }
  const history = literalHistory(revisions),
    wanted = Object.keys(revisions).map((key) =>
      history.revisions.get(key).name
    );
  const plan = planCommits(history, wanted, 2),
    checkouts = checkout ? [plan.commits.get(tips.get(checkout))] : [];
  const short = ({ record }) =>
    record.version.replace("@x--", "-").replace("@x", "");
  const layouts = layoutsOf(history, plan, wanted, {
    checkouts,
    mains: main.map((name) => new MainChoice(name)),
  });
  return layouts.map((
    { category, formerCategories, branches, tags, rival, commits },
  ) => ({
    project: [category, ...formerCategories].join(" "),
    main: short(branches[0].commit),
    branches: branches.slice(1).map(({ name }) => name).join(" "),
    tags: tags.map(({ name, target }) => `${name}=${target.record.name.branch}`)
      .join(" "),
    rival: rival?.name,
    commits: commits.length,
  }));
}

const ANN = "ann/app--main--1",
  KIM = "kim/app--main--1",
  TWO = "ann/app--main--2";

const MAINS = {
  "newer work beats a longer history": [
    [`${ANN} * 2`, `${TWO} < ${ANN}`, `${ANN} * 9`, TWO],
    {},
    TWO,
  ],
  "a seal is no work": [
    [ANN, `${TWO} < ${ANN}`, ANN, TWO, `${ANN} !`],
    {},
    TWO,
  ],
  "a usual name beats newer work": [
    [ANN, `ann/app--try--1 < ${ANN}`, "ann/app--try--1 * 3"],
    {},
    ANN,
  ],
  "a contributor's last patch does not win": [
    [`${ANN} * 3`, `${KIM} < ${ANN}`, "wait", KIM],
    {},
    ANN,
  ],
  "nor do many in a mirror": [[ANN, `${KIM} < ${ANN}`, `${KIM} * 9`], {
    mirrors: ["kim"],
  }, ANN],
  "nor many where the checkout is another's": [
    [ANN, `${KIM} < ${ANN}`, `${KIM} * 9`],
    { checkout: ANN },
    ANN,
  ],
  "a project can change hands": [
    [`${ANN} * 90`, `${KIM} < ${ANN}`, `${KIM} * 30`],
    {},
    KIM,
  ],
  "an owner can change address": [[`${ANN} * 9`, `${KIM} < ${ANN}`, KIM], {
    names: { kim: "ann" },
  }, KIM],
  "the owner's own mirror counts": [
    [ANN, `ann-2005/app--main--1 < ${ANN}`, "ann-2005/app--main--1"],
    { mirrors: ["ann-2005"] },
    "ann-2005/app--main--1",
  ],
  "an idle year carries the line on": [
    [`${ANN} * 2`, `ann-2005/app--main--1 < ${ANN}`],
    {},
    "ann-2005/app--main--1",
  ],
  "a package beats its upstream": [
    [
      "ann/app--head--1",
      "ann/app--debian--1 < ann/app--head--1",
      "ann/app--debian--1",
      "ann/app--head--1",
    ],
    {},
    "ann/app--debian--1",
  ],
  "a main line beats its package": [
    [ANN, `ann/app--debian--1 < ${ANN}`, "ann/app--debian--1"],
    {},
    ANN,
  ],
};

for (const [rule, [script, evidence, expected]] of Object.entries(MAINS)) {
  Deno.test(`In the choice of main, ${rule}`, pure, () => {
    assert.equal(layOut(script, evidence)[0].main, expected);
  });
}

Deno.test(
  "A close second is named and keeps its branch, even if it is merged",
  pure,
  () => {
    const laptop = "ann-laptop/app--devo--1",
      start = [`${ANN} * 3`, `${laptop} < ${ANN}`, laptop];
    const brief = (script) =>
      layOut(script).map(({ rival, branches }) => [rival, branches])[0];
    assert.deepEqual(brief([...start, `${ANN} + ${laptop}`]), ["devo", "devo"]);
    assert.deepEqual(brief([...start, `${ANN} + ${laptop}`, "wait", ANN]), [
      undefined,
      "",
    ]);
    assert.deepEqual(brief([...start, `${laptop} * 9`, "wait", ANN]), [
      "devo",
      "devo",
    ]);
    assert.deepEqual(brief([`${ANN} * 3`, `${KIM} < ${ANN}`, KIM]), [
      "main-1",
      "main-1",
    ]);
    assert.deepEqual(
      brief([`${ANN} * 3`, `${KIM} < ${ANN}`, KIM, `${ANN} + ${KIM}`]),
      [undefined, ""],
    );
    assert.deepEqual(brief([ANN, `${TWO} < ${ANN}`, TWO]), [undefined, ""]);
  },
);

Deno.test(
  "The user's choice of main keeps its own name, and the other line a branch",
  pure,
  () => {
    const stable = "ann/app--stable--1",
      script = [ANN, `${stable} < ${ANN}`, ANN, `${stable} + ${ANN}`];
    for (const name of ["app--stable", "app--stable--1", "ann@x/app--stable"]) {
      const [{ main, branches, rival }] = layOut(script, { main: [name] });
      assert.deepEqual([main, branches, rival], [
        stable,
        "main-1 stable",
        undefined,
      ]);
    }
    const refuses = (main, message) =>
      assert.throws(() => layOut(script, { main }), message);
    refuses(
      ["app--typo"],
      /"app--typo" as main.*it has app--main--1, app--stable--1$/,
    );
    refuses(["kim@x/app--main"], /it has ann@x\/app--main--1, /);
    refuses(["lib"], /it has app$/);
    refuses(["app--main", "app--stable"], /same project/);
    refuses(["app--main--1--base-0"], /name a branch or a version/);
  },
);

Deno.test(
  "A release points at its source, and its commit stays only if something builds on it",
  pure,
  () => {
    const release = "ann/app--release--1",
      script = [`${ANN} * 2`, `${release} < ${ANN}`, ANN];
    const brief = (...more) =>
      layOut([...script, ...more]).map((
        { tags, branches, commits },
      ) => [tags, branches, commits])[0];
    assert.deepEqual(brief(), ["release-1=main", "", 3]);
    assert.deepEqual(brief(`ann/app--fix--1 < ${release}`, "ann/app--fix--1"), [
      "release-1=main",
      "fix",
      6,
    ]);
    assert.deepEqual(brief(`ann/app--release--2 < ${release}`), [
      "release-1=main release-2=main",
      "",
      3,
    ]);
    assert.deepEqual(brief(`ann-2005/app--release--1 < ${release}`), [
      "release-1=main",
      "",
      3,
    ]);
  },
);

Deno.test("A version that only opens a line is no release", pure, () => {
  const topic = "ann/app--topic--1",
    script = [ANN, `${topic} < ${ANN}`, topic, ANN];
  const brief = (step) =>
    layOut([...script, step]).map(({ tags, branches }) => [tags, branches])[0];
  assert.deepEqual(brief(`ann-2005/app--topic--1 < ${topic}`), ["", "topic"]);
  assert.deepEqual(brief(`ann/app--topic--2 < ${topic}`), ["", "topic"]);
  assert.deepEqual(brief(`${TWO} < ${ANN}`), ["", "topic"]);
  assert.deepEqual(brief(`kim/app--idea--1 < ${ANN}`), ["", "topic idea"]);
});

Deno.test(
  "A maintenance branch stays when main has merged it, in its newest archive",
  pure,
  () => {
    const [old, now] = ["ann/app--stable--1", "ann-2005/app--stable--1"];
    const [{ branches }] = layOut([
      ANN,
      `${old} < ${ANN}`,
      old,
      `${now} < ${old}`,
      now,
      `${ANN} + ${now}`,
    ]);
    assert.equal(branches, "stable");
    const [sealed] = layOut([
      ANN,
      `${old} < ${ANN}`,
      old,
      `${old} !`,
      `${ANN} + ${old}`,
    ]);
    assert.deepEqual([sealed.branches, sealed.tags], [
      "stable",
      "stable-1=stable",
    ]);
  },
);

Deno.test(
  "A renamed project is one repository, and a fork is its own",
  pure,
  () => {
    const [tool, kit] = ["ann/tool--main--1", "ann/kit--main--1"];
    const start = [
      `${ANN} * 2`,
      `ann/app--release--1 < ${ANN}`,
      `${tool} < ${ANN}`,
      tool,
    ];
    const projects = (...steps) =>
      layOut(steps).map(({ project }) => project).join(", ");
    assert.deepEqual(
      layOut([...start, `ann/tool--release--1 < ${tool}`]).map((
        { project, main, tags },
      ) => [project, main, tags]),
      [
        ["tool app", tool, "app-release-1=main release-1=main"],
      ],
    );
    assert.equal(projects(...start, `${ANN} !`), "tool app");
    assert.equal(projects(...start, `${kit} < ${tool}`, kit), "kit app tool");
    const early = "ann/tool--main--0";
    assert.equal(
      projects(ANN, `${early} < ${ANN}`, ANN, `${tool} < ${ANN}`, tool, early),
      "tool app",
    );
    assert.equal(projects(...start, ANN), "app, tool");
    assert.equal(projects(...start, `${kit} < ${ANN}`, kit), "app, kit, tool");
    assert.equal(projects(ANN, `${tool} < ${ANN}`), "app, tool");
    assert.equal(
      projects(ANN, `kim/tool--main--1 < ${ANN}`, "kim/tool--main--1"),
      "app, tool",
    );
  },
);
