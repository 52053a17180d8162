/** Paths or globs. A string is relative to the working directory; use `new URL("./x", import.meta.url)` otherwise. */
export type Locations = string | URL | readonly (string | URL)[];

export function isLocations(source: unknown): source is Locations {
  const isOne = (item: unknown) => typeof item === "string" || item instanceof URL;
  return isOne(source) || (Array.isArray(source) && source.length > 0 && source.every(isOne));
}
