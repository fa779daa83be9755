// The state of one call of a public function.

import type { StorageError } from "../errors.ts";
import type {
  AbortOptions,
  HistoryOptions,
  StorageWarning,
} from "../options.ts";

export interface Warning extends StorageWarning {
  /** Warnings on one topic are told only once. By default it is the message. */
  readonly topic?: string;
  /** The damage that was read past, which `verify` reports in place of the warning. */
  readonly damage?: StorageError;
}

/** What one call of a public function hands down to all its work. */
export interface Call extends AbortOptions {
  readonly onWarning: (warning: Warning) => void;
}

export class WarningList {
  readonly warnings: StorageWarning[] = [];
  readonly #told = new Set<string>();

  constructor(readonly listener: HistoryOptions["onWarning"]) {}

  add({ topic, damage: _, ...warning }: Warning): void {
    const { message } = warning;
    if (this.#told.has(topic ?? message) || this.#told.has(message)) return;
    this.#told.add(topic ?? message).add(message);
    this.warnings.push(warning);
    this.listener?.(warning);
  }
}
