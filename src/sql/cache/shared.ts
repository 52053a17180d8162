import { ignore } from "../../support/results.js";
import type { Region } from "../caching.js";
import type { Shelf } from "./shelf.js";
import type { SharedStore } from "./store.js";

const WRITING = "writing ";
/** The mark of a write lapses, in case its process has died. */
const WRITING_MS = 60_000;
const DEFAULT_TTL_MS = 3_600_000;

/** A region in a shared store. A result counts only with the epoch and the version that it was read under. */
export function sharedShelf({ name, ttlMs = DEFAULT_TTL_MS }: Region, store: SharedStore): Shelf {
  const versionKey = `${name}:version`;

  async function find(key: string): ReturnType<Shelf["find"]> {
    if (!store.isUsable) return undefined;
    const [epoch, found, kept] = await Promise.all(
      ["epoch", versionKey, `${name}:${key}`].map((each) => store.get(each)),
    );
    if (found === undefined) await store.renew(versionKey);
    const version = found ?? (await store.get(versionKey));
    if (epoch === undefined || version === undefined || version.startsWith(WRITING) || !store.isUsable)
      return undefined;
    const label = `${epoch} ${version}\n`;
    if (kept?.startsWith(label)) return kept.slice(label.length);
    return (text) => store.set(`${name}:${key}`, label + text, Math.ceil(ttlMs)).catch(ignore);
  }

  return {
    find: (key) => find(key).catch(() => undefined),
    beforeWrite: () => store.renewOrOutlast(versionKey, WRITING, WRITING_MS),
    afterWrite: () => store.renewOrOutlast(versionKey),
  };
}
