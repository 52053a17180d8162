import { invalid } from "../errors.js";

const MARK = Symbol.for("beanery.unsupported");

/**
 * Stands for a `query`, or a type handler's function, that is still to be written. A call that reaches it is an
 * `InvalidStatement` with this reason. `beanery generate --from-java` writes it for what it cannot carry over.
 */
export function unsupported(reason: string): () => never {
  const refuse = () => {
    throw invalid(reason);
  };
  return Object.assign(refuse, { [MARK]: true });
}

export const isUnsupported = (query: unknown): boolean => typeof query === "function" && MARK in query;
