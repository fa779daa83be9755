// Reads where tla and Bazaar have registered archives.

import { join } from "node:path";
import { mayRead, optionalEnv } from "../../inventory/system.ts";
import { decodeEdited } from "../../inventory/text.ts";
import { StorageError } from "../errors.ts";
import { exactName } from "../model/names.ts";
import { exists, namesIn, readIfPresent } from "../system/disk.ts";

export interface Registration {
  /** The name that it is registered under, such as `A-MIRROR`. */
  readonly alias: string;
  readonly location: string;
}

/** Gives the name and the text of each file that is named like an archive. */
function filesIn(folder: string): [alias: string, text: string][] {
  return (exists(folder) ? namesIn(folder).sort() : []).flatMap((alias) => {
    const bytes = exactName(alias, "archive") &&
      readIfPresent(join(folder, alias));
    return bytes ? [[alias, decodeEdited(bytes)]] : [];
  });
}

const BAZAAR_WORD = /\s+(master|readonly|disabled|priority=\S*)(?=\s|$)/g;

/** Reads lines of the form `url=LOCATION WORD...`, and puts a master first. */
function bazaarLocations(text: string): string[] {
  const values = text.split(/[\r\n]+/)
    .flatMap((line) => /^\s*url\s*=\s*(\S.*)/i.exec(line)?.[1].trim() ?? [])
    .filter((value) => !/\sdisabled(\s|$)/.test(value));
  const rank = (value: string) => Number(!/\smaster(\s|$)/.test(value));
  return values.sort((a, b) => rank(a) - rank(b)).map((value) => {
    const bare = value.replace(BAZAAR_WORD, "").replace(/^(un)?cached:/, "");
    // A path can hold spaces, and other words than the known ones can follow it.
    const isPath = bare.startsWith("/") && mayRead(bare) && exists(bare);
    return isPath ? bare : bare.split(/\s/)[0];
  });
}

export function readRegistry(home = optionalEnv("HOME")): Registration[] {
  if (home === undefined) {
    throw new StorageError(
      "PERMISSION_DENIED",
      "Cannot find the registered archives: HOME is not set, or needs " +
        "--allow-env=HOME",
    );
  }
  const byTla = filesIn(join(home, ".arch-params/=locations"))
    .map(([alias, text]) => ({ alias, location: text.trim() }));
  const folder = join(home, ".arch-params/archives");
  const entriesOf = ([alias, text]: [string, string]) =>
    bazaarLocations(text).map((location) => ({ alias, location }));
  const byBazaar = mayRead(folder) ? filesIn(folder).flatMap(entriesOf) : [];
  return [...byTla, ...byBazaar];
}
