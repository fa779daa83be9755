// The worker's side: reads batches of ids, and knows no rules. The main thread
// imports this module too, so that every way of packaging includes it.

import { type IdSource, type IdText, readId } from "./id_reader.ts";

export const WORKER_URL: string = import.meta.url;
export const WORKER_NAME = "arch-ts ids";

export interface IdRequest {
  readonly sources: IdSource[];
  readonly files: string[];
  /** How many batches are still to be read. Answers reach a busy thread late. */
  readonly backlog: Int32Array;
}

/** The texts of a batch, or `null` if it failed. */
export type IdAnswer = IdText[] | null;

const scope = globalThis as unknown as {
  readonly name?: string;
  onmessage: (event: MessageEvent<IdRequest>) => void;
  postMessage(answer: IdAnswer): void;
};

if (scope.name === WORKER_NAME) {
  scope.onmessage = ({ data: { sources, files, backlog } }) => {
    try {
      scope.postMessage(files.map((file, i) => readId(sources[i], file)));
    } catch {
      scope.postMessage(null);
    }
    Atomics.sub(backlog, 0, 1);
  };
}
