import type { Part } from "./config.js";
import { define } from "./definition.js";
import type { NoDeps } from "./dependencies.js";
import { descriptor, type Ref } from "./ref.js";

type Inputs = { readonly [key: string]: Ref };
type Provided<R> = R extends Ref ? Ref<R["~key"], R["~value"]> : never;

/** A lifetime shorter than the container's, such as a request. `Values` is what whoever opens it supplies. */
export interface Scope<Values = unknown, Provides extends Ref = Ref> extends Part<Provides, never, never> {
  readonly kind: "scope";
  readonly name: string;
  readonly inputs: Inputs;
  readonly parts: readonly Part[];
  readonly "~values": Values;
}

/**
 * Declares a scope. `inputs` maps keys to the tokens that whoever opens it supplies.
 *
 * @example const request = scope("request", { user: CurrentUser });
 */
export function scope<I extends Inputs = NoDeps>(
  name: string,
  inputs?: I,
): Scope<{ [K in keyof I]: I[K]["~value"] }, Provided<I[keyof I]>> {
  const lifetime = Object.freeze({ kind: "scope", name });
  const parts = Object.entries<Ref>(inputs ?? {}).map(([input, ref]) =>
    define(ref, "input", { scope: lifetime, meta: { input } }),
  );
  return descriptor({ ...lifetime, inputs: Object.freeze({ ...inputs }), parts: Object.freeze(parts) });
}
