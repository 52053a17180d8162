import { type Ref, token } from "../../index.js";
import type { CacheOptions } from "../caching.js";
import type { Statement } from "./statement.js";

type Statements = { readonly [method: string]: Statement };

/** Describes a mapper's interface. It is a ref, with no implementation until it is scanned or bound. */
export interface Mapper<Name extends string = string, Methods = unknown> extends Ref<`mapper:${Name}`, Methods> {
  readonly kind: "token";
  /** What the compiler shows when a mapper is listed in a config. */
  readonly "~provides": {
    mistake: "A mapper has no implementation. List scanMappers(db, ...) or bindMapper(db, mapper)";
  };
  readonly "~needs": never;
  readonly "~error": never;
  /** The first part of its statements' ids. */
  readonly namespace: string;
  /** Its own statements, without those that it inherits. */
  readonly statements: Statements;
  readonly extends: Mapper | undefined;
  readonly cache?: CacheOptions | undefined;
}

/** Mapping over the keys of one type keeps each statement's doc comment. */
type MethodsOf<S extends Statements, Base> = {
  readonly [K in keyof (S & Base)]: K extends keyof S ? S[K]["~method"] : Base[K & keyof Base];
} & {};

/**
 * Describes a mapper. `namespace` (default: the name) binds it to XML statements; `extends` inherits another's;
 * `cache` keeps the results of its selects until one of its writes commits.
 *
 * @example mapper("customerMapper", { all: many({ row: Customer, sql: "select * from customer" }) })
 */
export function mapper<const Name extends string, S extends Statements, Base = unknown>(
  name: Name,
  statements: S,
  options?: { readonly namespace?: string; readonly extends?: Mapper<string, Base>; readonly cache?: CacheOptions },
): Mapper<Name, MethodsOf<S, Base>> {
  // The prefix "mapper:" exists only for the compiler, so that a glob scan can provide all mappers and nothing else.
  return Object.freeze({
    ...token(name as unknown as `mapper:${Name}`).of<MethodsOf<S, Base>>(),
    hint: "It is a mapper: add scanMappers(db, ...) or bindMapper(db, mapper) to the config.",
    namespace: options?.namespace ?? name,
    statements: Object.freeze({ ...statements }),
    extends: options?.extends,
    cache: options?.cache,
  }) as unknown as Mapper<Name, MethodsOf<S, Base>>;
}

export function isMapper(value: unknown): value is Mapper {
  return typeof value === "object" && value !== null && (value as Mapper).kind === "token" && "statements" in value;
}
