// Collects each text that a log has anywhere in the backup. A log is a file like
// any other, so a later commit or a checkout can have another text of it.

import { decodeLog } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import type { Item } from "../changeset/item.ts";
import { applyPatch } from "../changeset/patch.ts";
import { RevisionFolder } from "../copies/revision_folder.ts";
import { readUndo, undosIn } from "../copies/undos.ts";
import { orNothing, reportable, StorageError } from "../errors.ts";
import { isAskedFor } from "../history/scope.ts";
import { tryParseLog } from "../log.ts";
import { revisionOfLog } from "../model/arch_paths.ts";
import { copyBytes } from "../model/bytes.ts";
import type { TreeNode } from "../model/file_tree.ts";
import { quietCall } from "../model/problems.ts";
import type { CheckoutWork } from "../queries/checkout_work.ts";
import type { Built } from "../rebuild/build_trees.ts";
import { controlFilesIn } from "../rebuild/control_files.ts";
import { readText } from "../sources/file_source.ts";
import { digestOfLog, type VersionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";

/** Where a text was found: in the tree of a revision, in a checkout of it, or in another copy of it. */
export interface Holder {
  readonly kind: "tree" | "checkout" | "undo" | "copy";
  /** Its full name. Unset for a checkout that has none. */
  readonly revision: string | undefined;
}

export interface LogText {
  readonly text: string;
  readonly holders: Holder[];
}

/** What cannot be read is reported where the checkout or the copy is accounted for. */
async function orUnread<T>(work: Promise<T>): Promise<T | undefined> {
  const result = await work.catch(reportable);
  return result instanceof StorageError ? undefined : result;
}

function correctionsIn(items: readonly Item[]) {
  return items.flatMap(({ mod, patch }) => {
    const key = patch && revisionOfLog(mod!.path);
    return key ? { key, path: mod!.path, patch } : [];
  });
}

export class LogTexts {
  /** By full name and digest. The text that the store has of a revision is left out. */
  readonly byRevision: Map<string, Map<string, LogText>> = new Map();
  /** Trees share their logs, and each merge adds the same ones again. */
  readonly #known = new WeakMap<TreeNode, LogText | undefined>();
  readonly #unapplied: { key: string; patch: Uint8Array; holder: Holder }[] =
    [];

  constructor(readonly store: RevisionStore) {}

  addBuilt(built: Built): void {
    const holder = { kind: "tree", revision: built.record.key } as const;
    const items = !built.tree && built.content?.items || [];
    this.#addItems(items, holder);
    for (const { key, patch } of correctionsIn(items)) {
      this.#unapplied.push({ key, patch: copyBytes(patch), holder });
    }
    for (const [path, node] of controlFilesIn(built)) {
      this.#addNode(path, node, holder);
    }
  }

  /** With `isSeen`, the tree of its revision has been added, so only its edits can be new. */
  async addCheckout(work: CheckoutWork, isSeen: boolean): Promise<void> {
    const { source } = work.checkout, { call } = this.store;
    const revision = work.revision?.fqn();
    const edited = new Set(work.edited.filter(revisionOfLog));
    if (!isSeen || edited.size) {
      const only = (path: string, isFolder: boolean) =>
        isFolder
          ? path.startsWith("{arch}")
          : isSeen
          ? edited.has(path)
          : Boolean(revisionOfLog(path));
      const options = { signal: call.signal, only, onUnreadable() {} };
      for (
        const [path, node] of await orUnread(source.readTree("", options)) ?? []
      ) {
        this.#addNode(path, node, { kind: "checkout", revision });
      }
    }
    const { limits } = this.store.archives.context;
    for (const undo of await orUnread(undosIn(work.checkout, call)) ?? []) {
      const holder = { kind: "undo", revision } as const;
      const items =
        await orUnread(readUndo(work.checkout, undo, limits, call)) ?? [];
      this.#addItems(items, holder);
      for (const { key, path, patch } of correctionsIn(items)) {
        const old = await orUnread(readText(source, path, call));
        if (old) this.#addPatched(key, old.bytes, patch, holder);
      }
    }
  }

  /** Adds the logs of the archives and libraries that have a version, also on another line. */
  async addCopies(
    { line }: VersionRecord,
    scopes: readonly Name[],
  ): Promise<void> {
    const { store } = this, call = quietCall(store.call);
    for (const [copy, names] of line?.listings ?? []) {
      for (const name of copy.role === "tree" ? [] : names) {
        const key = name.fqn(), opened = store.copiesOf({ key });
        const own = opened.find(({ archive }) => archive === copy);
        const isKnown = own === opened[0]
          ? store.records.get(key)?.log?.file?.startsWith(copy.location)
          : own?.fingerprint && own.fingerprint === opened[0].fingerprint;
        if (isKnown || !isAskedFor(name, scopes)) continue;
        // A log that was corrected by hand fails its checksum.
        const bytes = own instanceof RevisionFolder
          ? await orUnread(own.readRaw("log", call))
          : (await orUnread(copy.readLog(name, call)))?.bytes;
        const holder = { kind: "copy", revision: key } as const;
        if (bytes && tryParseLog(bytes)) {
          this.#addText(key, bytes)?.holders.push(holder);
        }
      }
    }
  }

  /** Adds the corrections in the changesets that have no tree to apply to. */
  async addUnapplied(): Promise<void> {
    for (const { key, patch, holder } of this.#unapplied.splice(0)) {
      const record = this.store.records.get(key);
      const log = record?.stored && await orUnread(this.store.readLog(record));
      if (log) this.#addPatched(key, log.bytes, patch, holder);
    }
  }

  #addPatched(
    key: string,
    old: Uint8Array,
    patch: Uint8Array,
    holder: Holder,
  ): void {
    const patched = orNothing(() => applyPatch(old, patch));
    if (patched) this.#addText(key, patched.content)?.holders.push(holder);
  }

  #addItems(items: readonly Item[], holder: Holder): void {
    for (const { mod } of items) {
      if (mod?.node) this.#addNode(mod.path, mod.node, holder);
    }
  }

  #addNode(path: string, node: TreeNode, holder: Holder): void {
    if (node.type !== "file") return;
    const text = this.#known.getOrInsertComputed(node, () => {
      const key = revisionOfLog(path);
      return key ? this.#addText(key, node.content) : undefined;
    });
    text?.holders.push(holder);
  }

  #addText(key: string, bytes: Uint8Array): LogText | undefined {
    const { records, encoding } = this.store, digest = digestOfLog(bytes);
    if (records.get(key)?.log?.digest === digest) return undefined;
    return this.byRevision.getOrInsert(key, new Map()).getOrInsertComputed(
      digest,
      () => ({ text: decodeLog(bytes, encoding), holders: [] }),
    );
  }
}
