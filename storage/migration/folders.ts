// Chooses the folder of each repository: its category, where the disk allows that.

import { basename, dirname, join } from "node:path";
import { IS_WINDOWS } from "../../inventory/system.ts";
import { quote } from "../../inventory/text.ts";
import { caseTwins, folded, isWindowsDevice } from "../model/portable_names.ts";
import type { ProblemList } from "../model/problems.ts";
import { exists } from "../system/disk.ts";

export interface Disk {
  readonly ignoresCase: boolean;
  readonly hasDevices: boolean;
}

/** `scratch` is a folder of our own, whose name has small letters. */
export function diskOf(scratch: string): Disk {
  const other = join(dirname(scratch), basename(scratch).toUpperCase());
  return { ignoresCase: exists(other), hasDevices: IS_WINDOWS };
}

/** Returns the folder of each category. One that the disk cannot have gets a number. */
export function foldersFor(
  categories: readonly string[],
  { ignoresCase, hasDevices }: Disk,
  problems: ProblemList,
): Map<string, string> {
  const twins = new Map(
    caseTwins(categories).map(([first, other]) => [other, first]),
  );
  const taken = new Set(categories.map(folded));
  return new Map(categories.map((category) => {
    const twin = twins.get(category), isDevice = isWindowsDevice(category);
    const mustDiffer = (twin && ignoresCase) || (isDevice && hasDevices);
    let folder = category;
    for (let i = 2; mustDiffer && taken.has(folded(folder)); i++) {
      folder = `${category}-${i}`;
    }
    taken.add(folded(folder));
    const cause = twin
      ? `Windows and macOS cannot tell ${quote(category)} from ${quote(twin)}`
      : `Windows takes ${quote(category)} for a device`;
    const outcome = mustDiffer
      ? `its repository is in ${quote(folder)}`
      : "rename its folder before you move it there";
    if (twin || isDevice) {
      problems.warn("git", `${cause}; ${outcome}`, {
        topic: `folder ${category}`,
      });
    }
    return [category, folder];
  }));
}
