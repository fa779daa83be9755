// Reading archives over HTTP: listings, encodings, retries and redirects.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { ArchiveReader, verify } from "../../../mod.ts";
import { Forge } from "../../support/forge.ts";
import { needs } from "../../support/needs.ts";
import {
  FILES,
  LOOPBACK,
  SAMPLE_ARCHIVE,
  Sandbox,
} from "../../support/sandbox.ts";
import { serve } from "../../support/server.ts";

const permissions = { read: [SAMPLE_ARCHIVE], ...LOOPBACK };
const VERSION = "dev@example.org--sample/hello--main--1.0";
const status = (status, headers) => new Response(null, { status, headers });

async function assertWhole(url, options) {
  const { faults, revisions } = await verify(
    await ArchiveReader.open([url], options),
  );
  assert.deepEqual([faults, revisions], [[], 12]);
}

Deno.test(
  "Without .listing files the server's HTML index is read",
  needs(permissions),
  async () => {
    const intercept = (path) =>
      path.endsWith(".listing") ? status(403) : undefined;
    await using indexed = serve(SAMPLE_ARCHIVE, { index: true, intercept });
    await assertWhole(indexed.url);
    await using bare = serve(SAMPLE_ARCHIVE, { intercept });
    const reader = await ArchiveReader.open([bare.url]);
    await assert.rejects(reader.expandedVersions(), {
      message: /\.listing.*archive-fixup/,
    });
  },
);

Deno.test(
  "Tarballs labelled as gzip, and files packed on the way, are read",
  needs(permissions),
  async () => {
    for (const isRepacked of [(path) => !path.endsWith(".gz"), () => true]) {
      await using server = serve(SAMPLE_ARCHIVE, {
        async intercept(path, _, answer) {
          const response = answer(path), bytes = await response.bytes();
          const init = {
            status: response.status,
            headers: { "content-encoding": "gzip" },
          };
          return new Response(isRepacked(path) ? gzipSync(bytes) : bytes, init);
        },
      });
      await assertWhole(server.url);
    }
  },
);

Deno.test(
  "Requests run in parallel, but no more than allowed",
  needs(permissions),
  async () => {
    let open = 0, most = 0;
    await using server = serve(SAMPLE_ARCHIVE, {
      async intercept() {
        most = Math.max(most, ++open);
        await new Promise((resolve) => setTimeout(resolve, 10));
        open--;
      },
    });
    await assertWhole(server.url, { concurrency: 3 });
    assert.equal(most, 3);
  },
);

Deno.test(
  "A 5xx is retried, and a lasting one is told apart from a 404",
  needs(permissions),
  async () => {
    let failures = 2;
    await using server = serve(SAMPLE_ARCHIVE, {
      intercept: (path) =>
        path.endsWith("1.0/patch-1/log") && failures-- > 0
          ? status(503)
          : undefined,
    });
    const reader = await ArchiveReader.open([server.url], { retries: 2 });
    assert.equal(
      (await reader.getRevisionLog(`${VERSION}--patch-1`)).summary,
      "Add a build script",
    );
    failures = 3;
    await assert.rejects(reader.getRevisionLog(`${VERSION}--patch-1`), {
      code: "NETWORK",
      message: /503 \(tried 3 times/,
    });
    await assert.rejects(reader.getRevisionLog(`${VERSION}--patch-9`), {
      code: "NOT_FOUND",
    });
  },
);

Deno.test(
  "A dropped connection is retried, and silence times out",
  needs(permissions),
  async () => {
    await using server = serve(SAMPLE_ARCHIVE);
    const proxy = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    const connections = [];
    const replies = [
      "HTTP/1.1 200 OK\r\ncontent-length: 99\r\n\r\nBazaar",
      "",
    ];
    let isSilent = false;
    const serving = (async () => {
      for await (const connection of proxy) {
        const request = new Uint8Array(999);
        await connection.read(request);
        const path = new TextDecoder().decode(request).split(" ")[1];
        const redirect =
          `HTTP/1.1 302 Found\r\nconnection: close\r\nlocation: ${server.url}${path}\r\n\r\n`;
        if (isSilent) connections.push(connection);
        else {
          await connection.write(
            new TextEncoder().encode(replies.shift() ?? redirect),
          );
          connection.close();
        }
      }
    })();
    const url = `http://127.0.0.1:${proxy.addr.port}`;
    assert.equal(
      (await (await ArchiveReader.open([url], { concurrency: 1 })).archives())
        .length,
      1,
    );
    isSilent = true;
    await assert.rejects(
      ArchiveReader.open([url], { timeout: 50, retries: 0, concurrency: 1 }),
      {
        code: "NETWORK",
        message: /timed out/,
      },
    );
    proxy.close();
    await serving;
    for (const connection of connections) connection.close();
  },
);

Deno.test(
  "Redirects are followed, but not for ever and not to files",
  needs(permissions),
  async () => {
    await using server = serve(SAMPLE_ARCHIVE, {
      intercept(path) {
        const [, first, ...rest] = path.split("/");
        const location = {
          moved: `/${rest.join("/")}`,
          loop: path,
          file: `file://${SAMPLE_ARCHIVE}/.listing`,
        }[first];
        return location && status(301, { location });
      },
    });
    await assertWhole(`${server.url}/moved`);
    for (const path of ["loop", "file"]) {
      await assert.rejects(ArchiveReader.open([`${server.url}/${path}`]), {
        code: "NETWORK",
        message: /redirects/,
      });
    }
  },
);

Deno.test(
  "A password goes to its own server alone, and into no message",
  needs(permissions),
  async () => {
    const leaked = [];
    await using other = serve(SAMPLE_ARCHIVE, {
      intercept: (_, { headers }) =>
        void leaked.push(headers.get("authorization")),
    });
    await using server = serve(SAMPLE_ARCHIVE, {
      intercept: (path, { headers }) =>
        headers.get("authorization") === `Basic ${btoa("me:s@cret")}`
          ? status(302, { location: other.url + path })
          : status(401),
    });
    await assertWhole(server.url.replace("//", "//me:s%40cret@"));
    assert.deepEqual(new Set(leaked), new Set([null]));
    await assert.rejects(
      ArchiveReader.open([server.url.replace("//", "//me:wrongcret@")]),
      (error) =>
        /status 401/.test(error.message) && !/cret/.test(Deno.inspect(error)),
    );
  },
);

Deno.test(
  "Names are percent-encoded, and listings are neither followed out nor trusted",
  needs({ ...FILES, ...LOOPBACK }),
  async () => {
    using box = new Sandbox();
    const forge = new Forge(box, "a@b", "my {archives}");
    forge.import("a%2e,b--1--base-0", {});
    const newest = forge.commit("a%2e,b--1--patch-1");
    box.write(
      "my {archives}/.listing",
      "a%2e,b--1\r\n../x--1\r\n/y--1\r\n",
    );
    box.write("my {archives}/a%2e,b--1/.listing", "base-0\r\n..\r\n");
    await using server = serve(box.dir);
    const reader = await ArchiveReader.open([`${server.url}/my {archives}`]);
    assert.equal(`${(await reader.expandedRevisions()).at(-1)}`, newest);
    assert.match(reader.warnings[0].message, /out of date: it lacks patch-1/);
    assert.equal((await verify(reader)).ok, true);
    assert(server.requests.every((path) => path.startsWith("/my {archives}/")));
  },
);

Deno.test(
  "A missing permission for the network names the flag",
  needs(permissions),
  async () => {
    await using server = serve(SAMPLE_ARCHIVE);
    Deno.permissions.revokeSync({ name: "net", host: "127.0.0.1" });
    await assert.rejects(ArchiveReader.open([server.url]), {
      code: "PERMISSION_DENIED",
      message: /--allow-net/,
    });
  },
);
