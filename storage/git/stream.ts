// Writes the commands of `git fast-import`. Whatever comes from an archive is
// quoted or counted, so none of it can be taken for a command.

import { fromByteString } from "../../inventory/text.ts";
import { joinBytes } from "../format/bytes.ts";
import { cQuote } from "../format/diff.ts";
import type { FileNode, LinkNode } from "../format/file_tree.ts";

/** All commits are made here, and no ref of this name is left behind. */
const SCRATCH_REF = "refs/archts/export";
const CHUNK_BYTES = 2 ** 16;

const encoder = new TextEncoder();

export interface CommitRecord {
  readonly mark: number;
  readonly signature: string;
  readonly message: string;
  readonly parents: readonly number[];
  /** Whether to start from nothing, and not from the first parent's files. */
  readonly replacesTree: boolean;
  readonly removed: readonly string[];
  readonly written: ReadonlyMap<string, FileNode | LinkNode>;
}

export class GitStream {
  readonly #write: (bytes: Uint8Array) => Promise<void>;
  #parts: Uint8Array[] = [];
  #size = 0;

  constructor(write: (bytes: Uint8Array) => Promise<void>) {
    this.#write = write;
    // With this, git moves no ref unless the stream reaches its end.
    this.#line("feature done");
  }

  async commit(commit: CommitRecord): Promise<void> {
    const [first, ...further] = commit.parents;
    if (!first) this.#line(`reset ${SCRATCH_REF}`);
    this.#line(`commit ${SCRATCH_REF}\nmark :${commit.mark}`);
    this.#line(`author ${commit.signature}\ncommitter ${commit.signature}`);
    this.#data(encoder.encode(commit.message));
    if (first) this.#line(`from :${first}`);
    for (const mark of further) this.#line(`merge :${mark}`);
    if (commit.replacesTree) this.#line("deleteall");
    for (const path of commit.removed) this.#line(`D ${cQuote(path)}`);
    for (const [path, node] of commit.written) {
      const isLink = node.type === "link";
      const mode = isLink ? "120000" : node.mode & 0o100 ? "100755" : "100644";
      this.#line(`M ${mode} inline ${cQuote(path)}`);
      this.#data(isLink ? fromByteString(node.target) : node.content);
      if (this.#size >= CHUNK_BYTES) await this.#flush();
    }
    this.#line("");
    if (this.#size >= CHUNK_BYTES) await this.#flush();
  }

  setRef(ref: string, mark: number): void {
    this.#line(`reset ${ref}\nfrom :${mark}\n`);
  }

  /** Has git print the id of a commit. */
  askId(mark: number): void {
    this.#line(`get-mark :${mark}`);
  }

  async end(): Promise<void> {
    this.#line(`reset ${SCRATCH_REF}\n\ndone`);
    await this.#flush();
  }

  #line(text: string): void {
    this.#push(encoder.encode(`${text}\n`));
  }

  #data(bytes: Uint8Array): void {
    this.#line(`data ${bytes.length}`);
    this.#push(bytes);
    this.#line("");
  }

  #push(bytes: Uint8Array): void {
    this.#parts.push(bytes);
    this.#size += bytes.length;
  }

  #flush(): Promise<void> {
    const bytes = joinBytes(this.#parts);
    this.#parts = [];
    this.#size = 0;
    return this.#write(bytes);
  }
}
