// Waiting for a turn, and sharing equal work.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { delay, Limiter } from "../../../storage/system/concurrency.ts";
import {
  ListingCache,
  noteWrite,
} from "../../../storage/system/listing_cache.ts";
import { SharedWork } from "../../../storage/system/shared_work.ts";
import { inTurn } from "../../../storage/system/turns.ts";

const none = { permissions: "none" };

Deno.test(
  "A task that waits ends with its signal, and takes no place",
  none,
  async () => {
    const limiter = new Limiter(1), gate = Promise.withResolvers();
    const stop = new AbortController(), ran = [];
    const first = limiter.run(() => gate.promise);
    const second = limiter.run(() => ran.push(2), stop.signal);
    const third = limiter.run(() => ran.push(3));
    stop.abort("enough");
    await assert.rejects(second, (reason) => reason === "enough");
    gate.resolve();
    await Promise.all([first, third]);
    await limiter.run(() => ran.push(4));
    assert.deepEqual(ran, [3, 4]);
  },
);

Deno.test(
  "Work on one folder takes turns, and other work does not wait",
  none,
  async () => {
    const events = [];
    const work = (name, ...folders) =>
      inTurn(folders, {}, async () => {
        events.push(`+${name}`);
        await delay(1);
        events.push(`-${name}`);
      });
    await Promise.all([
      work(1, "/a", "/b"),
      work(2, "/b", "/a/."),
      work(3, "/c"),
    ]);
    assert.deepEqual(events.slice(0, 2), ["+1", "+3"]);
    assert.ok(events.indexOf("-1") < events.indexOf("+2"));
  },
);

Deno.test(
  "Shared work goes on until its last caller leaves",
  none,
  async () => {
    const shared = new SharedWork(), events = [];
    const work = async ({ signal }) => {
      events.push("start");
      await delay(60_000, signal);
      await delay(1);
      events.push("cleaned");
      signal.throwIfAborted();
    };
    const stops = [new AbortController(), new AbortController()];
    const calls = stops.map((stop) => shared.run("a", stop, work));
    stops[0].abort("first");
    await assert.rejects(calls[0], (reason) => reason === "first");
    assert.deepEqual(events, ["start"]);
    stops[1].abort("second");
    const late = shared.run("a", {}, () => Promise.resolve("anew"));
    await assert.rejects(calls[1], (reason) => reason === "second");
    assert.deepEqual(events, ["start", "cleaned"]);
    assert.equal(await late, "anew");
  },
);

Deno.test(
  "Work is shared only while it runs, and not across a write",
  none,
  async () => {
    const shared = new SharedWork();
    let runs = 0;
    const ask = (request) =>
      shared.run(request, {}, () => Promise.resolve(++runs));
    const calls = [ask("a"), ask("a"), ask("b")];
    noteWrite();
    assert.deepEqual(await Promise.all([...calls, ask("a")]), [1, 1, 2, 3]);
    assert.equal(await ask("a"), 4);
  },
);

Deno.test(
  "A listing that began before the cache was cleared is not kept",
  none,
  async () => {
    const cache = new ListingCache(), old = Promise.withResolvers();
    const loading = cache.get("a", () => old.promise);
    cache.clear();
    old.resolve("old");
    await loading;
    assert.equal(await cache.get("a", () => "new"), "new");
  },
);
