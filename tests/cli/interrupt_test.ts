// What signals do to a command that is writing.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { needs } from "../support/needs.ts";
import {
  cliArguments,
  DENO,
  FILES,
  LOOPBACK,
  namesIn,
  SAMPLE_ARCHIVE,
  Sandbox,
} from "../support/sandbox.ts";
import { serve } from "../support/server.ts";

const permissions = { ...FILES, ...LOOPBACK, run: ["perl"] };

/** Sends a signal in the middle of `get`. perl sets SIGHUP, which the tests may have inherited as ignored. */
async function interrupted(signal, hangup) {
  using box = new Sandbox();
  await using server = serve(SAMPLE_ARCHIVE, {
    async intercept(path) {
      if (!path.endsWith(".src.tar.gz")) return;
      child.kill(signal);
      if (hangup === "DEFAULT") await child.status;
    },
  });
  const get = cliArguments([
    "get",
    "hello--main--1.0",
    "out/tree",
    "--from",
    server.url,
  ]);
  const args = ["-e", `$SIG{HUP} = "${hangup}"; exec @ARGV`, DENO, ...get];
  const child = box.command("perl", args, { stdout: "null", stderr: "null" })
    .spawn();
  return [(await child.status).code, namesIn(box.dir)];
}

for (
  const [signal, code] of [["SIGINT", 130], ["SIGTERM", 143], ["SIGHUP", 129]]
) {
  Deno.test(
    `${signal} during archts get leaves nothing behind`,
    needs(permissions),
    async () => {
      assert.deepEqual(await interrupted(signal, "DEFAULT"), [code, ["home"]]);
    },
  );
}

Deno.test("Under nohup, SIGHUP stops nothing", needs(permissions), async () => {
  assert.deepEqual(await interrupted("SIGHUP", "IGNORE"), [0, ["home", "out"]]);
});
