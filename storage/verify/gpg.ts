// The one place that runs gpg. It stays offline, and changes no keyring of the user's.

import { quote, toByteString } from "../../inventory/text.ts";
import { onDisk, StorageError } from "../errors.ts";
import type { AbortOptions } from "../options.ts";
import { Limiter } from "../system/concurrency.ts";
import { removeAll } from "../system/disk.ts";
import {
  outputLines,
  type RunOptions,
  runProgram,
} from "../system/subprocess.ts";

export interface Verdict {
  readonly state: "good" | "revoked" | "unknown" | "uncheckable" | "bad";
  readonly key: string;
  readonly name?: string;
  /** Whether the signature uses MD5. */
  readonly isWeak?: boolean;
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
  // gpg's messages can quote its input, so its status must not be among them.
  "--status-fd=1",
];

const RESULTS = /^(GOODSIG|EXPSIG|EXPKEYSIG|REVKEYSIG|BADSIG|ERRSIG)$/;
const MD5 = "1";

/** `status` has the words of each line, as gpg's `doc/DETAILS` lists them. */
function verdictOf(status: readonly string[][]): Verdict {
  const line = (wanted: string) => status.find(([word]) => word === wanted);
  const [word, key = "", ...name] = line("BADSIG") ??
    status.find(([word]) => RESULTS.test(word)) ?? ["BADSIG"];
  if (word === "BADSIG") return { state: "bad", key };
  if (word === "ERRSIG") {
    return { state: line("NO_PUBKEY") ? "unknown" : "uncheckable", key };
  }
  const state = word === "REVKEYSIG" ? "revoked" : "good";
  const isWeak = line("VALIDSIG")?.[8] === MD5;
  return { state, key, name: name.join(" "), isWeak };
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
      const status = await gpg.#status("--import", keys, options);
      if (status.some(([word]) => word === "IMPORT_OK")) return gpg;
      const message = `Cannot use ${quote(keyring)}: gpg finds no key in it`;
      throw new StorageError("INVALID_ARGUMENT", message, { file: keyring });
    } catch (error) {
      gpg[Symbol.dispose]();
      throw error;
    }
  }

  async verify(message: Uint8Array, options: AbortOptions): Promise<Verdict> {
    return verdictOf(await this.#status("--verify", message, options));
  }

  /** A verdict does not tell: for a key that has also expired, gpg says only that. */
  async isRevoked(key: string, options: AbortOptions): Promise<boolean> {
    const lines = await this.#run(["--with-colons", "-k", key], options);
    return lines.map((line) => line.split(":")).some((
      [type, validity, ...rest],
    ) => validity === "r" && (type === "pub" || rest[2] === key));
  }

  async #status(command: string, bytes: Uint8Array, options: AbortOptions) {
    const lines = await this.#run([command], {
      signal: options.signal,
      input: (write) => write(bytes),
    });
    return lines.map((line) => line.split(" ").slice(1));
  }

  #run(command: string[], { signal, input }: RunOptions): Promise<string[]> {
    const home = this.home ? ["--homedir", this.home, "--no-autostart"] : [];
    const args = [...FLAGS, ...home, ...command];
    const run = () => runProgram(GPG, args, { signal, input, accept: [1, 2] });
    return this.#processes.run(run, signal).then(outputLines);
  }

  [Symbol.dispose](): void {
    if (this.home) removeAll(this.home);
  }
}
