// Writes the commands of `git fast-import`. Whatever comes from an archive is
// quoted or counted, so none of it can be taken for a command.

import { fromByteString } from "../../inventory/text.ts";
import { cQuote, gitMode } from "../format/diff.ts";
import type { Derivation } from "../format/changeset_apply.ts";
import type { FileNode, LinkNode } from "../format/file_tree.ts";

/** All commits are made here, and no ref of this name is left behind. */
const SCRATCH_REF = "refs/archts/export";
const CHUNK_BYTES = 2 ** 18;

/** A batch ends when it takes this much memory. */
const MAX_HELD = 32 * 2 ** 20;

/** Large batches pack best, but git is idle until the first. So they grow. */
const FIRST_BATCH = 8 * 2 ** 20;
const LAST_BATCH = 128 * 2 ** 20;

const encoder = new TextEncoder();

/**
 * Keeps git from running dry while we build. Deno looks at its pipes only when it
 * has to wait, which `setImmediate` does not make it do, and a timer for too long.
 */
function lookAtPipes(): Promise<unknown> {
  return crypto.subtle.digest("SHA-1", new Uint8Array());
}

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
  readonly derived?: ReadonlyMap<Uint8Array, Derivation>;
}

/** The blobs of one batch, which reach git before its commits do. */
export interface Blobs {
  /** The bytes that they take in memory. */
  readonly held: number;
  /** Gives what a commit calls the blob by. */
  add(path: string, content: Uint8Array, made?: Derivation): string;
  /** `put` writes into the stream. */
  send(put: (bytes: Uint8Array) => Promise<void>): Promise<void>;
}

export type BlobsMaker = (nextMark: () => string) => Blobs;

interface Batch {
  readonly blobs: Blobs;
  readonly commands: string[];
  /** The bytes of its commands, and those of its blobs when they are whole. */
  text: number;
  size: number;
}

export class GitStream {
  readonly #write: (bytes: Uint8Array) => Promise<void>;
  /** A file that only moves, or that a tag brings along, is sent once. */
  readonly #sent = new WeakMap<Uint8Array, string>();
  readonly #makeBlobs: BlobsMaker;
  #batch: Batch;
  #batchSize = FIRST_BATCH;
  #marks = 0;
  /** One batch is sent while the next is built. */
  #sending = Promise.resolve();
  #isSending = false;
  #chunk = new Uint8Array(CHUNK_BYTES);
  #filled = 0;

  constructor(
    write: (bytes: Uint8Array) => Promise<void>,
    makeBlobs: BlobsMaker,
  ) {
    this.#write = write;
    this.#makeBlobs = makeBlobs;
    this.#batch = this.#newBatch();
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
      const blob = this.#blob(path, node, commit);
      lines.push(`M ${gitMode(node)} ${blob} ${cQuote(path)}`);
    }
    this.#command(`${lines.join("\n")}\n`);
    const { blobs, text, size } = this.#batch;
    if (blobs.held + text >= MAX_HELD || size >= this.#batchSize) {
      await this.#startBatch();
    } else if (this.#isSending) await lookAtPipes();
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
    this.#batch = this.#newBatch();
  }

  async end(): Promise<void> {
    this.#command(`reset ${SCRATCH_REF}\n\ndone`);
    await this.#startBatch();
    await this.#sending;
    await this.#flush();
  }

  #blob(
    path: string,
    node: FileNode | LinkNode,
    { derived }: CommitRecord,
  ): string {
    const content = node.type === "link"
      ? fromByteString(node.target)
      : node.content;
    const known = this.#sent.get(content);
    if (known) return known;
    const name = this.#batch.blobs.add(path, content, derived?.get(content));
    this.#sent.set(content, name);
    this.#batch.size += content.length;
    return name;
  }

  #command(text: string): void {
    this.#batch.commands.push(`${text}\n`);
    this.#batch.text += text.length;
  }

  #newBatch(): Batch {
    const blobs = this.#makeBlobs(() => `:${++this.#marks}`);
    return { blobs, commands: [], text: 0, size: 0 };
  }

  async #startBatch(): Promise<void> {
    await this.#sending;
    this.#isSending = true;
    this.#sending = this.#send(this.#batch).finally(() =>
      this.#isSending = false
    );
    this.#sending.catch(() => {}); // It is thrown when it is waited for.
    this.#batch = this.#newBatch();
    this.#batchSize = Math.min(2 * this.#batchSize, LAST_BATCH);
  }

  /** Waits until nothing is being written any more. */
  async settle(): Promise<void> {
    await this.#sending.catch(() => {});
  }

  async #send(batch: Batch): Promise<void> {
    await batch.blobs.send((bytes) => this.#put(bytes));
    for (const command of batch.commands) {
      await this.#put(encoder.encode(command));
    }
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
