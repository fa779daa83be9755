// Holds the blobs of a stream back, to send them in the order in which git packs them best.
// git makes a delta only against the blob before, so each edit of a file must
// follow what it was made from. An edit is held as no more than its changes.

import { compareText, fromByteString } from "../../inventory/text.ts";
import { joinBytes, LF } from "../format/bytes.ts";
import type { Derivation } from "../format/changeset_apply.ts";
import type { Edit } from "../format/patch.ts";
import type { Blobs } from "./stream.ts";

interface Blob {
  readonly mark: string;
  readonly path: string;
  /** All of it, or for an edit the bytes that it adds. */
  readonly bytes: Uint8Array;
  /** For each change of an edit: its start and end in the base, and its new length. */
  readonly changes?: readonly number[];
  readonly edits: Blob[];
}

function boundsOf({ start, end, added }: Edit): number[] {
  return [start, end, added.reduce((sum, line) => sum + line.length, 0)];
}

function contentOf({ bytes, changes }: Blob, base: Uint8Array): Uint8Array {
  if (!changes) return bytes;
  const parts: Uint8Array[] = [];
  let copied = 0;
  for (let i = 0, at = 0; i < changes.length; i += 3) {
    parts.push(base.subarray(copied, changes[i]));
    parts.push(bytes.subarray(at, at += changes[i + 2]));
    copied = changes[i + 1];
  }
  parts.push(base.subarray(copied));
  return joinBytes(parts);
}

/** About what the records of one blob take. */
const OVERHEAD = 500;

export class InlineBlobs implements Blobs {
  held = 0;
  readonly #roots: Blob[] = [];
  readonly #byContent = new WeakMap<Uint8Array, Blob>();

  constructor(readonly nextMark: () => string) {}

  add(path: string, content: Uint8Array, made?: Derivation): string {
    const mark = this.nextMark();
    const base = made && this.#byContent.get(made.from);
    const changes = base && made.edits.flatMap(boundsOf);
    const bytes = base
      ? joinBytes(made.edits.flatMap(({ added }) => added))
      : content;
    const blob = { mark, path, bytes, changes, edits: [] };
    (base?.edits ?? this.#roots).push(blob);
    this.#byContent.set(content, blob);
    this.held += bytes.length + OVERHEAD;
    return mark;
  }

  /** Sends the blobs by path, each followed by its edits. */
  async send(put: (bytes: Uint8Array) => Promise<void>): Promise<void> {
    const todo = this.#roots.splice(0).sort((a, b) =>
      compareText(a.path, b.path)
    )
      .map((blob): [Blob, Uint8Array] => [blob, blob.bytes]).reverse();
    while (todo.length) {
      const [blob, base] = todo.pop()!, content = contentOf(blob, base);
      await put(
        fromByteString(`blob\nmark ${blob.mark}\ndata ${content.length}\n`),
      );
      await put(content);
      await put(Uint8Array.of(LF));
      for (const edit of blob.edits.reverse()) todo.push([edit, content]);
    }
  }
}
