// The least that any reader of a whole archive must do: read every file below the
// folder, hash it as the checksums ask, and unzip it. A second operand names the
// only files to read besides the checksums, such as "log".
// @ts-nocheck: tests have no type annotations.

import { hash } from "node:crypto";
import { gunzipSync } from "node:zlib";

const [top, only] = Deno.args, folders = [top];
for (const folder of folders) {
  for (const { name, isDirectory } of Deno.readDirSync(folder)) {
    if (isDirectory) folders.push(`${folder}/${name}`);
    else if (!only || name === only || name === "checksum") {
      const bytes = Deno.readFileSync(`${folder}/${name}`);
      for (const algorithm of ["md5", "sha1"]) hash(algorithm, bytes);
      if (name.endsWith(".gz")) gunzipSync(bytes);
    }
  }
}
