// Caches the listings of a storage.

let writes = 0;

/** Outdates every cache. Called after this process writes to an archive or library. */
export function noteWrite(): void {
  writes++;
}

/** Remembers the listings of one storage. */
export class ListingCache<Listing> {
  readonly #listings = new Map<string, Listing>();
  #writesSeen = writes;

  async get(
    key: string,
    load: () => Promise<Listing>,
    fresh = false,
  ): Promise<Listing> {
    if (this.#writesSeen !== writes) this.clear();
    const known = fresh ? undefined : this.#listings.get(key);
    if (known) return known;
    const before = writes, listing = await load();
    if (before === writes) this.#listings.set(key, listing);
    return listing;
  }

  clear(): void {
    this.#listings.clear();
    this.#writesSeen = writes;
  }
}
