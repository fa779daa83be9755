// Reads an authors file, and gives each log the identity for its commit.

import { decodeEdited, quote } from "../../inventory/text.ts";
import { onDisk, StorageError } from "../errors.ts";
import type { Log } from "../log.ts";
import type { StorageWarning } from "../options.ts";
import { type Identity, spellIdentity } from "./commit_text.ts";

interface Mapping extends Identity {
  readonly line: number;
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
  readonly #mappings = new Map<string, Mapping>();

  /** Each line of `file` is `key = Name <address>`, as for git-svn. */
  constructor(file?: string) {
    this.#file = file;
    if (file === undefined) return;
    const text = decodeEdited(onDisk("read", file, Deno.readFileSync));
    text.split(/\r\n?|\n/).map(squeeze).forEach((content, index) => {
      if (!content || content.startsWith("#")) return;
      const line = index + 1, parsed = parseLine(content);
      if (!parsed) {
        throw new StorageError(
          "INVALID_ARGUMENT",
          `Cannot read ${quote(file)}, line ${line}: ${quote(content)} is ` +
            'not of the form "id = Name <address>"',
          { file },
        );
      }
      this.#mappings.set(parsed[0], { ...parsed[1], line, used: false });
    });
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
    const mapping = keys.map((key) => this.#mappings.get(squeeze(key)))
      .find(Boolean);
    if (mapping) mapping.used = true;
    return mapping ?? { name, email };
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
  warningsOfUnused(): StorageWarning[] {
    const file = this.#file!;
    return [...this.#mappings].filter(([, { used }]) => !used)
      .map(([key, { line }]) => ({
        message: `${quote(file)}, line ${line}: ${quote(key)} matches no ` +
          "exported revision",
        file,
      }));
  }
}
