// A small web server for tests.
// @ts-nocheck: tests have no type annotations.

import { join } from "node:path";
import { namesIn } from "./sandbox.ts";

function indexPage(folder) {
  const links = namesIn(folder).map((name) =>
    `<a href="${encodeURIComponent(name)}">${name}</a>`
  );
  return `<html><a href="../">Up</a><a href="?C=N">Name</a>${links.join("\n")}`;
}

/**
 * Serves a folder on the loopback interface. With `index` it lists folders in
 * HTML. `intercept` can answer in its place, and gets the usual answer to use.
 */
export function serve(root, { index = false, intercept } = {}) {
  const requests = [];
  const answer = (path) => {
    const file = join(root, path);
    try {
      if (Deno.statSync(file).isFile && !path.endsWith("/")) {
        return new Response(Deno.readFileSync(file));
      }
      if (index) return new Response(indexPage(file));
    } catch { /* There is no such file. */ }
    return new Response("<html>Not found", { status: 404 });
  };
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async (request) => {
      const path = decodeURIComponent(new URL(request.url).pathname);
      requests.push(path);
      return await intercept?.(path, request, answer) ?? answer(path);
    },
  );
  return {
    url: `http://127.0.0.1:${server.addr.port}`,
    requests,
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
}
