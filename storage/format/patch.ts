// Applies a unified diff to bytes. It must fit exactly: no offset, no fuzz.

import { toByteString } from "../../inventory/text.ts";
import { joinBytes, sameBytes } from "./bytes.ts";
import { damaged } from "../errors.ts";

const LF = 10, SPACE = 32, PLUS = 43, MINUS = 45, BACKSLASH = 92;
const HUNK = /^@@ -(\d+)(?:,(\d+))? \+\d+(?:,(\d+))? @@/;

function nextLine(bytes: Uint8Array, at: number): number {
  return bytes.indexOf(LF, at) + 1 || bytes.length;
}

function hunkAt(patch: Uint8Array, at: number): RegExpExecArray | null {
  const end = Math.min(nextLine(patch, at), at + 100);
  return HUNK.exec(toByteString(patch.subarray(at, end)));
}

/** Finds the first hunk. The header can be long: its names may hold newlines. */
export function hunksStart(patch: Uint8Array): number {
  let at = 0;
  while (at < patch.length && !hunkAt(patch, at)) at = nextLine(patch, at);
  return at;
}

export function applyPatch(source: Uint8Array, patch: Uint8Array): Uint8Array {
  const parts: Uint8Array[] = [];
  let at = hunksStart(patch);
  if (at === patch.length && at > 0) throw damaged("the patch has no hunk");
  // `copied` is where the unchanged run starts that is not yet in `parts`.
  let copied = 0, position = 0, line = 0;
  const misfit = () => damaged(`the patch does not fit at line ${line + 1}`);
  while (at < patch.length) {
    const hunk = hunkAt(patch, at);
    if (!hunk) throw damaged("the patch has stray text between its hunks");
    at = nextLine(patch, at);
    let oldLeft = Number(hunk[2] ?? 1), newLeft = Number(hunk[3] ?? 1);
    const first = Number(hunk[1]) - (oldLeft ? 1 : 0);
    for (; line < first && position < source.length; line++) {
      position = nextLine(source, position);
    }
    if (line !== first) throw misfit();
    while (oldLeft || newLeft) {
      let next = nextLine(patch, at);
      if (next === at || patch[next - 1] !== LF) {
        throw damaged("the patch is cut short");
      }
      // Some diffs drop the space before an empty line of context.
      const mark = patch[at] === LF ? SPACE : patch[at++];
      const unended = patch[next] === BACKSLASH;
      const text = patch.subarray(at, unended ? next - 1 : next);
      if (unended) next = nextLine(patch, next);
      at = next;
      if (mark !== PLUS) oldLeft--;
      if (mark !== MINUS) newLeft--;
      if (oldLeft < 0 || newLeft < 0 || ![SPACE, PLUS, MINUS].includes(mark)) {
        throw damaged("a hunk of the patch is malformed");
      }
      if (mark !== SPACE) parts.push(source.subarray(copied, position));
      if (mark === PLUS) parts.push(text);
      else {
        const end = nextLine(source, position);
        if (!sameBytes(text, source.subarray(position, end))) throw misfit();
        position = end;
        line++;
      }
      if (mark !== SPACE) copied = position;
    }
  }
  parts.push(source.subarray(copied));
  return joinBytes(parts);
}
