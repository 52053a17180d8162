import type { Result } from "neverthrow";
import type { ResolveError } from "../descriptors/errors.js";
import { throwable } from "../support/results.js";
import { INSTANCE } from "../support/stand-ins.js";

const INSPECT = Symbol.for("nodejs.util.inspect.custom");
/** It is never a promise or a Result; and its holder must not dispose of what belongs to the scope. */
const HIDDEN = new Set<PropertyKey>(["then", Symbol.dispose, Symbol.asyncDispose]);

/**
 * What a proxy is made over. Whether the instance is a function is not known before a scope is open, and only a proxy
 * over a function can be called, so it is one; bound, since that leaves it no `prototype` that it would have to report.
 */
function blank(label: () => string): object {
  // biome-ignore lint/complexity/useArrowFunction: an arrow cannot be called with `new`
  const target = function () {}.bind(undefined);
  for (const key of Reflect.ownKeys(target)) Reflect.deleteProperty(target, key);
  // `console.log` reads the hook from the target without going through the traps.
  return Object.defineProperty(target, INSPECT, { value: label, configurable: true });
}

/** A stand-in that forwards every operation to the instance that `current` gives at that moment. */
export function proxyOf(name: string, current: () => Result<unknown, ResolveError>): object {
  const label = () => `[scopedProxy ${name}]`;
  const target = () => {
    const found = current();
    if (found.isErr()) throw throwable(found.error);
    return found.value as () => unknown;
  };
  return new Proxy(blank(label), {
    get(_, key) {
      if (HIDDEN.has(key)) return undefined;
      if (key === INSPECT) return label;
      if (key === INSTANCE) return target;
      // Runtimes and libraries probe these on any value, in or out of a scope.
      if ((typeof key === "symbol" || key === "isOk") && current().isErr()) return undefined;
      const instance = target();
      // The instance, not the proxy, must be `this`, or #private fields would not be found.
      const member: unknown = Reflect.get(instance, key, instance);
      if (member === undefined) return likeness(key, instance);
      const isMethod = typeof member === "function" && key !== "constructor";
      return isMethod ? forwarder(member, key, instance) : member;
    },
    apply: (_, self, args) => Reflect.apply(target(), self, args),
    construct: (_, args) => Reflect.construct(target(), args),
    set: (_, key, value) => Reflect.set(target(), key, value),
    has: (_, key) => key !== "then" && key !== "isOk" && Reflect.has(target(), key),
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

/** What makes JSON, `concat` and `toString` treat the proxy as its instance, and not as a function. */
function likeness(key: PropertyKey, instance: object): unknown {
  if (key === "toJSON") return () => instance;
  if (key === Symbol.isConcatSpreadable) return Array.isArray(instance);
  return key === Symbol.toStringTag ? Object.prototype.toString.call(instance).slice("[object ".length, -1) : undefined;
}
