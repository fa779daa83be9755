// The messages of the commits under `uncommitted/`.

import { decodeLog, quote } from "../../inventory/text.ts";
import { orNothing } from "../errors.ts";
import { withoutNul } from "../export/commit_text.ts";
import { Log } from "../log.ts";
import { someOf } from "../model/messages.ts";

function origin(from: string): string {
  return `This commit is not from Arch: archts migrate made it from\n${from}.\n` +
    "Its author and date are those of the checkout's revision.\n";
}

const FROM_SOURCE = origin("the source files of a checkout");

export const EDITS_MESSAGE =
  `Add the uncommitted work of a checkout\n\n${FROM_SOURCE}`;

export const UNADDED_MESSAGE = "Add the files that were never added\n\n" +
  origin("the files of a checkout that lack only an id");

/** `inexact` are the files whose patches fit only at an offset or with fuzz. */
export function undoMessage(
  folder: string,
  inexact: readonly string[],
): string {
  const doubt = inexact.length
    ? `These fit only at an offset or with fuzz: ${
      someOf(inexact.map(quote))
    }\n\n`
    : "";
  return `Add the work that tla undo set aside\n\n${doubt}` +
    origin(`the folder ${folder} of a checkout`);
}

/** Returns the message for a `++log` file, unless nothing was written into it. */
export function draftMessage(
  bytes: Uint8Array,
  encoding?: string,
): string | undefined {
  const text = decodeLog(bytes, encoding).replace(/^\ufeff/, "").replace(
    /\r\n?/g,
    "\n",
  );
  const log = /^\s*(Summary|Keywords):/i.test(text)
    ? orNothing(() => Log.parse(text))
    : undefined;
  const headers = (log?.headers ?? []).filter(([name, value]) =>
    value && !/^summary$/i.test(name)
  )
    .map(([name, value]) => `${name}: ${value}`);
  const paragraphs = [
    log?.summary ?? "",
    (log?.body ?? text).replace(/^\s*\n/, "").trimEnd(),
    headers.join("\n"),
  ];
  const message = withoutNul(paragraphs.filter(Boolean).join("\n\n"));
  return message ? `${message}\n\n${FROM_SOURCE}` : undefined;
}
