// Chooses short, distinct names for refs.

import { foldersOf, isLikeHead, isValidBranch } from "../git/ref_names.ts";
import { folded, isWindowsDevice } from "../model/portable_names.ts";

/** Makes any text one level of a ref, which is also a file name on any system. */
function asLevel(text: string): string {
  const level = text.slice(0, 80).toWellFormed()
    .replace(/[\0-\x20\x7f-\x9f~^:?*[\\{<>"|]|^[.-]|\.(?=\.|lock$|$)/g, "_") ||
    "_";
  return isWindowsDevice(level) ? `_${level}` : level;
}

/** Folders that differ only in case are one on Windows and macOS, so they are one everywhere. */
function withOneSpelling(names: readonly string[]): string[] {
  const spellings = new Map<string, string>();
  return names.map((name) =>
    name.split("/").reduce((above, level) => {
      const folder = spellings.get(folded(above)) ?? above;
      spellings.set(folded(above), folder);
      return `${folder}/${level}`;
    })
  );
}

/**
 * Gives each ref the first of its choices that tells it from the others, also where
 * case does not count. A choice is a list of levels, and none may start with a
 * `reserved` one. A ref whose choices run out gets a number.
 */
export function shortestNames(
  choices: readonly (readonly string[])[][],
  reserved: readonly string[] = [],
): string[] {
  const spelt = choices.map((own) =>
    own.map((one) => one.map(asLevel).join("/"))
  );
  const steps = choices.map(() => 0);
  for (let number = 0, names = spelt.map(([first]) => first);;) {
    const keys = names.map((name) => folded(name));
    const twins = Map.groupBy(keys, String);
    const folders = new Set(keys.flatMap(foldersOf));
    const isFree = (name: string, i: number) =>
      twins.get(name)!.length === 1 && !folders.has(name) &&
      !reserved.includes(name.split("/")[0]) && !isLikeHead(name) &&
      isValidBranch(names[i]);
    if (keys.every(isFree)) return withOneSpelling(names);
    names = names.map((name, i) =>
      isFree(keys[i], i)
        ? name
        : spelt[i][++steps[i]] ?? `${spelt[i][0]}-${++number}`
    );
  }
}
