// Has gpg check the signatures on checksum files.

import { quote } from "../../inventory/text.ts";
import { hasCode, StorageError } from "../errors.ts";
import { type Checksums, parseChecksums } from "../format/checksum.ts";
import type { AbortOptions } from "../options.ts";
import { mapBounded } from "../system/concurrency.ts";
import { Gpg, type Verdict } from "../system/gpg.ts";
import type { Archive } from "./archive.ts";
import type { ChecksumFile } from "./revision_files.ts";
import type { StoredRevision } from "./stored_revision.ts";

/** A key by which revisions are signed. */
export interface Signer {
  /** Its long id, in hexadecimal. */
  readonly key: string;
  /** Its owner, as `Name <address>`. Unset if the key is not known. */
  readonly name: string | undefined;
  /** How many revisions it has signed. */
  readonly revisions: number;
}

export interface SignatureOptions extends AbortOptions {
  readonly keyring?: string;
  readonly onFault: (fault: StorageError) => void;
}

/** gpg and we must mean the same text: what stands outside it is not signed. */
function saysTheSame(signed: Uint8Array, ours: Checksums | undefined): boolean {
  try {
    return JSON.stringify(parseChecksums(signed)) === JSON.stringify(ours);
  } catch (error) {
    if (hasCode(error, "DAMAGED")) return false;
    throw error;
  }
}

const DOUBTS: Partial<Record<Verdict["state"], string>> = {
  unknown: "is not in the keyring, so its signatures are not checked",
  uncheckable: "makes signatures that gpg cannot check",
  revoked: "has been revoked",
};

class SignatureChecker {
  readonly signers = new Map<string, { name?: string; signed: Set<string> }>();

  constructor(readonly gpg: Gpg, readonly options: SignatureOptions) {}

  async check(stored: StoredRevision, file: ChecksumFile, isSigned: boolean) {
    const { files, copy } = stored, { onFault } = this.options;
    const { context } = copy.folders;
    const fail = (code: "BAD_SIGNATURE" | "MISSING_SIGNATURE", cause: string) =>
      onFault(files.fault(file, new StorageError(code, cause)));
    const bytes = await files.readRaw(file, this.options, true);
    const verdict = bytes && await this.gpg.verify(bytes, this.options);
    if (!verdict) {
      const cause = "it is not signed, and the archive is a signed one";
      if (isSigned) return fail("MISSING_SIGNATURE", cause);
      const message = `${quote(copy.location)} is not a signed archive`;
      return context.warn({ message, file: copy.location });
    }
    const { state, key, name, text } = verdict;
    if (state === "bad") {
      return fail(
        "BAD_SIGNATURE",
        `its signature${key && ` by ${key}`} is bad`,
      );
    }
    const ours = file === "checksum"
      ? stored.checksums
      : parseChecksums(bytes!);
    if (!saysTheSame(text, ours)) {
      return fail("BAD_SIGNATURE", "its digests are not the signed ones");
    }
    const signer = this.signers.get(key) ?? { name, signed: new Set() };
    this.signers.set(key, signer);
    signer.signed.add(stored.name.fqn());
    if (DOUBTS[state]) {
      context.warn({ message: `the key ${key} ${DOUBTS[state]}` });
    }
  }
}

/** Gives the signers, and tells `onFault` of what is bad or unsigned. */
export async function checkSignatures(
  revisions: readonly StoredRevision[],
  options: SignatureOptions,
): Promise<Signer[]> {
  using gpg = await Gpg.open(options.keyring, options);
  const checker = new SignatureChecker(gpg, options);
  const signed = new Set<Archive>();
  for (const copy of new Set(revisions.map(({ copy }) => copy))) {
    if (await copy.isSigned(options)) signed.add(copy);
  }
  await mapBounded(revisions, options.signal, async (stored) => {
    const isSigned = signed.has(stored.copy);
    await checker.check(stored, "checksum", isSigned);
    if (!stored.hasTree) return;
    // Damage to this file is reported where the tree is read.
    await checker.check(stored, "checksum.cacherev", isSigned).catch(
      (error) => {
        if (!hasCode(error, "DAMAGED")) throw error;
      },
    );
  });
  return [...checker.signers.keys()].sort().map((key) => {
    const { name, signed } = checker.signers.get(key)!;
    return { key, name, revisions: signed.size };
  });
}
