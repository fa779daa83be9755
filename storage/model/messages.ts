// Words the messages about names that many folders share.

import { quote } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { StorageError } from "../errors.ts";
import { entryName } from "./names.ts";

/** Lists a few of many things. */
export function someOf(things: readonly string[], most = 12): string {
  const more = things.length > most ? ` and ${things.length - most} more` : "";
  return things.slice(0, most).join(", ") + more;
}

/** Says what stands where a name was looked for, to end a message. */
export function whatIsThere(siblings: readonly Name[]): string {
  if (!siblings.length) return "";
  const names = siblings.map((one) => entryName(one) || one.fqn());
  const isRange = siblings[0].revision && names.length > 2;
  const listed = isRange ? `${names[0]} .. ${names.at(-1)}` : someOf(names);
  return `; there ${names.length > 1 ? "are" : "is"} ${listed}`;
}

export function notFound(name: Name, where: string): StorageError {
  return new StorageError(
    "NOT_FOUND",
    `Cannot find ${name.levelName} ${quote(name.fqn())} ${where}`,
    { revision: name.revision && name.fqn() },
  );
}

export function wrongLevel(name: Name, wanted: string): StorageError {
  const given = name.level
    ? `${quote(name.fqn())} is only ${name.level === 1 ? "an" : "a"} ` +
      name.levelName
    : "no name is given and there is no working name";
  return new StorageError(
    "INVALID_ARGUMENT",
    `Cannot tell which ${wanted} is meant: ${given}`,
  );
}
