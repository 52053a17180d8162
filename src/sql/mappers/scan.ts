import { err, type Result } from "neverthrow";
import {
  bean,
  type Definitions,
  type Loader,
  loader,
  type Processor,
  processor,
  type Ref,
  register,
} from "../../index.js";
import { type Filters, passes } from "../../support/filters.js";
import { isLocations, type Locations } from "../../support/locations.js";
import { counted, sortOf } from "../../support/wording.js";
import type { DataError } from "../errors.js";
import { isMapper, type Mapper } from "./mapper.js";
import type { Session } from "./session.js";

type Db<Key extends string> = { readonly name: string; readonly session: Ref<Key, Session> };

interface ScanOptions<Name extends string> extends Filters<Mapper> {
  /** Build each mapper on first use. Its statements are still checked at start. */
  readonly lazy?: boolean;
  /** The name to register a mapper under, as when the same mappers serve two databases. */
  readonly name?: (mapper: Mapper) => Name;
}

type Found<M> = Extract<M extends readonly unknown[] ? M[number] : M[keyof M], Mapper>;
type AsRef<M> = M extends Mapper ? Ref<M["~key"], M["~value"]> : never;
type Named<Name extends string, Otherwise> = [Name] extends [never] ? Otherwise : Ref<Name>;
type Scanner<Provides extends Ref, Key extends string> = Processor<
  Provides,
  Key,
  Result<Definitions, { readonly message: string }>
>;

/**
 * A pure processor that registers each mapper as a bean made by the database's session. Given globs, it first loads
 * the files that match, and planning checks what the compiler cannot.
 *
 * @example config(db, scanMappers(db, mappers), orderService)
 */
export function scanMappers<Key extends string, Name extends string = never>(
  db: Db<Key>,
  locations: Locations,
  options?: ScanOptions<Name>,
): Loader<Named<NoInfer<Name>, Ref<`mapper:${string}`>>, Key, never>;
export function scanMappers<Key extends string, M extends object, Name extends string = never>(
  db: Db<Key>,
  mappers: M,
  options?: ScanOptions<Name>,
): Scanner<Named<NoInfer<Name>, AsRef<Found<M>>>, Key>;
export function scanMappers(
  db: Db<string>,
  source: Locations | object,
  options: ScanOptions<string> = {},
): Loader | Processor {
  const name = `scanMappers(${db?.name})`;
  if (isLocations(source))
    return loader(name, async ({ exports }) => scanner(name, db, await exports(source), options));
  return scanner(name, db, isMapper(source) ? [source] : Object.values(source ?? {}), options);
}

/** A processor that registers one mapper. */
export function bindMapper<Key extends string, M extends Mapper>(db: Db<Key>, mapper: M): Scanner<AsRef<M>, Key> {
  return scanner(`bindMapper(${mapper?.name})`, db, [mapper], {}) as Scanner<never, Key>;
}

function scanner(label: string, db: Db<string>, exported: readonly unknown[], options: ScanOptions<string>): Processor {
  const found = [...new Set(exported.filter(isMapper))];
  let failure: string | undefined;
  let beans: (Ref & Parameters<typeof register>[1])[] = [];
  try {
    beans = found.filter((mapper) => passes(mapper, options)).map((mapper) => beanOf(db, mapper, options));
  } catch (cause) {
    failure =
      db?.session === undefined
        ? `its first argument is ${sortOf(db)}, not a database().`
        : `an option threw: ${String(cause)}`;
  }
  if (beans.length === 0) {
    failure ??=
      found.length === 0
        ? `it found no mapper among ${counted(exported.length, "value")}. Export what mapper() returns.`
        : `include and exclude leave none of the ${counted(found.length, "mapper")} found.`;
  }
  const transform = (definitions: Definitions) =>
    failure === undefined ? register(definitions, ...beans) : err({ message: failure });
  return processor(label, transform, { provides: beans });
}

function beanOf(db: Db<string>, mapper: Mapper, { name, lazy }: ScanOptions<string>) {
  if (db.session === undefined) throw new TypeError("not a database");
  return bean(name?.(mapper) ?? mapper.name, {
    deps: { session: db.session },
    create: ({ session }): Result<unknown, DataError> => session.getMapper(mapper),
    lazy: lazy ?? false,
    tags: ["mapper"],
    meta: { database: db.name, mapper },
  });
}
