// Has gpg check the signatures on checksum files.

import { quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import type {
  ChecksumFile,
  RevisionFolder,
} from "../copies/revision_folder.ts";
import { hasCode, StorageError } from "../errors.ts";
import { parseChecksums, parseSignedText } from "../model/checksum.ts";
import { MAX_TEXT_BYTES } from "../model/limits.ts";
import { someOf } from "../model/messages.ts";
import { OPTION_NAMES } from "../model/option_names.ts";
import type { Call } from "../model/problems.ts";
import { mapBounded } from "../system/concurrency.ts";
import { Gpg, type Verdict } from "./gpg.ts";
import { signedMessage } from "./gpg_message.ts";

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
}

export interface Signatures {
  readonly signers: Signer[];
  /** The revisions without a signature, in archives where others have one. */
  readonly unsigned: Name[];
}

interface CheckedFile {
  readonly folder: RevisionFolder;
  readonly file: ChecksumFile;
  /** Unset if the file is not signed. */
  readonly verdict: Verdict | undefined;
}

/** Words what is amiss with a key. */
function wordsFor(doubt: string): string | undefined {
  return {
    unknown: "is not in the keyring, so its signatures are not checked; give " +
      `${OPTION_NAMES.keyring} a file that has it`,
    uncheckable: "makes signatures that gpg cannot check",
    revoked: "has been revoked",
    weak: "signs with MD5, which is weak: such signatures can be forged today",
  }[doubt];
}

async function checkFile(
  gpg: Gpg,
  folder: RevisionFolder,
  file: ChecksumFile,
  options: SignatureOptions,
): Promise<CheckedFile> {
  const bytes = await folder.readRaw(file, options, true);
  const text = bytes && parseSignedText(bytes);
  if (!text?.armor) return { folder, file, verdict: undefined };
  const message = signedMessage(text), digests = parseChecksums(bytes!);
  const verdict: Verdict = message
    ? await gpg.verify(message, options)
    : { state: "bad", key: "" };
  // A server could have given another text when the digests were read.
  const isOther = file === "checksum" &&
    JSON.stringify(digests) !== JSON.stringify(folder.checksums);
  const cause = verdict.state === "bad"
    ? `its signature${verdict.key && ` by ${verdict.key}`} is bad`
    : isOther && "its digests are not the signed ones";
  if (!cause) return { folder, file, verdict };
  options.problems.fail(
    folder.fault(file, new StorageError("BAD_SIGNATURE", cause)),
  );
  return { folder, file, verdict: { ...verdict, state: "bad" } };
}

function revisionsOf(files: readonly CheckedFile[]): Name[] {
  const names = new Map(files.map(({ folder: { name } }) => [`${name}`, name]));
  return [...names.values()].sort(Name.compare);
}

async function signersOf(gpg: Gpg, files: readonly CheckedFile[], call: Call) {
  const signed = files.filter(({ verdict }) =>
    verdict && verdict.state !== "bad"
  );
  const byKey = Map.groupBy(signed, ({ verdict }) => verdict!.key);
  return await Array.fromAsync([...byKey.keys()].sort(), async (key) => {
    const own = byKey.get(key)!, verdicts = own.map(({ verdict }) => verdict!);
    const name = verdicts.find(({ name }) => name)?.name;
    const doubts = [
      ...verdicts.map(({ state }) => state !== "good" && state),
      name && await gpg.isRevoked(key, call) && "revoked",
      verdicts.some(({ isWeak }) => isWeak) &&
      "weak",
    ];
    for (const doubt of new Set(doubts)) {
      if (!doubt) continue;
      const topic = `${key} ${doubt}`;
      call.problems.warn("signature", `the key ${key} ${wordsFor(doubt)}`, {
        topic,
      });
    }
    return { key, name, revisions: revisionsOf(own).length };
  });
}

/** Reports the unsigned files of one archive, and gives their revisions if others are signed. */
async function reportUnsigned(
  files: readonly CheckedFile[],
  { signal, problems }: Call,
): Promise<Name[]> {
  const { location, folders: { source } } = files[0].folder.archive;
  const bare = files.filter(({ verdict }) => !verdict);
  const isPartly = bare.length < files.length, names = revisionsOf(bare);
  const guess = { signal, limit: MAX_TEXT_BYTES, guess: true };
  if (await source.read("=meta-info/signed-archive", guess)) {
    const cause = "it is not signed, and the archive is a signed one";
    for (const { folder, file } of bare) {
      problems.fail(
        folder.fault(file, new StorageError("MISSING_SIGNATURE", cause)),
      );
    }
  } else if (bare.length) {
    const state = isPartly
      ? `is signed only in part; not signed: ${
        someOf(names.map((name) => name.nan()), 5)
      }`
      : "is not a signed archive";
    problems.warn("signature", `${quote(location)} ${state}`, {
      file: location,
    });
  }
  return isPartly ? names : [];
}

/** Reports what is badly signed, or unsigned in a signed archive. */
export async function checkSignatures(
  folders: readonly RevisionFolder[],
  options: SignatureOptions,
): Promise<Signatures> {
  using gpg = await Gpg.open(options.keyring, options);
  const files = (await mapBounded(folders, options.signal, async (folder) => [
    await checkFile(gpg, folder, "checksum", options),
    folder.hasTree &&
    await checkFile(gpg, folder, "checksum.cacherev", options).catch(
      (error) => {
        // Damage to this file is reported where the tree is read.
        if (!hasCode(error, "DAMAGED")) throw error;
      },
    ),
  ])).flat().flatMap((file) => file || []);
  const byArchive = Map.groupBy(files, ({ folder }) => folder.archive);
  const unsigned = await Array.fromAsync(
    byArchive.values(),
    (own) => reportUnsigned(own, options),
  );
  return {
    signers: await signersOf(gpg, files, options),
    unsigned: unsigned.flat(),
  };
}
