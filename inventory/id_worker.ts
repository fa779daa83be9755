// The worker's side: reads batches of ids, and knows no rules.

import { readId } from "./id_reader.ts";
import type { IdAnswer, IdRequest } from "./id_worker_client.ts";

const scope = globalThis as unknown as {
  onmessage: (event: MessageEvent<IdRequest>) => void;
  postMessage(answer: IdAnswer): void;
};

scope.onmessage = ({ data: { sources, files } }) => {
  try {
    scope.postMessage(files.map((file, i) => readId(sources[i], file)));
  } catch {
    scope.postMessage(null);
  }
};
scope.postMessage([]);
