// Turns a clear-signed text (RFC 4880, section 7) into the message that gpg is given.

import { fromByteString } from "../../inventory/text.ts";
import { joinBytes } from "../model/bytes.ts";
import type { SignedText } from "../model/checksum.ts";

const SIGNATURE_TAG = 2, LITERAL_TAG = 11;

/** Skips the headers. The data ends at its CRC, or at the closing line. */
function decodeArmor(armor: readonly string[]): Uint8Array | undefined {
  const body = armor.slice(armor.indexOf("") + 1);
  const end = body.findIndex((line) => /^(=.{4}$|-----)/.test(line));
  try {
    return Uint8Array.fromBase64(body.slice(0, Math.max(end, 0)).join(""));
  } catch {
    return undefined;
  }
}

/** Gives the tag of the packet at the start of `bytes`, and its size with its header. */
function packetAt(bytes: Uint8Array): [tag: number, size: number] {
  const [first, second, third] = bytes;
  const sizeIn = (start: number, end: number) =>
    end + bytes.subarray(start, end).reduce((sum, byte) => sum * 256 + byte, 0);
  if (first >> 6 === 2 && first % 4 < 3) {
    return [first >> 2 & 15, sizeIn(1, 1 + 2 ** (first % 4))];
  }
  if (first >> 6 !== 3) return [0, 0];
  if (second < 192) return [first & 63, 2 + second];
  if (second < 224) return [first & 63, 195 + (second - 192) * 256 + third];
  return second === 255 ? [first & 63, sizeIn(2, 6)] : [0, 0];
}

function holdsOnlySignatures(packets: Uint8Array): boolean {
  let at = 0;
  do {
    const [tag, size] = packetAt(packets.subarray(at));
    if (tag !== SIGNATURE_TAG) return false;
    at += size;
  } while (at < packets.length);
  return at === packets.length;
}

/**
 * Gives the signatures and their text as one binary message, or `undefined` if
 * the armor holds anything else. So gpg checks the very lines that we read, sees
 * no header that a stranger wrote, and takes MD5, which it refuses in the clear form.
 */
export function signedMessage({ lines, armor = [] }: SignedText) {
  const signatures = decodeArmor(armor);
  if (!signatures || !holdsOnlySignatures(signatures)) return undefined;
  // The packet's kind of data, the length of its file name, and its date.
  const literal = fromByteString(`b\0\0\0\0\0${lines.join("\r\n")}`);
  const size = [24, 16, 8, 0].map((shift) => literal.length >> shift & 255);
  return joinBytes([signatures, [0xc0 | LITERAL_TAG, 255, ...size], literal]);
}
