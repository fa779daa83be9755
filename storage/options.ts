/** Options of whatever can take long. */
export interface AbortOptions {
  /** Stops the work, which then cleans up and rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** Options of work that goes through many revisions. */
export interface ProgressOptions extends AbortOptions {
  /** Is told how many revisions are done, out of how many. */
  readonly onProgress?: (done: number, total: number) => void;
}

/** How to run tla. */
export interface TlaOptions {
  /** The program: this, else `ARCH_BACKEND`, else `tla`. */
  readonly backend?: string;
  /** The folder that holds `.arch-params`, instead of `HOME`. */
  readonly home?: string;
}
