// The one place that runs gpg. It stays offline, and changes no keyring of the user's.

import { decodeText, quote, toByteString } from "../../inventory/text.ts";
import { onDisk, StorageError } from "../errors.ts";
import type { AbortOptions } from "../options.ts";
import { Limiter } from "./concurrency.ts";
import { removeAll } from "./disk.ts";
import { type Output, runProgram } from "./subprocess.ts";

export interface Verdict {
  readonly state: "good" | "revoked" | "unknown" | "uncheckable" | "bad";
  readonly key: string;
  readonly name?: string;
  /** The text that the signature is for. */
  readonly text: Uint8Array;
}

const GPG = {
  path: "gpg",
  hint: 'on Debian or Ubuntu run "apt-get install gpg"',
  settings: {},
};

const FLAGS = [
  "--no-options",
  "--batch",
  "--no-tty",
  "--no-auto-key-retrieve",
  "--disable-dirmngr",
  "--no-auto-check-trustdb",
  "--trust-model=always",
  "--lock-never",
  // Signatures of that age use MD5 too.
  "--allow-weak-digest-algos",
  "--status-fd=2",
];

const STATUS =
  /^\[GNUPG:\] (GOODSIG|EXPSIG|EXPKEYSIG|REVKEYSIG|BADSIG|ERRSIG) (\S+) (.*)$/gm;

function verdictOf({ stdout: text, stderr }: Output): Verdict {
  const status = decodeText(stderr), found = [...status.matchAll(STATUS)];
  const [, word = "BADSIG", key = "", name] =
    found.find(([, word]) => word === "BADSIG") ?? found[0] ?? [];
  if (word === "BADSIG") return { state: "bad", key, text };
  if (word !== "ERRSIG") {
    return {
      state: word === "REVKEYSIG" ? "revoked" : "good",
      key,
      name,
      text,
    };
  }
  const isUnknown = /^\[GNUPG:\] NO_PUBKEY /m.test(status);
  return { state: isUnknown ? "unknown" : "uncheckable", key, text };
}

export class Gpg implements Disposable {
  readonly #processes = new Limiter(4);

  /** `home` is a temporary folder of our own, or unset for the user's. */
  private constructor(readonly home: string | undefined) {}

  /** With `keyring`, the keys in that file are the only ones. */
  static async open(
    keyring: string | undefined,
    options: AbortOptions,
  ): Promise<Gpg> {
    if (keyring === undefined) return new Gpg(undefined);
    const keys = onDisk("read", keyring, Deno.readFileSync);
    const make = () => Deno.makeTempDirSync({ prefix: "archts-" });
    const gpg = new Gpg(onDisk("write", "a temporary folder", make));
    try {
      if (toByteString(keys.subarray(8, 12)) === "KBXf") {
        const copy = (file: string) => Deno.writeFileSync(file, keys);
        onDisk("write", `${gpg.home}/pubring.kbx`, copy);
        return gpg;
      }
      const { stderr } = await gpg.#run("--import", keys, options);
      if (/^\[GNUPG:\] IMPORT_OK /m.test(decodeText(stderr))) return gpg;
      const message = `Cannot use ${quote(keyring)}: gpg finds no key in it`;
      throw new StorageError("INVALID_ARGUMENT", message, { file: keyring });
    } catch (error) {
      gpg[Symbol.dispose]();
      throw error;
    }
  }

  /** Gives `undefined` for text that is not clear-signed. */
  async verify(
    bytes: Uint8Array,
    options: AbortOptions,
  ): Promise<Verdict | undefined> {
    const start = toByteString(bytes).search(/-----BEGIN PGP SIGNED MESSAGE/);
    if (start < 0) return undefined;
    const signed = bytes.subarray(start);
    return verdictOf(await this.#run("--verify", signed, options));
  }

  #run(command: string, bytes: Uint8Array, { signal }: AbortOptions) {
    const home = this.home ? ["--homedir", this.home, "--no-autostart"] : [];
    const args = [...FLAGS, ...home, "--output=-", command];
    return this.#processes.run(() =>
      runProgram(GPG, args, {
        signal,
        accept: [1, 2],
        input: (write) => write(bytes),
      })
    );
  }

  [Symbol.dispose](): void {
    if (this.home) removeAll(this.home);
  }
}
