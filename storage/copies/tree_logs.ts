// Reads the patch logs in one tree as evidence of the line of history that it is on.

import type { Name } from "../../name.ts";
import { type LogFile, tryParseLog } from "../log.ts";
import { patchLogPath } from "../model/names.ts";
import type { Call } from "../model/problems.ts";
import type { LocalSource } from "../sources/file_source.ts";
import { recordedSize } from "../wear/witnesses.ts";
import type { LogState, TreeLogs } from "./copy.ts";
import { readLooseLog, readSizes } from "./loose_tree.ts";
import {
  findRevision,
  listLogs,
  readDefaultVersion,
  versionsUnder,
} from "./patch_logs.ts";

export class LooseTreeLogs implements TreeLogs {
  /** `revision` is that of a library's tree or a pristine copy. Working files have none. */
  constructor(readonly source: LocalSource, readonly revision?: Name) {}

  get location(): string {
    return this.source.locate("");
  }

  read(revision: Name, call: Call): Promise<LogFile | undefined> {
    return readLooseLog(this.source, patchLogPath(revision), call);
  }

  async stateOf(
    revision: Name,
    { bytes }: LogFile,
    call: Call,
  ): Promise<LogState> {
    const { source } = this, path = patchLogPath(revision);
    for (const version of await versionsUnder(source, "{arch}", call)) {
      for (const name of await listLogs(source, version) ?? []) {
        const file = await this.read(name, call);
        if (file && tryParseLog(file.bytes)?.modifiedFiles.includes(path)) {
          return "edited";
        }
      }
    }
    const own = this.revision ??
      await findRevision(source, await readDefaultVersion(source), call);
    const sizes = own && await readSizes(source, "", own, call);
    const size = sizes && recordedSize(sizes, path);
    if (size === undefined) return this.revision ? "original" : "unproven";
    return size === bytes.length ? "original" : "edited";
  }
}
