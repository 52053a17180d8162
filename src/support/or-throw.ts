import type { Result } from "neverthrow";
import { isResult, isThenable, probe } from "./results.js";
import { messageOf, sortOf } from "./wording.js";

// A registered symbol, since the throw and the catch may be in two copies of this package.
const THROWN = Symbol.for("beanery.thrownError");

/**
 * The value of a `Result`, or a promise of it. An `Err` is thrown as an `Error` that has the error's fields, and which
 * `transactions.run` and `runInScope` turn back into that `Err`.
 *
 * @example const app = await orThrow(start(appConfig));
 */
export function orThrow<R extends Result<unknown, unknown>>(result: R): ValueOf<R>;
export function orThrow<R extends Result<unknown, unknown>>(result: PromiseLike<R>): Promise<ValueOf<R>>;
export function orThrow(result: unknown): unknown {
  if (isResult(result) && result.isOk()) return result.value;
  // Taken now, since the caller is no longer on the stack when a promise settles.
  const thrown = new Error();
  Error.captureStackTrace?.(thrown, orThrow);
  return isThenable(result)
    ? Promise.resolve(result).then((settled) => unwrap(settled, thrown))
    : unwrap(result, thrown);
}

type ValueOf<R> = R extends { readonly value: infer T } ? T : never;

function unwrap(result: unknown, thrown: Error): unknown {
  if (!isResult(result)) throw new TypeError(`orThrow() was given ${sortOf(result)}, not a Result.`);
  if (result.isOk()) return result.value;
  const { error } = result;
  const fields = typeof error === "object" && error !== null && !Array.isArray(error) ? error : { cause: error };
  const origin = error instanceof Error ? { name: error.name, cause: error.cause ?? error } : {};
  const message = messageOf(error);
  const frames = (thrown.stack ?? "").replace(/^Error\n?/, "");
  Object.assign(thrown, origin, fields, { message });
  thrown.stack = `${thrown.name}: ${message}\n${frames}`;
  throw Object.defineProperty(thrown, THROWN, { value: { error } });
}

/** The error of the `Err` that `orThrow` threw this for; for anything else, what `otherwise` makes of it. */
export function errorBehind(thrown: unknown, otherwise: (thrown: unknown) => unknown): unknown {
  const carried = probe(thrown, THROWN) as { error: unknown } | undefined;
  return carried === undefined ? otherwise(thrown) : carried.error;
}
