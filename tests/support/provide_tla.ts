// Finds tla and Apache, or on Debian and Ubuntu unpacks them into an ignored folder.

import { delimiter, join } from "node:path";
import { namesIn, ROOT, Sandbox } from "./sandbox.ts";

const FOLDER = join(ROOT, ".cache/tla");

/** For each program that the tests run: its package, and the libraries of that. */
const PACKAGES = {
  tla: ["tla", "libexpat1"],
  patch: ["patch"],
  apache2: ["apache2-bin", "libapr1", "libaprutil1", "libexpat1"],
};

/** Where the modules of Apache are. */
export const APACHE_MODULES = ["", FOLDER]
  .map((root) => `${root}/usr/lib/apache2/modules`);

function works(program) {
  try {
    return new Deno.Command(program, {
      args: [program === "apache2" ? "-v" : "--version"],
    }).outputSync()
      .success;
  } catch {
    return false;
  }
}

/** Needs no root: apt gets lists of its own, and nothing is installed. */
function unpack(packages) {
  using box = new Sandbox();
  const apt = [
    "-qq",
    "-o",
    `Dir::State::Lists=${box.path("lists")}`,
    "-o",
    `Dir::Cache=${box.mkdir("cache")}`,
    "-o",
    "Debug::NoLocking=1",
  ];
  box.mkdir("lists/partial");
  box.run("apt-get", [...apt, "update"]); // One dead source need not stop us.
  box.must("apt-get", [...apt, "download", ...packages]);
  box.mkdir(FOLDER);
  for (const name of namesIn(box.dir).filter((name) => name.endsWith(".deb"))) {
    box.must("dpkg", ["-x", name, FOLDER]);
  }
  const folderOf = (program) => program === "apache2" ? "sbin" : "bin";
  // A wrapper, because Deno's --allow-run refuses to pass on LD_LIBRARY_PATH.
  const wrapper = (program) =>
    `#!/bin/sh\nroot=\${0%/wrappers/*}\nfor lib in "$root"/lib/*-gnu* "$root"/usr/lib/*-gnu*; do\n` +
    `  export LD_LIBRARY_PATH="$lib\${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"\ndone\n` +
    `exec "$root/usr/${folderOf(program)}/${program}" "$@"\n`;
  for (
    const program of Object.keys(PACKAGES).filter((name) =>
      packages.includes(PACKAGES[name][0])
    )
  ) {
    box.write(`${FOLDER}/wrappers/${program}`, wrapper(program), 0o755);
  }
}

/** Puts tla on the PATH of this process, or exits and says how to install it. */
export function provideTla() {
  const path = [Deno.env.get("PATH"), "/usr/sbin", join(FOLDER, "wrappers")];
  Deno.env.set("PATH", path.join(delimiter));
  const missing = () =>
    Object.keys(PACKAGES).filter((program) => !works(program));
  if (missing().length && works("apt-get")) {
    console.log(`Unpacking ${missing().join(" and ")} into .cache/tla`);
    try {
      unpack([...new Set(missing().flatMap((program) => PACKAGES[program]))]);
    } catch (error) {
      console.error(error.message);
    }
  }
  if (!missing().length) return;
  const needed = missing().join(" and ");
  console.error(
    `This needs ${needed}. On Debian, or Ubuntu with "universe", run\n` +
      '"apt-get install tla apache2-bin". Elsewhere use your package manager, or build\n' +
      "tla 1.3.5 from https://www.gnu.org/software/gnu-arch/",
  );
  Deno.exit(1);
}
