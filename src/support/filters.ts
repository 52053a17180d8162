/** Chooses descriptors: by a list of names, a pattern on the name, or a predicate. */
export type Filter<T> = readonly string[] | RegExp | ((candidate: T) => boolean);

export interface Filters<T> {
  /** Keep only what matches. */
  readonly include?: Filter<T> | undefined;
  /** Drop what matches. */
  readonly exclude?: Filter<T> | undefined;
}

export function passes<T extends { readonly name: string }>(candidate: T, { include, exclude }: Filters<T>): boolean {
  const matches = (filter: Filter<T>) => {
    if (typeof filter === "function") return filter(candidate);
    // search() ignores lastIndex, which would make test() on a global pattern skip every other name.
    return filter instanceof RegExp ? candidate.name.search(filter) >= 0 : [filter].flat().includes(candidate.name);
  };
  return (include === undefined || matches(include)) && !(exclude !== undefined && matches(exclude));
}
