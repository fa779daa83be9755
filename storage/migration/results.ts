// What a migration tells of each repository.

import type { InexactRule } from "../../inventory/gitignore.ts";
import type { Name } from "../../name.ts";
import type { UnportablePath } from "../model/portable_names.ts";
import type { MigratedConfig } from "./config_branches.ts";

/** A branch or a tag of a migrated repository. */
export interface MigratedRef {
  /** Its short name, such as `main`. */
  readonly name: string;
  /** The newest revision in it. For a tag, that of the release. */
  readonly revision: Name;
  /** The id of the commit that it points to. */
  readonly commit: string;
}

/** A branch with the uncommitted work of a checkout. */
export interface UncommittedBranch extends MigratedRef {
  /** The folder of the checkout. */
  readonly location: string;
  /** If it has what `tla undo` set aside, the name of that folder in the checkout. */
  readonly undo?: string;
}

/** A repository that a migration has made. */
export interface MigratedRepository {
  /** The category that it holds. */
  readonly category: string;
  /** The categories that the project was renamed from, which it holds too. */
  readonly formerCategories: readonly string[];
  /** Its folder. */
  readonly path: string;
  /** How many revisions are commits in it. */
  readonly commits: number;
  /** The branches of its versions, `main` first. */
  readonly branches: readonly MigratedRef[];
  /** If the choice of `main` was close, the other line. It is among the branches. */
  readonly otherMain: MigratedRef | undefined;
  /** Its release tags. */
  readonly tags: readonly MigratedRef[];
  /** The branches under `uncommitted/`. */
  readonly uncommitted: readonly UncommittedBranch[];
  /** The configs of `main`, with their branches under `config/`. */
  readonly configs: readonly MigratedConfig[];
  /** The paths of the configs that fill only `+` folders, and are not joined. */
  readonly unjoinedConfigs: readonly string[];
  /** How many commits have a git note. */
  readonly notes: number;
  /** The paths that are over 100 MiB in some commit, which GitHub refuses. */
  readonly largeFiles: readonly string[];
  /** The files of `main` that this disk cannot hold. They are in the commits, and not in the folder. */
  readonly notCheckedOut: readonly string[];
  /** The files and folders of `main` that a clone on Windows or macOS cannot hold. */
  readonly unportable: readonly UnportablePath[];
  /** The naming rules that its `.gitignore` files follow only in part. */
  readonly inexactRules: readonly InexactRule[];
}
