// Writes an export as the commands of `git fast-import`. Whatever comes from an
// archive is quoted or counted, so none of it can be taken for a command.

import { compareText } from "../../inventory/text.ts";
import { blobId, cQuote, gitMode } from "../changeset/git_notation.ts";
import { type Splice, spliced } from "../changeset/patch.ts";
import type { Commit } from "../history/merges.ts";
import { copyBytes, joinBytes } from "../model/bytes.ts";
import type { CommitText } from "./commit_text.ts";
import type { GitWriter } from "./conversion.ts";
import type { BlobContent, FileChanges } from "./file_changes.ts";

/** All commits are made here, and no ref of this name is left behind. */
const SCRATCH_REF = "refs/archts/export";
const CHUNK_BYTES = 2 ** 18;

/** The memory that waiting blobs may take, and about what each adds to its bytes. */
const BATCH_BYTES = 32 * 2 ** 20, BLOB_OVERHEAD = 1000;

const encoder = new TextEncoder();

/**
 * git makes a delta only against the blob before. So blobs wait in a batch, and
 * each is then sent right after the one that it was patched from.
 */
interface WaitingBlob {
  readonly mark: string;
  readonly path: string;
  /** Its bytes, or else how they differ from those of its base. */
  readonly data: Uint8Array | readonly Splice[];
  readonly derived: WaitingBlob[];
}

export class StreamWriter implements GitWriter {
  /** The mark of each commit, and of each blob by its id. */
  readonly #marks = new Map<Commit | string, string>();
  readonly #fileCommands = new Map<Commit, string>();
  #waiting = new WeakMap<Uint8Array, WaitingBlob>();
  readonly #wholeBlobs: WaitingBlob[] = [];
  #waitingBytes = 0;
  // With this feature, git moves no ref unless the stream reaches its end.
  readonly #chunk: Uint8Array[] = [encoder.encode("feature done\n")];
  #chunkBytes = 0;

  constructor(readonly write: (bytes: Uint8Array) => Promise<void>) {}

  async writeFiles(commit: Commit, changes: FileChanges): Promise<void> {
    const commands = [
      ...changes.replacesTree ? ["deleteall\n"] : [],
      ...changes.removed.map((path) => `D ${cQuote(path)}\n`),
      ...changes.written.map((blob) =>
        `M ${gitMode(blob.node)} ${this.#addBlob(blob)} ${cQuote(blob.path)}\n`
      ),
    ];
    this.#fileCommands.set(commit, commands.join(""));
    if (this.#waitingBytes >= BATCH_BYTES) await this.#sendBlobs();
  }

  async writeCommit(commit: Commit, text: CommitText) {
    const { author, committer, message } = text;
    await this.#sendBlobs();
    const parents = commit.parents.map((parent) => this.#marks.get(parent));
    const lines = [
      ...parents.length ? [] : [`reset ${SCRATCH_REF}`],
      `commit ${SCRATCH_REF}\nmark ${this.#newMark(commit)}`,
      `author ${author}\ncommitter ${committer}`,
      `data ${encoder.encode(message).length}\n${message}`,
      ...parents.map((mark, i) => `${i ? "merge" : "from"} ${mark}`),
      `${this.#fileCommands.get(commit)}\n`,
    ];
    await this.#put(lines.join("\n"));
  }

  async end(tips: readonly { ref: string; commit: Commit }[]): Promise<void> {
    for (const { ref, commit } of tips) {
      await this.#put(`reset ${ref}\nfrom ${this.#marks.get(commit)}\n\n`);
    }
    await this.#put(`reset ${SCRATCH_REF}\n\ndone\n`, 0);
  }

  #newMark(of: Commit | string): string {
    const mark = `:${this.#marks.size + 1}`;
    this.#marks.set(of, mark);
    return mark;
  }

  #addBlob({ path, content, derivation }: BlobContent): string {
    const id = blobId(content), known = this.#marks.get(id);
    if (known) return known;
    const base = derivation && this.#waiting.get(derivation.from);
    // What waits is copied, since the next revision frees it.
    const own = (splice: Splice) => ({
      ...splice,
      added: copyBytes(splice.added),
    });
    const splices = base && derivation.edits.map(own);
    const data = splices ?? copyBytes(content);
    const blob = { mark: this.#newMark(id), path, data, derived: [] };
    (base?.derived ?? this.#wholeBlobs).push(blob);
    this.#waiting.set(content, blob);
    for (const bytes of splices?.map(({ added }) => added) ?? [content]) {
      this.#waitingBytes += bytes.length + BLOB_OVERHEAD;
    }
    return blob.mark;
  }

  async #sendBlobs(): Promise<void> {
    const todo = this.#wholeBlobs.splice(0)
      .sort((a, b) => compareText(b.path, a.path))
      .map((blob): [WaitingBlob, base?: Uint8Array] => [blob]);
    this.#waiting = new WeakMap();
    this.#waitingBytes = 0;
    while (todo.length) {
      const [{ mark, data, derived }, base] = todo.pop()!;
      const content = data instanceof Uint8Array ? data : spliced(base!, data);
      await this.#put(`blob\nmark ${mark}\ndata ${content.length}\n`);
      await this.#put(content);
      await this.#put("\n");
      for (const blob of derived.reverse()) todo.push([blob, content]);
    }
  }

  async #put(data: Uint8Array | string, limit = CHUNK_BYTES): Promise<void> {
    const bytes = typeof data === "string" ? encoder.encode(data) : data;
    this.#chunk.push(bytes);
    if ((this.#chunkBytes += bytes.length) < limit) return;
    this.#chunkBytes = 0;
    await this.write(joinBytes(this.#chunk.splice(0)));
  }
}
