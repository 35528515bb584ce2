/** Sets of values by key. A key goes with its last value. */
export class MultiMap<K, V> {
  private readonly sets = new Map<K, Set<V>>();

  get(key: K): Iterable<V> {
    return this.sets.get(key) ?? [];
  }

  get size(): number {
    return this.sets.size;
  }

  has(key: K): boolean {
    return this.sets.has(key);
  }

  keys(): Iterable<K> {
    return this.sets.keys();
  }

  add(key: K, value: V): void {
    const set = this.sets.get(key);
    if (set) set.add(value);
    else this.sets.set(key, new Set([value]));
  }

  delete(key: K, value: V): void {
    const set = this.sets.get(key);
    if (set?.delete(value) && set.size === 0) this.sets.delete(key);
  }

  clear(): void {
    this.sets.clear();
  }
}
