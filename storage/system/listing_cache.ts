// Caches the listings of a storage.

let writes = 0, clearings = 0;

/** Outdates every cache. Called after this process writes to an archive or library. */
export function noteWrite(): void {
  writes++;
}

/** Called when a user asks for new listings, which no earlier read may then serve. */
export function noteClearing(): void {
  clearings++;
}

/** Changes whenever a read that is under way may be out of date. */
export function currentEpoch(): number {
  return writes + clearings;
}

/** Remembers the listings of one storage. */
export class ListingCache<Listing> {
  /** A load that is under way fills the map that it started with. */
  #listings = new Map<string, Listing>();
  #writesSeen = writes;

  async get(
    key: string,
    load: () => Promise<Listing>,
    fresh = false,
  ): Promise<Listing> {
    if (this.#writesSeen !== writes) this.clear();
    const listings = this.#listings, known = listings.get(key);
    if (known && !fresh) return known;
    listings.delete(key);
    const listing = await load();
    listings.set(key, listing);
    return listing;
  }

  clear(): void {
    this.#listings = new Map();
    this.#writesSeen = writes;
  }
}
