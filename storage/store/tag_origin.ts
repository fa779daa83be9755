// Finds the tags that were made on another line than the one in use.

import type { Name } from "../../name.ts";
import type { RevisionCopy } from "../copies/copy.ts";
import { orFault, StorageError } from "../errors.ts";
import { tryParseLog } from "../log.ts";
import { sameLines } from "../model/bytes.ts";
import { patchLogPath } from "../model/names.ts";
import { type Call, quietCall } from "../model/problems.ts";
import type { Line, Parting } from "./line.ts";

/** Returns the line of a version, if it has several copies that could disagree. */
export type LineOf = (version: Name) => Promise<Line | undefined>;

/** A tag from another archive is cached, and that tree has the log of its source. */
async function partingInCache(
  tag: RevisionCopy,
  source: Name,
  line: Line,
  call: Call,
) {
  const disputed = [...line.otherLines.keys()].filter((copy) =>
    line.faultOf(copy, source)
  );
  const whole = disputed.length && tag.hasTree &&
    await orFault(tag.readTree(call));
  if (!whole || whole instanceof StorageError) return undefined;
  const bytes = whole.files.read(patchLogPath(source));
  for (const copy of bytes ? disputed : []) {
    const log = await orFault(copy.readLog(source, call));
    if (!log || log instanceof StorageError || !sameLines(log.bytes, bytes!)) {
      continue;
    }
    return (await line.compare({ copy, from: source })).parting;
  }
}

/**
 * Returns where the ancestors of a revision leave the line of an earlier version, as
 * its own copy has them. Without `source`, the logs in its tree name the tags.
 */
export async function partingBefore(
  stored: RevisionCopy,
  revision: Name,
  source: Name | undefined,
  lineOf: LineOf,
  outer: Call,
): Promise<Parting | undefined> {
  const { archive: copy } = stored, call = quietCall(outer);
  const sourceOf = async (name: Name) => {
    const file = await copy.logsAround?.(revision).read(
      name.parent().child("base-0"),
      call,
    );
    return file && tryParseLog(file.bytes)?.continuationOf;
  };
  const nextOf = (name: Name) =>
    orFault(sourceOf(name)).then((one) =>
      one instanceof StorageError ? undefined : one
    );
  const passed = new Set<string>();
  for (
    let at = source ?? await nextOf(revision);
    at && !passed.has(at.fqn());
    at = await nextOf(at)
  ) {
    passed.add(at.fqn());
    const line = await lineOf(at.parent());
    if (!line) continue;
    if (!copy.logsAround) {
      if (copy.name !== at.archive) {
        return partingInCache(stored, at, line, call);
      }
      if (!line.faultOf(copy, at)) return undefined;
    }
    const { parting, shared } = await line.compare(
      { copy, from: revision },
      at,
    );
    if (parting || shared) return parting;
  }
}
