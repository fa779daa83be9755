// A small history with a file that each commit edits, and the three storages on it.
// @ts-nocheck: tests have no type annotations.

import { ArchiveReader, Library, Session } from "../../mod.ts";
import { A, MAIN } from "./project.ts";
import { FILES, Sandbox } from "./sandbox.ts";

export { A, MAIN };

/** Allows the script that counts the runs of tla. */
export const COUNTED = { read: true, write: FILES.write, run: true };

export class Workplace extends Sandbox {
  /** `library` has the flags for `library-config`. The library starts empty. */
  constructor(commits, { layout = "--tla", library = [] } = {}) {
    super();
    this.archive(A, "archive", layout, "--listing");
    this.import("work", MAIN, { list: "0\n", still: "still\n" });
    for (let i = 1; i <= commits; i++) this.edit("work", `Step ${i}`);
    this.tla(".", "my-revision-library", this.mkdir("library"));
    this.tla(".", "library-config", ...library, this.path("library"));
  }

  edit(dir, summary, ...flags) {
    this.write(`${dir}/list`, `${this.read(`${dir}/list`)}${summary}\n`);
    this.commit(dir, summary, ...flags);
  }

  async storages(options) {
    const all = { home: this.home, ...options };
    const reader = await ArchiveReader.open(this.path("archive"), all);
    return [new Session(all), new Library(all), reader];
  }
}
