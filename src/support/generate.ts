let allowed = true;
let serial = 0;

/**
 * Compiles `body` with `scope` as its constants, or gives `undefined` where Node forbids code generation.
 * Callers build `body` from indices and `literalKey` alone.
 */
export function generate<T>(scope: Readonly<Record<string, unknown>>, body: string): T | undefined {
  if (!allowed) return undefined;
  // V8 shares type feedback between functions of identical source; the serial keeps each one monomorphic.
  const source = `"use strict"; /* ${serial++} */ const { ${Object.keys(scope).join(", ")} } = scope; ${body}`;
  try {
    return new Function("scope", source)(scope) as T;
  } catch (cause) {
    if (!(cause instanceof EvalError)) throw cause;
    allowed = false;
    return undefined;
  }
}

export function canGenerate(): boolean {
  return generate({}, "return true;") === true;
}

/** A key for an object literal. A plain `"__proto__"` key would set the prototype; a computed one does not. */
export function literalKey(key: string): string {
  return key === "__proto__" ? '["__proto__"]' : JSON.stringify(key);
}

/** Sets an own property, even one named `__proto__`. */
export function setOwn(target: Record<string, unknown>, key: string, value: unknown): void {
  if (key !== "__proto__") target[key] = value;
  else Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}
