// Ignores a test where its permissions or its programs are missing.
// @ts-nocheck: tests have no type annotations.

import { delimiter, dirname, join } from "node:path";

/** Where `deno task test` unpacks the programs that are not installed. */
export const UNPACKED = join(
  dirname(dirname(import.meta.dirname)),
  ".cache/tla",
);

/** The Debian package of each program that a system may lack. */
export const PACKAGES = {
  tla: "tla",
  patch: "patch",
  git: "git",
  gpg: "gpg",
  "gpg-agent": "gpg-agent",
  apache2: "apache2-bin",
  zip: "zip",
  bzip2: "bzip2",
  xz: "xz-utils",
  zstd: "zstd",
  compress: "ncompress",
  bsdtar: "libarchive-tools",
  perl: "perl",
  script: "bsdutils",
};

/** The support code needs all of these, before a test narrows them. */
export const HAS_PERMISSIONS = ["read", "write", "net", "run", "env"]
  .every((name) => Deno.permissions.querySync({ name }).state === "granted");

const searchPath = () => Deno.env.get("PATH")?.split(delimiter) ?? [];

if (HAS_PERMISSIONS) {
  const folders = new Set([
    ...searchPath(),
    "/usr/sbin",
    join(UNPACKED, "wrappers"),
  ]);
  Deno.env.set("PATH", [...folders].join(delimiter));
}

export function pathOf(program) {
  return searchPath().map((folder) => join(folder, program)).find((file) => {
    try {
      return Deno.statSync(file).isFile;
    } catch {
      return false;
    }
  });
}

export const isInstalled = (program) => pathOf(program) !== undefined;

export function missingPrograms() {
  return Object.keys(PACKAGES).filter((program) => !isInstalled(program));
}

/** Says in one line how to get the missing programs. */
export function installAdvice(programs) {
  const packages = programs.map((program) => PACKAGES[program]).join(" ");
  return `Install ${
    programs.join(", ")
  } to run all tests: on Debian and Ubuntu, ` +
    `"apt-get install ${packages}", or "deno task test", which fetches most of them`;
}

export function canRun(...programs) {
  return HAS_PERMISSIONS &&
    programs.every((program) => !(program in PACKAGES) || isInstalled(program));
}

/**
 * Returns the options of a test that has only these permissions. `indirect` lists
 * the programs that it needs without running them itself: in a subprocess, or for a
 * shared fixture.
 */
export function needs(permissions, ...indirect) {
  const direct = Array.isArray(permissions.run) ? permissions.run : [];
  return { permissions, ignore: !canRun(...direct, ...indirect) };
}
