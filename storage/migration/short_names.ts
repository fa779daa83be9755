// Chooses short, distinct names for refs.

import { foldersOf, isValidBranch } from "../git/ref_names.ts";

/** Makes any text one level of a ref. */
function asLevel(text: string): string {
  return text.slice(0, 80).toWellFormed()
    .replace(/[\0-\x20\x7f-\x9f~^:?*[\\{]|^[.-]|\.(?=\.|lock$|$)/g, "_") || "_";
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
    const folded = names.map((name) => name.toLowerCase());
    const twins = Map.groupBy(folded, String);
    const folders = new Set(folded.flatMap(foldersOf));
    const isFree = (name: string, i: number) =>
      twins.get(name)!.length === 1 && !folders.has(name) &&
      !reserved.includes(name.split("/")[0]) && isValidBranch(names[i]);
    if (folded.every(isFree)) return names;
    names = names.map((name, i) =>
      isFree(folded[i], i)
        ? name
        : spelt[i][++steps[i]] ?? `${spelt[i][0]}-${++number}`
    );
  }
}
