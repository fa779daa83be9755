// Reads an authors file, and gives each log the identity for its commit.

import { decodeEdited, quote } from "../../inventory/text.ts";
import { onDisk, StorageError } from "../errors.ts";
import type { Log } from "../log.ts";
import type { ProblemList } from "../model/problems.ts";
import { type Identity, spellIdentity } from "./commit_text.ts";

interface Author extends Identity {
  /** Where it is given, for messages. */
  readonly place: string;
  used: boolean;
}

const squeeze = (text: string) => text.replace(/\s+/g, " ").trim();

function parseLine(text: string): [key: string, Identity] | undefined {
  const open = text.lastIndexOf("<");
  // The key can be a whole id, whose address may itself hold an equals sign.
  const spaced = text.lastIndexOf(" = ", open);
  const equals = spaced < 0 ? text.lastIndexOf("=", open) : spaced + 1;
  const key = text.slice(0, equals).trim();
  const name = text.slice(equals + 1, open).trim();
  const email = text.slice(open + 1, -1).trim();
  const valid = open > 0 && equals > 0 && text.endsWith(">") && name &&
    !/[<>\0]/.test(name + email);
  return valid ? [key, { name, email }] : undefined;
}

export class Authors {
  readonly #file: string | undefined;
  readonly #authors = new Map<string, Author>();

  /** Each line of a file is `key = Name <address>`, as for git-svn. */
  constructor(given: string | ReadonlyMap<string, string> = new Map()) {
    if (typeof given !== "string") {
      for (const [key, to] of given) this.#add(`${key} = ${to}`, "the authors");
      return;
    }
    this.#file = given;
    const text = decodeEdited(onDisk("read", given, Deno.readFileSync));
    text.split(/\r\n?|\n/).forEach((line, i) => {
      if (!/^\s*(#|$)/.test(line)) {
        this.#add(line, `${quote(given)}, line ${i + 1}`);
      }
    });
  }

  #add(line: string, place: string): void {
    const [key, identity] = parseLine(squeeze(line)) ?? [];
    if (identity) {
      return void this.#authors.set(key!, { ...identity, place, used: false });
    }
    const message = `Cannot read ${place}: ${quote(squeeze(line))} is not of ` +
      'the form "id = Name <address>"';
    throw new StorageError("INVALID_ARGUMENT", message, { file: this.#file });
  }

  /** Tries the whole id, the address, the name, and the address's local part. */
  identityOf(log: Log): Identity {
    const { creator: name, email } = log;
    const keys = [
      log.header("Creator") ?? "",
      email,
      name,
      email.split("@")[0],
    ];
    const author = keys.map((key) => this.#authors.get(squeeze(key)))
      .find(Boolean);
    if (author) author.used = true;
    return author ?? { name, email };
  }

  /** Gives the lines of an authors file that changes nothing, to be edited. */
  listing(logs: Iterable<Log>): string[] {
    const lines = new Set<string>();
    for (const log of logs) {
      const key = squeeze(log.header("Creator") ?? "");
      const line = `${key} = ${spellIdentity(this.identityOf(log))}`;
      const fits = key && !key.startsWith("#") && parseLine(line)?.[0] === key;
      lines.add(fits ? line : `# Cannot be a key: ${quote(key)}`);
    }
    return [...lines].sort();
  }

  /** A key that matches nobody is most likely mistyped. */
  warnOfUnused(problems: ProblemList): void {
    for (const [key, { place, used }] of this.#authors) {
      const message = `${place}: ${quote(key)} matches no exported revision`;
      if (!used) {
        problems.warn("authors", message, { file: this.#file, topic: key });
      }
    }
  }
}
