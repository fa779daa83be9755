// Trees share equal logs, whether those are kept plain or compressed.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { logSharer } from "../../../storage/rebuild/shared_logs.ts";
import { file } from "../../support/literal_tree.ts";

const PATH = "{arch}/app/patch-log/base-0";

Deno.test("Only equal logs are shared, and each keeps its bytes and mode", {
  permissions: "none",
}, () => {
  for (const [size, room] of [[10, 0], [20_000, 100_000], [20_000, 0]]) {
    const share = logSharer(room),
      log = (start, mode) => file(start.padEnd(size), mode);
    const first = share(log("a"), PATH);
    assert.equal(
      share(log("a"), `app.patches/new-files-archive/${PATH}`),
      first,
    );
    for (const one of [log("b"), log("a", 0o755), log("a")]) {
      const { mode, content } = share(one, PATH);
      assert.deepEqual([mode, [...content]], [one.mode, [...one.content]]);
    }
  }
});
