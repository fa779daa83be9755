// tla uses only libraries that `~/.arch-params` lists. To use another without
// editing that, tla is given a home of its own inside the library.

import { dirname, join, resolve } from "node:path";
import { mayRead, optionalEnv } from "../../inventory/system.ts";
import { quote } from "../../inventory/text.ts";
import { onDisk, StorageError } from "../errors.ts";
import type { AbortOptions } from "../options.ts";
import { exists, namesIn, readIfPresent, withScratch } from "../system/disk.ts";
import { refuseInsideArchive } from "../system/target.ts";
import { Tla } from "./tla.ts";

function writeParameter(
  home: string,
  name: string,
  content: string | Uint8Array,
) {
  onDisk("write", join(home, ".arch-params", name), (file) => {
    Deno.mkdirSync(dirname(file), { recursive: true });
    if (typeof content === "string") Deno.writeTextFileSync(file, content);
    else Deno.writeFileSync(file, content);
  });
}

/** Gives a tla whose only library is `folder`. */
export function openFallback(user: Tla, folder: string): Tla {
  const library = resolve(folder), home = join(library, "=home");
  // tla would cut the path there, and write into another folder.
  if (/[\0- ]/.test(library)) {
    throw new StorageError(
      "INVALID_ARGUMENT",
      `Cannot use ${quote(library)} as a library: tla cannot take ` +
        "white space in its path",
      { file: library },
    );
  }
  refuseInsideArchive(library);
  writeParameter(home, "=revision-library", `${library}\n`);
  return new Tla({ ...user.options, home });
}

/** Gives `work` a tla with that library, and the user's archives and signing rules. */
export async function withUserArchives(
  user: Tla,
  folder: string,
  { signal }: AbortOptions,
  work: (tla: Tla) => Promise<unknown>,
): Promise<void> {
  const listing = await user.lines(["archives"], { signal });
  // Locations can hold passwords, so this home is private and does not stay.
  await withScratch(resolve(folder), async (home) => {
    writeParameter(home, "=revision-library", `${resolve(folder)}\n`);
    for (let i = 0; i + 1 < listing.length; i += 2) {
      const location = listing[i + 1].trim();
      writeParameter(home, `=locations/${listing[i]}`, `${location}\n`);
    }
    const userHome = user.options.home ?? optionalEnv("HOME");
    const signing = `${userHome}/.arch-params/signing`;
    const readable = userHome && mayRead(signing) && exists(signing);
    for (const name of readable ? namesIn(signing) : []) {
      const rule = readIfPresent(join(signing, name));
      if (rule) writeParameter(home, `signing/${name}`, rule);
    }
    await work(new Tla({ ...user.options, home }));
  });
}
