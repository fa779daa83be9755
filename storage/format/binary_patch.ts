// Writes whole files in the form that git gives to binary changes.

import { createHash } from "node:crypto";
import { deflateSync } from "node:zlib";

const DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ" +
  "abcdefghijklmnopqrstuvwxyz!#$%&()*+-;<=>?@^_`{|}~";
const BYTES_IN_A_LINE = 52;

/** Gives git's id of a file's content; zeros for an absent one. */
export function blobId(
  content: Uint8Array | undefined,
  algorithm = "sha1",
): string {
  if (!content) return "0".repeat(40);
  const hash = createHash(algorithm).update(`blob ${content.length}\0`);
  return hash.update(content).digest("hex");
}

/** A letter for the number of bytes, and then the bytes in base 85. */
function encodeLine(bytes: Uint8Array): string {
  let line = DIGITS[9 + bytes.length];
  for (let at = 0; at < bytes.length; at += 4) {
    let word = 0;
    for (let i = at; i < at + 4; i++) word = word * 256 + (bytes[i] ?? 0);
    for (let unit = 85 ** 4; unit >= 1; unit /= 85) {
      line += DIGITS[Math.floor(word / unit) % 85];
    }
  }
  return `${line}\n`;
}

function literal(content: Uint8Array = new Uint8Array()): string {
  const packed = deflateSync(content);
  let text = `literal ${content.length}\n`;
  for (let at = 0; at < packed.length; at += BYTES_IN_A_LINE) {
    text += encodeLine(packed.subarray(at, at + BYTES_IN_A_LINE));
  }
  return `${text}\n`;
}

export function binaryPatch(before?: Uint8Array, after?: Uint8Array): string {
  return `GIT binary patch\n${literal(after)}${literal(before)}`;
}
