// Turns doubted claims into faults.

import { IS_WINDOWS } from "../../inventory/system.ts";
import { quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import {
  StorageError,
  type StorageErrorCode,
  type StorageErrorDetails,
} from "../errors.ts";
import { isControlPath } from "../model/arch_paths.ts";
import { someOf } from "../model/messages.ts";
import { patchLogPath } from "../model/names.ts";
import { quotePath } from "../model/paths.ts";
import type { Call } from "../model/problems.ts";
import type { Doubts } from "../wear/wear.ts";
import { type Claim, isDoubted } from "./claims.ts";

const WORDS: Record<NonNullable<Doubts["content"]>, string> = {
  mode: "mode",
  link: "link",
  "line ends": "line ends",
  size: "size",
  content: "content",
  missing: "missing, perhaps a link",
  extra: "in no log",
  edits: "may hold edits",
};

/** The fault of a commit that may be wrong. A note tells it too, without the paths of this machine. */
export class Doubt extends StorageError {
  readonly #note: { why: string; files: readonly string[] };

  constructor(
    code: StorageErrorCode,
    message: string,
    details: StorageErrorDetails & { revision: string },
    note: { why: string; files: readonly string[] },
  ) {
    super(code, message, details);
    this.#note = note;
  }

  /** Ends "This commit may be wrong, since …". */
  get why(): string {
    return this.#note.why;
  }

  /** Each is quoted, and may say what is wrong with it. */
  get files(): readonly string[] {
    return this.#note.files;
  }
}

function shown(path: string): string {
  return path ? quotePath(path) : "a file";
}

/** Spells out what is wrong with some paths, kind by kind. */
export function describeHarms(
  harms: Iterable<readonly [path: string, harm: keyof typeof WORDS]>,
) {
  const kinds = [...Map.groupBy(harms, ([, harm]) => harm)].sort(([a], [b]) =>
    a < b ? -1 : 1
  );
  const lists = kinds.map(([harm, own]) => {
    // The project's own files say more than tla's.
    const paths = own.map(([path]) => path).sort((a, b) =>
      Number(isControlPath(a)) - Number(isControlPath(b))
    );
    return `${someOf(paths.map(shown), 5)} (${WORDS[harm]})`;
  });
  const reason = kinds.map(([harm]) => harm).join(", ");
  return { reason, text: lists.join("; ") };
}

/** The log of the revision itself becomes the message of its commit. */
function isEditedLog({ revision, path, doubts }: Claim): boolean {
  return doubts.content === "size" && path === patchLogPath(new Name(revision));
}

/** Gives a fault for each revision that has a doubted file. */
export function faultsOf(
  claims: Iterable<Claim>,
  keepControl = false,
): StorageError[] {
  const counted = Iterator.from(claims).filter((claim) =>
    isDoubted(claim) &&
    (keepControl || !isControlPath(claim.path) || isEditedLog(claim))
  );
  return [...Map.groupBy(counted, ({ revision }) => revision).values()].map(
    (own) => {
      const [{ revision, file }] = own;
      const harms = own.flatMap(({ path, doubts, refuted }) =>
        [refuted.content ?? doubts.content, refuted.mode ?? doubts.mode]
          .flatMap((harm) => harm ? [[path, harm] as const] : [])
      );
      const { reason, text } = describeHarms(harms);
      const isWork = harms.every(([, harm]) => harm === "edits");
      const causeIn = (place: string) =>
        isWork
          ? `no checked data confirms the working files in ${place}`
          : `${place} has no checksum, and its wear reaches what is needed`;
      const message = `The tree of ${revision} may be wrong, since ${
        causeIn(quote(file))
      }: ${text}`;
      const hint = "check those files, or give another copy";
      const details = { revision, file, reason, hint };
      return new Doubt("WORN", message, details, {
        why: causeIn("the copy that it came from"),
        files: harms.map(([path, harm]) => `${shown(path)} (${WORDS[harm]})`),
      });
    },
  );
}

/** Only a commit keeps a mode for good. On Windows nothing else has one at all. */
function outsideCommits(claim: Claim): Claim {
  const { doubts } = claim;
  if (IS_WINDOWS) {
    return {
      ...claim,
      doubts: { content: doubts.content },
      refuted: { content: claim.refuted.content },
    };
  }
  return doubts.isModeDoubtWeak
    ? { ...claim, doubts: { content: doubts.content } }
    : claim;
}

/** Reports that the answer of a call may be wrong. */
export function warnOfDoubts(
  claims: Iterable<Claim>,
  { problems }: Call,
): void {
  for (const fault of faultsOf(Array.from(claims, outsideCommits))) {
    problems.recover("wear", fault, undefined, { severity: "doubt" });
  }
}
