// On Debian and Ubuntu, unpacks missing programs into an ignored folder. It needs
// no root: apt gets package lists of its own, and nothing is installed.
// @ts-nocheck: tests have no type annotations.

import {
  installAdvice,
  isInstalled,
  missingPrograms,
  PACKAGES,
  UNPACKED,
} from "./needs.ts";
import { lines, namesIn, Sandbox } from "./sandbox.ts";

/** The programs that work from an unpacked package, and their folders in it. */
const FOLDERS = {
  tla: "usr/bin",
  patch: "usr/bin",
  apache2: "usr/sbin",
  zip: "usr/bin",
  bzip2: "bin",
  xz: "usr/bin",
  zstd: "usr/bin",
  compress: "usr/bin",
  bsdtar: "usr/bin",
};

/** Debian 12, the last release that has tla. */
const RELEASE_WITH_TLA = "bookworm";

/** Downloads packages and the dependencies that are not installed. Returns their files. */
function download(box, packages) {
  const system = "/etc/apt/sources.list";
  const sources = box.exists(system) ? box.read(system) : "";
  const settings = [
    `Dir::Etc::SourceList=${box.write("sources.list", sources)}`,
    `Dir::State::Lists=${box.path("lists")}`,
    `Dir::Cache=${box.path("cache")}`,
    `Dir::Cache::Archives=${box.path("archives")}`,
    "Debug::NoLocking=1",
  ].flatMap((setting) => ["-o", setting]);
  const apt = (...args) => box.run("apt-get", ["-qq", ...settings, ...args]);
  for (const folder of ["lists/partial", "archives/partial", "cache"]) {
    box.mkdir(folder);
  }
  apt("update"); // One dead source need not stop us.
  if (packages.includes("tla") && apt("download", "--print-uris", "tla").code) {
    const [mirror] = lines(
      apt("indextargets", "--format", "$(REPO_URI)", "Label: Debian").stdout,
    );
    const added = mirror ? `deb ${mirror} ${RELEASE_WITH_TLA} main` : "";
    box.write("sources.list", `${sources}\n${added}\n`);
    apt("update");
  }
  const { code, stderr } = apt(
    "install",
    "--download-only",
    "--no-install-recommends",
    ...packages,
  );
  if (code) console.error(stderr);
  return namesIn(box.path("archives")).filter((name) => name.endsWith(".deb"))
    .map((name) => box.path("archives", name));
}

/** Deno's --allow-run refuses to pass on LD_LIBRARY_PATH, so a script sets it. */
function wrapperOf(program) {
  return `#!/bin/sh
root=\${0%/wrappers/*}
for lib in "$root"/lib/*-gnu* "$root"/usr/lib/*-gnu*; do
  export LD_LIBRARY_PATH="$lib\${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
done
exec "$root/${FOLDERS[program]}/${program}" "$@"
`;
}

function unpack(programs) {
  console.log(`Unpacking ${programs.join(" and ")} into .cache/tla`);
  using box = new Sandbox();
  for (const file of download(box, programs.map((name) => PACKAGES[name]))) {
    box.must("dpkg", ["-x", file, box.mkdir(UNPACKED)]);
  }
  for (const program of programs) {
    if (!box.exists(`${UNPACKED}/${FOLDERS[program]}/${program}`)) continue;
    box.write(`${UNPACKED}/wrappers/${program}`, wrapperOf(program), 0o755);
  }
}

/** Exits with advice unless every program is available afterwards. */
export function providePrograms() {
  const fetchable = missingPrograms().filter((program) => program in FOLDERS);
  if (fetchable.length && isInstalled("apt-get")) unpack(fetchable);
  const missing = missingPrograms();
  if (!missing.length) return;
  console.error(installAdvice(missing));
  if (missing.includes("tla")) {
    console.error(
      "Elsewhere, build tla 1.3.5 from https://www.gnu.org/software/gnu-arch/",
    );
  }
  Deno.exit(1);
}
