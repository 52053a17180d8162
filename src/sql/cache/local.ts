import type { LRUCache } from "lru-cache";
import type { Region } from "../caching.js";
import type { Shelf } from "./shelf.js";

/** For each region, however few results that is. */
const MAX_CHARACTERS = 2 ** 25;

/** A region in this process. */
export function localShelf({ max = 1024, ttlMs }: Region, Cache: typeof LRUCache): Shelf {
  const sizeCalculation = (text: string) => text.length;
  const expiry = ttlMs === undefined ? {} : { ttl: Math.ceil(ttlMs), ttlResolution: 0 };
  const kept = new Cache<string, string>({ max, maxSize: MAX_CHARACTERS, sizeCalculation, ...expiry });
  let version = 0;
  return {
    async find(key) {
      const readAt = version;
      const keep = async (text: string) => {
        if (version === readAt) kept.set(key, text);
      };
      return kept.get(key) ?? keep;
    },
    beforeWrite: async () => {},
    async afterWrite() {
      version++;
      kept.clear();
    },
  };
}
