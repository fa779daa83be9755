// Uses bsdtar as a plain decompressor, where the format's own program is missing.
//
// bsdtar has no such mode. Its way to repack, "@-", changes names, and reads any
// local file that an mtree in the input names. So we put a packed tar header before
// the input, which makes all that follows the content of one huge member. The same
// header after the input comes out only if every stream before it was sound.

import { joinBytes, wordsOf } from "../model/bytes.ts";
import {
  type Ending,
  pipeThrough,
  type Program,
} from "../system/subprocess.ts";
import { BLOCK, isTar, memberAt } from "../tarball/tar.ts";

/** The header of a file "x" of `MEMBER_SIZE` bytes, packed by each program. */
const HEADERS = {
  bzip2:
    "QlpoOTFBWSZTWQ6GtF8AABj7wMQBIABAAHWAAADgAB5AQAAEACAAMUDTQyMmIViBkNA9QDRgqzIiY4Em0Rpuau+YrDvAB71fi7kinChIB0NaL4A=",
  xz:
    "/Td6WFoAAAFpIt42AgAhAQwAAACPmEGc4AH/ACtdADwAM1AbDQbPoEg2TZBPeG26mLx+UEihyHcvbOYtD/8cOXh/Q4bi2vNeZAAAAOYA1jQAAUOABAAAANqLHXQ+MA2LAgAAAAABWVo=",
  zstd:
    "KLUv/QRYbQEA+HgANjQ0AIAAAAAABAAwMDI0NzEAIDAAdXN0YXIgIAAFEAB0ioMUzYYmP2EBGtLtuQ==",
};
const MEMBER_SIZE = 2 ** 50;

export type BsdtarFormat = keyof typeof HEADERS;

function isOurHeader(block: Uint8Array): boolean {
  return isTar(block) && block[0] === "x".charCodeAt(0) &&
    memberAt(block, wordsOf(block), 0)?.size === MEMBER_SIZE;
}

export async function* throughBsdtar(
  program: Program,
  format: BsdtarFormat,
  input: AsyncIterable<Uint8Array>,
): AsyncGenerator<Uint8Array, Ending> {
  async function* framed() {
    yield Uint8Array.fromBase64(HEADERS[format]);
    yield* input;
    yield Uint8Array.fromBase64(HEADERS[format]);
  }
  await using output = pipeThrough(program, ["-xOf", "-"], framed());
  for (let last: Uint8Array = new Uint8Array();;) {
    const next = await output.next();
    // The member never ends, so bsdtar always fails.
    if (next.done) return { ...next.value, code: isOurHeader(last) ? 0 : 1 };
    const bytes = joinBytes([last, next.value]);
    last = bytes.subarray(-BLOCK);
    if (bytes.length > BLOCK) yield bytes.subarray(0, -BLOCK);
  }
}
