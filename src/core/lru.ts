/** A cache that forgets its least recently used entries once their total weight passes a bound. */
export class LruCache<K, V> {
  readonly #entries = new Map<K, V>();
  #weight = 0;

  constructor(readonly capacity: number, readonly weigh: (value: V) => number = () => 1) {}

  get(key: K): V | undefined {
    const value = this.#entries.get(key);
    if (value !== undefined) {
      this.#entries.delete(key);
      this.#entries.set(key, value);
    }
    return value;
  }

  /** Adds an entry, or replaces one. The newest entry stays, however heavy. */
  add(key: K, value: V): V {
    if (this.#entries.has(key)) this.#weight -= this.weigh(this.#entries.get(key)!);
    this.#entries.delete(key);
    this.#weight += this.weigh(value);
    for (const [oldKey, old] of this.#entries) {
      if (this.#weight <= this.capacity) break;
      this.#entries.delete(oldKey);
      this.#weight -= this.weigh(old);
    }
    this.#entries.set(key, value);
    return value;
  }
}
