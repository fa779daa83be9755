// Finds the links that lead to what may hold Arch data. The search follows none.

import { basename, dirname, resolve } from "node:path";
import { quote } from "../../inventory/text.ts";
import { onDisk, orNothing } from "../errors.ts";
import { isPackageName } from "../packages/package_kinds.ts";

export interface Link {
  readonly location: string;
  /** On disk, its real path if it has one. `?` if it cannot be read. */
  readonly target: string;
}

export function realPathOf(path: string): string | undefined {
  try {
    return Deno.realPathSync(path);
  } catch {
    return undefined; // It leads nowhere, or to where we may not look.
  }
}

function statedTarget(link: string): string {
  const stated = orNothing(() => onDisk("read", link, Deno.readLinkSync));
  if (stated === undefined) return "?";
  const folder = dirname(link);
  return resolve(realPathOf(folder) ?? folder, stated);
}

function isPlainFile(link: string, target: string): boolean {
  try {
    return !Deno.statSync(link).isDirectory &&
      ![link, target].some((one) => isPackageName(basename(one)));
  } catch {
    return false; // On the machine that it comes from, it may have led to a folder.
  }
}

/** Returns a link on disk, unless it leads to a file that is not named like a package. */
export function linkOnDisk(location: string): Link | undefined {
  const target = realPathOf(location) ?? statedTarget(location);
  return isPlainFile(location, target) ? undefined : { location, target };
}

export function unfollowed({ location, target }: Link) {
  const reason = `it is a link to ${
    quote(target)
  }, outside what was read; give that too`;
  return { location, reason, isLink: true, target };
}
