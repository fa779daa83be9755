// archts browse: prints an outline of the archives, and the account of what was found.

import type { Name } from "../../name.ts";
import { ArchiveReader } from "../../storage/archive_reader.ts";
import { hasCode, ownError } from "../../storage/errors.ts";
import { scopesOf } from "../../storage/history/scope.ts";
import type { VersionAccount } from "../../storage/queries/account.ts";
import type { Storage } from "../../storage/storage.ts";
import { type Arguments, UsageError } from "../arguments.ts";
import { formatAccount } from "../printers/account.ts";
import { formatOutline, type Outline } from "../printers/browse.ts";
import { progressBar } from "../printers/progress.ts";
import { harmless, print, printJson, say } from "../printers/terminal.ts";
import {
  nameOrProject,
  needsTla,
  NO_ARCHIVES,
  openSession,
  withStorage,
} from "../storage_choice.ts";
import { noteAccountShown } from "../warnings.ts";

class Outliner {
  hasFailed = false;

  constructor(
    readonly args: Arguments,
    readonly versions: ReadonlyMap<string, VersionAccount>,
  ) {}

  /** One archive that is gone does not hide the others. */
  async outline(storage: Storage, top: Name): Promise<Outline | undefined> {
    try {
      await storage.children(top);
      // This fills the cache in parallel. What fails is met again below.
      await storage.expandedRevisions(top).catch((error) => {
        if (top.revision || hasCode(error, "PERMISSION_DENIED")) throw error;
      });
      return await this.#below(storage, top);
    } catch (error) {
      return storage instanceof ArchiveReader && needsTla(this.args, error)
        ? this.outline(await openSession(this.args), top)
        : void this.#report(error);
    }
  }

  async #below(storage: Storage, name: Name): Promise<Outline> {
    const names = name.revision
      ? []
      : await storage.children(name).catch((error) => this.#report(error));
    const children = await Promise.all(
      names.map((child) => this.#below(storage, child)),
    );
    const outline = { name, levelName: name.levelName, children };
    if (name.level !== 4) return outline;
    const { state, revisions, atHand } = this.versions.get(name.fqn()) ?? {};
    return { ...outline, state, revisions, atHand };
  }

  #report(error: unknown): never[] {
    say(`archts: ${ownError(error).message}`);
    this.hasFailed = true;
    return [];
  }
}

export function run(args: Arguments): Promise<number> {
  return withStorage(args, async (storage) => {
    const [operand] = args.operands;
    const name = operand && await nameOrProject(args, storage, operand);
    const tops = name
      ? await scopesOf(storage, name)
      : await storage.children();
    if (!tops.length && args.value("storage") !== "library") {
      throw new UsageError(NO_ARCHIVES);
    }
    const onProgress = progressBar("Reading logs");
    const account = storage instanceof ArchiveReader
      ? await storage.getAccount(name, { onProgress }).catch((error) => {
        // The outline says what is wrong with a name, or has tla read it.
        if (!name && !needsTla(args, error)) throw error;
        ownError(error);
      })
      : undefined;
    const versions = account?.versions.map((one) =>
      [`${one.version}`, one] as const
    );
    const outliner = new Outliner(args, new Map(versions));
    const outlines: Outline[] = [];
    for (const top of tops) {
      const outline = await outliner.outline(storage, top);
      if (outline) outlines.push(outline);
      if (outline && !args.has("json")) print(formatOutline(outline));
    }
    if (args.has("json")) {
      printJson(outlines.map((one) => ({ ...one, account })));
    } else if (account && outlines.length) {
      print(`\n${harmless(formatAccount(account).join("\n"))}\n`);
    }
    if (account && outlines.length) noteAccountShown();
    return Number(outliner.hasFailed);
  });
}
