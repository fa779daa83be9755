// Runs a real Apache.
// @ts-nocheck: tests have no type annotations.

import { UNPACKED } from "./needs.ts";

const MODULE_FOLDERS = ["", UNPACKED].map((root) =>
  `${root}/usr/lib/apache2/modules`
);

function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

/** Serves a sandbox with a real Apache, on the loopback interface. */
export async function apache(box, modules, configuration) {
  const port = freePort();
  const folder = MODULE_FOLDERS.find((path) => box.exists(path));
  const load = (name) => `LoadModule ${name}_module ${folder}/mod_${name}.so`;
  const lines = [
    "ServerName localhost",
    `Listen 127.0.0.1:${port}`,
    "PidFile pid",
    "ErrorLog errors",
    "User #65534",
    "Group #65534",
    `DocumentRoot ${box.dir}`,
    ...["mpm_prefork", "authz_core", "dir", "autoindex", ...modules].map(load),
    "Options Indexes",
    configuration,
  ];
  Deno.chmodSync(box.dir, 0o755);
  const file = box.write("httpd.conf", `${lines.join("\n")}\n`);
  // Detached, because it signals its whole process group when it stops.
  const args = ["-d", box.dir, "-f", file, "-DFOREGROUND"];
  const server = box.command("apache2", args, { detached: true }).spawn();
  for (let tries = 0;; tries++) {
    try {
      (await Deno.connect({ hostname: "127.0.0.1", port })).close();
      break;
    } catch (error) {
      if (tries > 200) throw error;
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
  }
  return {
    url: `http://127.0.0.1:${port}`,
    async [Symbol.asyncDispose]() {
      server.kill();
      await server.status;
    },
  };
}
