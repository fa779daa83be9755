// Expands the sparse members of GNU tar, in each of its four notations.

import { toByteString } from "../../inventory/text.ts";
import { damaged } from "../errors.ts";
import { nextLine } from "../model/bytes.ts";

/** The size of a file, and the start and length of each part that is stored. */
export interface SparseMap {
  readonly size: number;
  readonly bounds: readonly number[];
  /** Where the parts start in the member's data. */
  readonly dataStart: number;
}

const malformed = () => damaged("the map of a sparse member is malformed");

/** Gives a reader of the map, if the pax fields of a member say that it is sparse. */
export function paxSparseMap(fields: ReadonlyMap<string, string>) {
  const stated = fields.get("GNU.sparse.realsize") ??
    fields.get("GNU.sparse.size");
  if (stated === undefined) return undefined;
  return (data: Uint8Array) => readMap(fields, Number(stated), data);
}

function readMap(
  fields: ReadonlyMap<string, string>,
  size: number,
  data: Uint8Array,
): SparseMap {
  if (!fields.has("GNU.sparse.major")) {
    const bounds = fields.get("GNU.sparse.map")?.split(",").map(Number) ?? [];
    return { size, bounds, dataStart: 0 };
  }
  let at = 0;
  const nextNumber = () => {
    const line = data.subarray(at, at = nextLine(data, at));
    if (!line.length || line.length > 20) throw malformed();
    return Number(toByteString(line));
  };
  const bounds: number[] = [];
  for (let left = 2 * nextNumber(); left > 0; left--) bounds.push(nextNumber());
  return { size, bounds, dataStart: Math.ceil(at / 512) * 512 };
}

export function expandSparse(data: Uint8Array, map: SparseMap): Uint8Array {
  const { size, bounds } = map;
  const isCount = (value: number) => Number.isSafeInteger(value) && value >= 0;
  if (!isCount(size) || !bounds.every(isCount) || bounds.length % 2) {
    throw malformed();
  }
  const content = new Uint8Array(size);
  for (let i = 0, at = map.dataStart; i < bounds.length; i += 2) {
    const start = bounds[i], length = bounds[i + 1];
    if (start + length > size || at + length > data.length) throw malformed();
    content.set(data.subarray(at, at += length), start);
  }
  return content;
}
