// Reads checksum files, plain or clear-signed. Signatures are not checked.

import { hash } from "node:crypto";
import {
  fromByteString,
  quote,
  toByteString,
  UTF8_BOM,
} from "../../inventory/text.ts";
import { damaged } from "../errors.ts";

export interface Digest {
  readonly algorithm: string;
  readonly file: string;
  readonly hex: string;
}

export interface Checksums {
  /** The full name of the revision that they claim to be for. */
  readonly revision: string;
  readonly digests: readonly Digest[];
}

const DIGEST_LINE =
  /^(?:(md5) (\S+) ([\da-f]{32})|(sha1) (\S+) ([\da-f]{40}))$/;

export interface SignedText {
  /** What the signature covers, as byte strings without trailing white space. */
  readonly lines: readonly string[];
  /** The lines of the signature. Unset if the text is not signed. */
  readonly armor?: readonly string[];
}

export function parseSignedText(bytes: Uint8Array): SignedText {
  const text = toByteString(bytes).replace(UTF8_BOM, "");
  const lines = text.split(text.includes("\n") ? "\n" : "\r").map((line) =>
    line.trimEnd()
  );
  const begin = lines.indexOf("-----BEGIN PGP SIGNED MESSAGE-----");
  if (begin < 0) return { lines };
  const start = lines.indexOf("", begin) + 1;
  const end = lines.indexOf("-----BEGIN PGP SIGNATURE-----");
  if (!start || end < start) throw damaged("its signed text is cut short");
  return { lines: lines.slice(start, end), armor: lines.slice(end + 1) };
}

function parseDigest(line: string): Digest {
  const match = DIGEST_LINE.exec(line);
  if (!match) throw damaged(`${quote(line)} is not an md5 or sha1 line`);
  return match[1]
    ? { algorithm: "md5", file: match[2], hex: match[3] }
    : { algorithm: "sha1", file: match[5], hex: match[6] };
}

export function parseChecksums(bytes: Uint8Array): Checksums {
  const { lines } = parseSignedText(bytes);
  const [first = "", ...rest] = lines.filter(Boolean);
  const revision = /^Signature-for: (\S+)$/.exec(first)?.[1];
  if (!revision) throw damaged('it does not start with "Signature-for:"');
  const digests = rest.map(parseDigest);
  const filesBy = (wanted: string) =>
    digests.filter(({ algorithm }) => algorithm === wanted)
      .map(({ file }) => file).sort().join(" ");
  const md5 = filesBy("md5"), sha1 = filesBy("sha1");
  if (!md5 || !sha1 || md5 === sha1) return { revision, digests };
  throw damaged("its md5 and sha1 lines are not for the same files");
}

/** Returns the digests that do not match `bytes`. */
export function mismatches(
  digests: readonly Digest[],
  bytes: Uint8Array,
): Digest[] {
  return digests.filter(({ algorithm, hex }) => hash(algorithm, bytes) !== hex);
}

/** Gives what a text can have been before a transfer changed its line ends. */
export function beforeTransfer(bytes: Uint8Array): Uint8Array[] {
  const text = toByteString(bytes), unix = text.replaceAll("\r\n", "\n");
  const texts = [
    unix,
    unix.replace(/\r$/, ""),
    unix.replace(/\n$/, ""),
    text.replaceAll("\r", "\n"),
  ];
  return text.includes("\r") ? texts.map(fromByteString) : [];
}
