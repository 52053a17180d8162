import { descriptor } from "./ref.js";

/** A collection that a bean of type `T` may join. */
export interface Joinable<T> {
  readonly kind: "group";
  readonly name: string;
  readonly "~accepts": (member: T) => void;
}

/** A collection of beans that share an interface. */
export interface Group<T> extends Joinable<T> {
  readonly "~member": T;
}

/**
 * Declares a collection that beans join with `groups`, and that `all` injects.
 *
 * @example const HealthChecks = group("healthChecks").of<HealthCheck>();
 */
export function group(name: string): { of<T>(): Group<T> } {
  return { of: () => descriptor({ kind: "group", name }) };
}
