/** Where the results of one region are kept, as text. No function rejects. */
export interface Shelf {
  /** What is kept under the key; or else a way to keep what is read from now on, unless a write intervenes. */
  find(key: string): Promise<string | ((text: string) => Promise<void>) | undefined>;
  /** A write is about to become visible. */
  beforeWrite(): Promise<void>;
  /** Makes all that was kept unreachable. */
  afterWrite(): Promise<void>;
}
