/** What a bundler for browsers takes in place of `collector.ts`. A page cannot force a collection. */
export const canCollect = (): boolean => false;
export const survivors = (references: readonly WeakRef<object>[]): (object | undefined)[] =>
  references.map((reference) => reference.deref());
export const heapBytes = (): number => 0;
