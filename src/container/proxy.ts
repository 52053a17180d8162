import type { Result } from "neverthrow";
import type { ResolveError } from "../descriptors/errors.js";
import { throwable } from "../support/results.js";

const INSPECT = Symbol.for("nodejs.util.inspect.custom");

/** A stand-in that forwards every operation to the instance that `current` gives at that moment. */
export function proxyOf(name: string, current: () => Result<unknown, ResolveError>): object {
  const label = () => `[scopedProxy ${name}]`;
  const target = () => {
    const found = current();
    if (found.isErr()) throw throwable(found.error);
    return found.value as object;
  };
  // `console.log` reads the hook from the blank target without going through the traps.
  const blank = Object.defineProperty({}, INSPECT, { value: label, configurable: true });
  return new Proxy(blank, {
    get(_, key) {
      // Never thenable; and its holder must not dispose of what belongs to the scope.
      if (key === "then" || key === Symbol.dispose || key === Symbol.asyncDispose) return undefined;
      if (key === INSPECT) return label;
      // Runtimes and this container probe these on any value, in or out of a scope.
      if ((typeof key === "symbol" || key === "isOk") && current().isErr()) return undefined;
      const instance = target();
      // The instance, not the proxy, must be `this`, or #private fields would not be found.
      const member: unknown = Reflect.get(instance, key, instance);
      return typeof member === "function" && key !== "constructor" ? forwarder(member, key, instance) : member;
    },
    set: (_, key, value) => Reflect.set(target(), key, value),
    has: (_, key) => key !== "then" && Reflect.has(target(), key),
    deleteProperty: (_, key) => Reflect.deleteProperty(target(), key),
    defineProperty: (_, key, attributes) => Reflect.defineProperty(target(), key, attributes),
    ownKeys: () => Reflect.ownKeys(target()),
    getOwnPropertyDescriptor(_, key) {
      const attributes = Reflect.getOwnPropertyDescriptor(target(), key);
      return attributes && { ...attributes, configurable: true };
    },
    getPrototypeOf: () => current().match(Object.getPrototypeOf, () => Object.prototype),
    preventExtensions: () => false,
  });

  /** A method kept by a singleton must follow the scope too, so it finds its instance again when it is called. */
  function forwarder(method: object, key: PropertyKey, instance: object): object {
    return new Proxy(method, {
      apply(_, __, args) {
        const now = target();
        return Reflect.apply((now === instance ? method : Reflect.get(now, key, now)) as () => unknown, now, args);
      },
    });
  }
}
