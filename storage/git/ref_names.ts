// git's rules for the names of refs.

import { quote } from "../../inventory/text.ts";
import { StorageError } from "../errors.ts";
import { caseTwins } from "../model/portable_names.ts";

export const HEADS = "refs/heads/", TAGS = "refs/tags/";

export function invalidRef(ref: string, cause: string): StorageError {
  const hint = "choose another with NAME:BRANCH";
  const message = `Cannot make the ref ${quote(ref)}: ${cause}`;
  return new StorageError("INVALID_REF", message, { hint });
}

/** The rules of `git check-ref-format --branch`, and the length of a file name. */
export function isValidBranch(branch: string): boolean {
  const fits = (part: string) => new TextEncoder().encode(part).length <= 250;
  return !/[\0-\x20\x7f~^:?*[\\]|\.\.|@\{|^-|\.$|^(@|HEAD)$/.test(branch) &&
    branch.split("/").every((part) =>
      !/^$|^\.|\.lock$/.test(part) && fits(part)
    );
}

export function foldersOf(ref: string): string[] {
  return [...ref.matchAll(/\//g)].map(({ index }) => ref.slice(0, index));
}

/** Refuses refs of which one would be the folder of another. */
export function refuseNested(refs: Iterable<string>): void {
  const all = new Set(refs);
  for (const ref of all) {
    const folder = foldersOf(ref).find((one) => all.has(one));
    if (folder) throw invalidRef(ref, `${quote(folder)} is a ref too`);
  }
}

/** Returns the refs, and their folders, that are one file where case is ignored. */
export function twinRefs(refs: readonly string[]): [string, string][] {
  return caseTwins(refs.flatMap((ref) => [ref, ...foldersOf(ref)]));
}

/** For a disk that ignores case, where one ref would be written over the other. */
export function refuseTwins(
  present: readonly string[],
  wanted: readonly string[],
): void {
  const old = new Set(twinRefs(present).flat());
  const [twins] = twinRefs([...present, ...wanted]).filter((pair) =>
    !pair.every((one) => old.has(one))
  );
  if (twins) {
    throw invalidRef(
      twins[1],
      `this disk cannot tell it from ${quote(twins[0])}`,
    );
  }
}

/** Where case is ignored, git takes such a branch for `HEAD`. */
export function isLikeHead(name: string): boolean {
  return /(^|\/)head$/i.test(name);
}
