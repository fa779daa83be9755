// Writes the commands of `git fast-import`. Whatever comes from an archive is
// quoted or counted, so none of it can be taken for a command.

import { compareText, fromByteString } from "../../inventory/text.ts";
import { cQuote, gitMode } from "../format/diff.ts";
import type { FileNode, LinkNode } from "../format/file_tree.ts";

/** All commits are made here, and no ref of this name is left behind. */
const SCRATCH_REF = "refs/archts/export";
const CHUNK_BYTES = 2 ** 18;

/**
 * git makes a delta only against the blob before. So this much is held back, and
 * its blobs are sent by path and then by age, ahead of their commits.
 */
const BATCH_BYTES = 64 * 2 ** 20;

const encoder = new TextEncoder();

/** A mark such as `:1`, or the id of a commit that the repository has. */
export type CommitName = string;

export interface CommitRecord {
  readonly signature: string;
  readonly message: string;
  readonly parents: readonly CommitName[];
  /** Whether to start from nothing, and not from the first parent's files. */
  readonly replacesTree: boolean;
  readonly removed: readonly string[];
  readonly written: ReadonlyMap<string, FileNode | LinkNode>;
}

interface Blob {
  readonly path: string;
  readonly mark: string;
  readonly content: Uint8Array;
}

export class GitStream {
  readonly #write: (bytes: Uint8Array) => Promise<void>;
  /** A file that only moves, or that a tag brings along, is sent once. */
  readonly #sent = new WeakMap<Uint8Array, string>();
  #blobs: Blob[] = [];
  #commands: string[] = [];
  #held = 0;
  #marks = 0;
  #chunk = new Uint8Array(CHUNK_BYTES);
  #filled = 0;

  constructor(write: (bytes: Uint8Array) => Promise<void>) {
    this.#write = write;
    // With this, git moves no ref unless the stream reaches its end.
    this.#filled = encoder.encodeInto("feature done\n", this.#chunk).written;
  }

  async commit(commit: CommitRecord): Promise<CommitName> {
    const { signature, message, parents: [first, ...further] } = commit;
    const mark = `:${++this.#marks}`;
    const lines = [
      ...first ? [] : [`reset ${SCRATCH_REF}`],
      `commit ${SCRATCH_REF}\nmark ${mark}`,
      `author ${signature}\ncommitter ${signature}`,
      `data ${encoder.encode(message).length}\n${message}`,
      ...first ? [`from ${first}`] : [],
      ...further.map((parent) => `merge ${parent}`),
      ...commit.replacesTree ? ["deleteall"] : [],
      ...commit.removed.map((path) => `D ${cQuote(path)}`),
    ];
    for (const [path, node] of commit.written) {
      lines.push(
        `M ${gitMode(node)} ${this.#blob(path, node)} ${cQuote(path)}`,
      );
    }
    this.#command(`${lines.join("\n")}\n`);
    if (this.#held >= BATCH_BYTES) await this.#sendBatch();
    return mark;
  }

  setRef(ref: string, commit: CommitName): void {
    this.#command(`reset ${ref}\nfrom ${commit}\n`);
  }

  /** Has git print the id of a commit. */
  askId(mark: CommitName): void {
    this.#command(`get-mark ${mark}`);
  }

  /** Forgets what has not been sent. */
  discard(): void {
    this.#blobs = [];
    this.#commands = [];
  }

  async end(): Promise<void> {
    this.#command(`reset ${SCRATCH_REF}\n\ndone`);
    await this.#sendBatch();
    await this.#flush();
  }

  #blob(path: string, node: FileNode | LinkNode): string {
    const content = node.type === "link"
      ? fromByteString(node.target)
      : node.content;
    const known = this.#sent.get(content);
    if (known) return known;
    const mark = `:${++this.#marks}`;
    this.#sent.set(content, mark);
    this.#blobs.push({ path, mark, content });
    this.#held += content.length;
    return mark;
  }

  #command(text: string): void {
    this.#commands.push(`${text}\n`);
    this.#held += text.length;
  }

  async #sendBatch(): Promise<void> {
    const blobs = this.#blobs.sort((a, b) => compareText(a.path, b.path));
    const commands = this.#commands;
    this.discard();
    this.#held = 0;
    for (const { mark, content } of blobs) {
      await this.#put(
        encoder.encode(`blob\nmark ${mark}\ndata ${content.length}\n`),
      );
      await this.#put(content);
      await this.#put(Uint8Array.of(10));
    }
    for (const command of commands) await this.#put(encoder.encode(command));
  }

  async #put(bytes: Uint8Array): Promise<void> {
    for (let at = 0; at < bytes.length;) {
      if (this.#filled === CHUNK_BYTES) await this.#flush();
      const part = bytes.subarray(at, at += CHUNK_BYTES - this.#filled);
      this.#chunk.set(part, this.#filled);
      this.#filled += part.length;
    }
  }

  #flush(): Promise<void> {
    const bytes = this.#chunk.subarray(0, this.#filled);
    this.#chunk = new Uint8Array(CHUNK_BYTES);
    this.#filled = 0;
    return this.#write(bytes);
  }
}
