// Remembers in a repository what each commit was made from, so that the next
// export builds only what is new. It is a cache: without it, all is built again.

import { resolve } from "node:path";
import { toByteString } from "../../inventory/text.ts";
import { nextLine } from "../format/bytes.ts";
import { FileTree, linkTo } from "../format/file_tree.ts";
import { readIfPresent } from "../system/disk.ts";
import type { Git } from "./command.ts";
import type { Omitted } from "./files.ts";

const FILE = "archts-ledger";
const HEADING = "archts ledger 1";

export interface Entry extends Partial<Omitted> {
  readonly id: string;
  /** Whether its tree has been found equal to its cached tree. */
  readonly isCompared?: boolean;
}

function parse(text: string): Map<string, Entry> {
  const [heading, json] = text.split("\n");
  const entries = new Map<string, Entry>(
    heading === HEADING ? JSON.parse(json) : [],
  );
  const isPaths = (list: unknown = []) =>
    Array.isArray(list) && list.every((path) => typeof path === "string");
  const isSound = ({ id, emptyFolders, gitPaths }: Entry) =>
    /^[\da-f]{40,64}$/.test(id) && isPaths(emptyFolders) && isPaths(gitPaths);
  return entries.values().every(isSound) ? entries : new Map();
}

export class Ledger {
  private constructor(
    readonly git: Git,
    readonly file: string,
    /** By a digest of all that the commit depends on. */
    readonly entries: Map<string, Entry>,
  ) {}

  /** Keeps only the entries whose commits the repository still has. */
  static async open(git: Git): Promise<Ledger> {
    const [folder] = await git.lines(["rev-parse", "--git-common-dir"]);
    const file = resolve(git.folder, folder, FILE);
    let entries = new Map<string, Entry>();
    try {
      entries = parse(new TextDecoder().decode(readIfPresent(file)));
    } catch { /* Then everything is built. */ }
    const ids = [...entries.values()].map(({ id }) => `${id}\n`).join("");
    const args = ["cat-file", "--batch-check=%(objecttype)"];
    const types = ids ? await git.lines(args, { input: ids }) : [];
    const present = [...entries].filter((_, i) => types[i] === "commit");
    return new Ledger(git, file, new Map(present));
  }

  save(): void {
    const draft = `${this.file}.${Deno.pid}`;
    try {
      const json = JSON.stringify([...this.entries]);
      Deno.writeTextFileSync(draft, `${HEADING}\n${json}\n`);
      Deno.renameSync(draft, this.file);
    } catch { /* The next export is slower, and that is all. */ }
  }

  /** Gives the files of a commit. */
  async treeOf(id: string): Promise<FileTree> {
    const listing = (await this.git.run(["ls-tree", "-r", "-z", id])).stdout;
    const rows = [
      ...toByteString(listing).matchAll(/(\d+) blob (\w+)\t([^\0]+)/g),
    ];
    const input = rows.map(([, , blob]) => `${blob}\n`).join("");
    const args = ["cat-file", "--batch=%(objectsize)"];
    const { stdout } = await this.git.run(args, { input });
    const tree = new FileTree();
    let at = 0;
    for (const [, bits, , path] of rows) {
      const start = nextLine(stdout, at);
      const end = start + Number(toByteString(stdout.subarray(at, start)));
      const content = stdout.subarray(start, end);
      const mode = parseInt(bits, 8) & 0o777;
      const isLink = bits === "120000";
      tree.set(
        path,
        isLink
          ? linkTo(toByteString(content))
          : { type: "file", mode, content },
      );
      at = end + 1;
    }
    return tree;
  }
}
