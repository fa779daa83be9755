/**
 * Read Arch archives, revision libraries and project trees, with or without
 * tla, and export their history to git.
 *
 * @module
 */

export { ArchiveReader } from "./archive_reader.ts";
export type { Change, ChangeFields, ChangeType } from "./changeset/changes.ts";
export type { Hunk, HunkLine } from "./changeset/numbered_hunks.ts";
export {
  type ChangeOptions,
  Changeset,
  type ChangesetOptions,
  type DiffOptions,
} from "./changeset.ts";
export {
  StorageError,
  type StorageErrorCode,
  type StorageErrorDetails,
} from "./errors.ts";
export {
  type ExportedRef,
  type ExportOptions,
  type ExportSummary,
  exportToGit,
  listAuthors,
} from "./git_export.ts";
export {
  migrate,
  type MigrateOptions,
  type MigrateSummary,
} from "./migrate.ts";
export type {
  MigratedRef,
  MigratedRepository,
  UncommittedBranch,
} from "./migration/results.ts";
export type {
  ConfigPart,
  MigratedConfig,
} from "./migration/config_branches.ts";
export type { InexactRule } from "../inventory/gitignore.ts";
export type { ExportName } from "./export/selection.ts";
export type { RefStatus } from "./git/repository.ts";
export {
  type AddRevisionOptions,
  type FindRevisionOptions,
  Library,
  type LibraryOptions,
} from "./library.ts";
export {
  Log,
  type Rename,
  type RevisionDesc,
  type RevisionKind,
} from "./log.ts";
export type {
  AbortOptions,
  AncestryOptions,
  EncodingOptions,
  HistoryOptions,
  ProgressOptions,
  StorageWarning,
  TlaOptions,
  WarningKind,
} from "./options.ts";
export type { ReaderOptions } from "./sources/reader_context.ts";
export {
  type InitTreeOptions,
  Session,
  type SessionOptions,
} from "./session.ts";
export {
  type ArchiveInfo,
  Storage,
  type TreeOptions,
  type VersionInfo,
} from "./storage.ts";
export { type CommitOptions, type ImportOptions, Tree } from "./tree.ts";
export type { GitComparison } from "./against/against.ts";
export type { GitCheck } from "./readback/read_back.ts";
export type { Signer } from "./verify/signatures.ts";
export type { SalvageReport } from "./export/report.ts";
export type { UnportablePath } from "./model/portable_names.ts";
export type { Leftover, LeftoverKind } from "./model/ledger.ts";
export type { Unread } from "./discovery/findings.ts";
export type {
  Account,
  CheckoutAccount,
  CopyAccount,
  VersionAccount,
} from "./queries/account.ts";
export type { MissingArchive } from "./queries/missing_archives.ts";
export { verify, type VerifyOptions, type VerifyReport } from "./verify.ts";
export type { AncestryEntry, HistoryEntry } from "./queries/ancestry.ts";
export type { AnnotatedLine } from "./queries/annotate.ts";
export type { FileHistoryEntry } from "./queries/file_history.ts";
export type { GraphLink, GraphRun, HistoryGraph } from "./queries/graph.ts";
export type { Snapshot, SnapshotEntry, WalkStep } from "./snapshot.ts";
export { type ConfigEntry, parseConfig } from "./model/config.ts";
