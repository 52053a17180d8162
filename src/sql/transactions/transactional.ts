import { decorate, type Processor, type Ref } from "../../index.js";
import type { Failure } from "../../support/results.js";
import { sortOf } from "../../support/wording.js";
import type { DataError } from "../errors.js";
import type { Transactions } from "./manager.js";
import { inTransaction } from "./methods.js";
import { optionsFault, type TransactionOptions } from "./options.js";

/** A transaction is asynchronous and can fail, so only a method that can say both may be given one. */
type Methods<T> = {
  readonly [K in keyof T]?: T[K] extends (...args: never[]) => infer R
    ? [R] extends [{ then: unknown }]
      ? [Awaited<R>] extends [{ isOk(): boolean }]
        ? DataError extends Failure<R>
          ? TransactionOptions
          : `${K & string} can fail with a DataError once it is transactional. Add DataError to its error type`
        : TransactionOptions
      : Unfit<K>
    : Unfit<K>;
};
type Unfit<K> = `${K & string} must return a ResultAsync or a promise to be transactional`;

/**
 * A processor that runs these methods of a bean through `transactions.run`. An ordinary async method that throws rolls back,
 * and throws on. Calls that the bean makes on `this`
 * do not pass through it.
 *
 * @example transactional(db, orderService, { place: {}, report: { readOnly: true } })
 */
export function transactional<Key extends string, T extends object>(
  db: { readonly transactions: Ref<Key, Transactions> },
  target: Ref<string, T>,
  methods: Methods<NoInfer<T>>,
): Processor<never, Key> {
  const wrap = (instance: object, { transactions }: { transactions: Transactions }) => {
    const members = new Map<PropertyKey, { original: unknown; served: unknown }>();
    for (const [name, options] of Object.entries(methods as Record<string, TransactionOptions>)) {
      const original: unknown = Reflect.get(instance, name);
      const fault = typeof original === "function" ? optionsFault(options) : `it is ${sortOf(original)}, not a method.`;
      if (fault !== undefined) throw new Error(`"${name}" cannot be transactional: ${fault}`);
      const served = inTransaction(original as () => unknown, instance, transactions, options);
      members.set(name, { original, served });
    }
    const get = (key: PropertyKey) => {
      const original: unknown = Reflect.get(instance, key);
      if (typeof original !== "function" || key === "constructor") return original;
      // Bound to the instance, so that #private fields are found.
      if (members.get(key)?.original !== original) members.set(key, { original, served: original.bind(instance) });
      return members.get(key)?.served;
    };
    // The proxy's target is a blank heir of the instance, since a proxy may not misreport a frozen object.
    // It also holds what is defined on the proxy, as a test's mock is.
    return new Proxy(Object.create(instance), {
      get: (heir, key) => (Object.hasOwn(heir, key) ? heir[key] : get(key)),
      set: (_, key, value) => Reflect.set(instance, key, value),
      ownKeys: (heir) => [...new Set([...Reflect.ownKeys(instance), ...Reflect.ownKeys(heir)])],
      getOwnPropertyDescriptor(heir, key) {
        const own = Reflect.getOwnPropertyDescriptor(instance, key);
        if (Object.hasOwn(heir, key) || (own === undefined && !Object.hasOwn(methods, key)))
          return Reflect.getOwnPropertyDescriptor(heir, key);
        return { value: get(key), enumerable: own?.enumerable ?? false, writable: true, configurable: true };
      },
    });
  };
  const decorator = decorate(target as Ref<string, object>, { deps: { transactions: db?.transactions }, wrap });
  return Object.freeze({ ...decorator, name: `transactional(${target?.name})` }) as unknown as Processor<never, Key>;
}
