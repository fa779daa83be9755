// Turns the work in one checkout into the trees and messages of its branches.

import type { Name } from "../../name.ts";
import { applyChangeset } from "../changeset/apply.ts";
import type { Checkout } from "../copies/checkout.ts";
import { readUndo, undosIn } from "../copies/undos.ts";
import { readMoreFiles } from "../copies/working_files.ts";
import { orFault, problemOf, reportable, StorageError } from "../errors.ts";
import type { BlobContent } from "../export/file_changes.ts";
import { isRefused } from "../git/refused_paths.ts";
import {
  isControlPath,
  isLogDraft,
  isTreeRecord,
} from "../model/arch_paths.ts";
import { contentOf, type FileTree } from "../model/file_tree.ts";
import { unequalNodes } from "../model/tree_compare.ts";
import {
  asText,
  type CheckoutWork,
  describeWork,
  readAndCompare,
  unknownWork,
} from "../queries/checkout_work.ts";
import { readText } from "../sources/file_source.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import { filesHeldBy, withWork } from "../wear/uncommitted.ts";
import {
  draftMessage,
  EDITS_MESSAGE,
  UNADDED_MESSAGE,
  undoMessage,
} from "./work_messages.ts";

/** One commit of a branch under `uncommitted/`. */
export interface WorkStep<Tree = FileTree> {
  readonly tree: Tree;
  readonly message: string;
}

export interface WorkBranch<Tree = FileTree> {
  /** For what `tla undo` has set aside, the name of its folder. */
  readonly undo?: string;
  readonly steps: readonly WorkStep<Tree>[];
}

/** Returns the rules and the project's own control files that work has changed. No other commit has such files. */
export function editedControlFiles(
  tree: FileTree,
  committed: FileTree,
): BlobContent[] {
  return [...unequalNodes(tree, committed)].flatMap(([path, node]) =>
    node.type === "folder" || !isControlPath(path) || isTreeRecord(path) ||
      isRefused(path, node.type === "file")
      ? []
      : { path, node, content: contentOf(node), derivation: undefined }
  );
}

/** Reads the message that was drafted for the checkout's own version, or else the only one. */
async function readDraft(
  { source, version }: Checkout,
  paths: Iterable<string>,
  store: RevisionStore,
) {
  const drafts = [...paths].filter(isLogDraft),
    own = `++log.${version?.nan()}--${version?.archive}`;
  const path = drafts.length === 1
    ? drafts[0]
    : drafts.find((one) => one === own);
  const file = path && await orFault(readText(source, path, store.call));
  if (!file || file instanceof StorageError) return undefined;
  return { path, message: draftMessage(file.bytes, store.encoding) };
}

async function undoBranch(
  store: RevisionStore,
  checkout: Checkout,
  undo: string,
  committed: FileTree,
): Promise<WorkBranch> {
  const { limits } = store.archives.context, tree = committed.fork();
  const items = await readUndo(checkout, undo, limits, store.call);
  const { inexact } = applyChangeset(tree, items, limits);
  return {
    undo,
    steps: [{ tree, message: undoMessage(undo, asText(inexact)) }],
  };
}

/** The trees share nodes with `committed`, the tree of `revision`. */
export async function takeWork(
  store: RevisionStore,
  checkout: Checkout,
  revision: Name,
  committed: FileTree,
): Promise<{ branches: WorkBranch[]; taken: CheckoutWork }> {
  const compared = await readAndCompare(store, checkout, committed, revision)
    .catch(
      reportable,
    );
  if (compared instanceof StorageError) {
    return { branches: [], taken: unknownWork(checkout, revision, compared) };
  }
  const { files, work } = compared;
  await readMoreFiles(checkout.source, files, work.unadded, store.call);
  const described = describeWork(
    { checkout, revision },
    committed,
    files,
    work,
  );
  const edited = withWork(committed, files.tree, work.edited);
  const unadded = work.unadded.filter((path) => files.tree.get(path));
  const complete = withWork(edited, files.tree, unadded);
  const steps = [
    ...work.forGit.length ? [{ tree: edited, message: EDITS_MESSAGE }] : [],
    ...unadded.length ? [{ tree: complete, message: UNADDED_MESSAGE }] : [],
  ];
  const inGit = asText(filesHeldBy(steps.at(-1)?.tree ?? committed, files));
  const draft = await readDraft(checkout, described.files.keys(), store);
  if (draft?.message && steps.length) steps[0].message = draft.message;
  if (draft && (!draft.message || steps.length)) inGit.push(draft.path);
  for (const path of inGit) {
    if (described.files.get(path) !== "committed") {
      described.files.set(path, "migrated");
    }
  }

  const branches: WorkBranch[] = steps.length ? [{ steps }] : [];
  const undos = new Map<string, string | undefined>();
  for (const undo of await undosIn(checkout, store.call)) {
    const branch = await undoBranch(store, checkout, undo, committed).catch(
      reportable,
    );
    const isStale = branch instanceof StorageError;
    if (!isStale) branches.push(branch);
    undos.set(
      undo,
      isStale
        ? `it does not apply to ${revision}: ${problemOf(branch)}`
        : undefined,
    );
  }
  return { branches, taken: { ...described, undos } };
}
