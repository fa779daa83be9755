// Has gpg check the signatures on checksum folder.

import { quote } from "../../inventory/text.ts";
import { hasCode, StorageError } from "../errors.ts";
import { type Checksums, parseChecksums } from "../format/checksum.ts";
import { MAX_TEXT_BYTES } from "../format/limits.ts";
import { mapBounded } from "../system/concurrency.ts";
import { Gpg, type Verdict } from "../system/gpg.ts";
import type { Call } from "./reader_context.ts";
import type { ChecksumFile, RevisionFolder } from "./revision_folder.ts";

/** A key by which revisions are signed. */
export interface Signer {
  /** Its long id, in hexadecimal. */
  readonly key: string;
  /** Its owner, as `Name <address>`. Unset if the key is not known. */
  readonly name: string | undefined;
  /** How many revisions it has signed. */
  readonly revisions: number;
}

export interface SignatureOptions extends Call {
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

  async check(folder: RevisionFolder, file: ChecksumFile, isSigned: boolean) {
    const { archive } = folder, { onFault, onWarning } = this.options;
    const fail = (code: "BAD_SIGNATURE" | "MISSING_SIGNATURE", cause: string) =>
      onFault(folder.fault(file, new StorageError(code, cause)));
    const bytes = await folder.readRaw(file, this.options, true);
    const verdict = bytes && await this.gpg.verify(bytes, this.options);
    if (!verdict) {
      const cause = "it is not signed, and the archive is a signed one";
      if (isSigned) return fail("MISSING_SIGNATURE", cause);
      const message = `${quote(archive.location)} is not a signed archive`;
      return onWarning({ message, file: archive.location });
    }
    const { state, key, name, text } = verdict;
    if (state === "bad") {
      return fail(
        "BAD_SIGNATURE",
        `its signature${key && ` by ${key}`} is bad`,
      );
    }
    const ours = file === "checksum"
      ? folder.checksums
      : parseChecksums(bytes!);
    if (!saysTheSame(text, ours)) {
      return fail("BAD_SIGNATURE", "its digests are not the signed ones");
    }
    const signer = this.signers.get(key) ?? { name, signed: new Set() };
    this.signers.set(key, signer);
    signer.signed.add(folder.name.fqn());
    if (DOUBTS[state]) {
      onWarning({ message: `the key ${key} ${DOUBTS[state]}` });
    }
  }
}

/** Gives the signers, and tells `onFault` of what is bad or unsigned. */
export async function checkSignatures(
  revisions: readonly RevisionFolder[],
  options: SignatureOptions,
): Promise<Signer[]> {
  using gpg = await Gpg.open(options.keyring, options);
  const checker = new SignatureChecker(gpg, options);
  const signed = new Set<unknown>();
  const guess = { signal: options.signal, limit: MAX_TEXT_BYTES, guess: true };
  for (const archive of new Set(revisions.map(({ archive }) => archive))) {
    const { source } = archive.folders;
    if (await source.read("=meta-info/signed-archive", guess)) {
      signed.add(archive);
    }
  }
  await mapBounded(revisions, options.signal, async (folder) => {
    const isSigned = signed.has(folder.archive);
    await checker.check(folder, "checksum", isSigned);
    if (!folder.hasTree) return;
    // Damage to this file is reported where the tree is read.
    await checker.check(folder, "checksum.cacherev", isSigned).catch(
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
