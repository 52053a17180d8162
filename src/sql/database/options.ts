import type { Dialect } from "kysely";
import { err, ok, Result } from "neverthrow";
import { z } from "zod";
import type { Locations } from "../../support/locations.js";
import { unknownOptions } from "../../support/wording.js";
import { type Zone, zoneOf } from "../../support/zones.js";
import type { CacheStore } from "../cache/store.js";
import type { PoolOptions } from "../connections/pool.js";
import { type Address, type Credentials, parseUrl } from "../connections/url.js";
import type { TypeHandlers } from "../dynamic/placeholder.js";
import type { DataError } from "../errors.js";
import type { Interceptor } from "../statements/interceptors.js";
import type { Settings } from "../statements/program.js";
import type { Migrations } from "./migrations/sources.js";
import { type Overridden, Pool } from "./properties.js";

/** The options of `database`. */
export interface DatabaseOptions extends Credentials {
  /** `sqlite::memory:`, `sqlite:<file>`, `mysql://...` or `postgres://...`; with `jdbc:` in front too. */
  readonly url?: string | undefined;
  /** Any Kysely dialect, in place of `url`. */
  readonly dialect?: Dialect | undefined;
  /** Lets the properties under this prefix override `url`, `username`, `password`, `ssl`, `prepare`, `pool` and `replicas`. */
  readonly prefix?: string | undefined;
  /** Run at start, before the scripts, once each. */
  readonly migrations?: Migrations | undefined;
  /** Runs a migration that sorts before one that has run, which is otherwise refused. */
  readonly migrateOutOfOrder?: boolean | undefined;
  /** SQL files that run at every start, in order. */
  readonly scripts?: Locations | undefined;
  readonly pool?: PoolOptions | undefined;
  /** URLs of read replicas, for read-only transactions. */
  readonly replicas?: readonly string[] | undefined;
  /** The zone of the session and of DATETIME values, such as "Asia/Shanghai" or "+08:00". Default UTC. */
  readonly timeZone?: string | undefined;
  readonly settings?: Settings | undefined;
  /** By the name that `#{value, typeHandler=name}` and a statement's `typeHandlers` use. */
  readonly typeHandlers?: TypeHandlers | undefined;
  readonly interceptors?: readonly Interceptor[] | undefined;
  /** What happens to a transaction in which a statement's `Err` was never looked at. Default `"warn"`. */
  readonly ignoredErrors?: "warn" | "rollback" | undefined;
  /** A Keyv, through which several instances share the mappers' caches. Default: each has its own. */
  readonly cacheStore?: CacheStore | undefined;
  /** Receives the failure of an after-commit or after-rollback hook. Default: `process.emitWarning`. */
  readonly onHookError?: ((error: DataError) => void) | undefined;
}

const flag = z.boolean();
export const SettingsSchema = z
  .strictObject({
    mapUnderscoreToCamelCase: flag,
    allowEmptyWhere: flag,
    autoMappingBehavior: z.enum(["NONE", "PARTIAL", "FULL"]),
    callSettersOnNulls: flag,
    returnInstanceForEmptyRow: flag,
    nullableOnForEach: flag,
    useGeneratedKeys: flag,
    defaultStatementTimeout: z.number().min(0).max(2_000_000),
  })
  .partial();

export const callable = z.custom((given) => typeof given === "function", "expected a function");
export const HandlersSchema = z.record(z.string(), z.object({ toDatabase: callable, fromDatabase: callable }));
const Checked = z
  .object({
    pool: Pool,
    prepare: flag,
    migrateOutOfOrder: flag,
    settings: SettingsSchema.extend({ cacheEnabled: flag.optional() }),
    timeZone: z
      .string()
      .refine((name) => zoneOf(name) !== undefined, 'expected a zone such as "Asia/Shanghai" or "+08:00"'),
    ignoredErrors: z.enum(["warn", "rollback"]),
    cacheStore: z.object({ get: callable, set: callable }),
    replicas: z.array(z.string()),
    interceptors: z.array(callable),
    typeHandlers: HandlersSchema,
  })
  .partial();
const KEYS =
  "url dialect username password ssl prepare prefix migrations migrateOutOfOrder scripts pool replicas timeZone settings typeHandlers interceptors ignoredErrors cacheStore onHookError";

/** A complaint for each option that is not one of `known`, and for each that the schema refuses. */
export function schemaFaults(options: object, schema: z.ZodType, known: readonly string[]): string[] {
  const issues = schema.safeParse(options).error?.issues ?? [];
  return [...unknownOptions(options, known), ...issues.map(({ path, message }) => `${path.join(".")}: ${message}.`)];
}

/** What is wrong with the options, for a JavaScript caller. */
export function optionFaults(options: DatabaseOptions): string[] {
  const both = options.url !== undefined && options.dialect !== undefined;
  const notDialect = options.dialect !== undefined && typeof options.dialect?.createDriver !== "function";
  return [
    ...schemaFaults(options, Checked, KEYS.split(" ")),
    ...(both ? ["it has both `url` and `dialect`. Keep one."] : []),
    ...(notDialect ? ["`dialect` is not a Kysely dialect."] : []),
  ];
}

export interface Endpoints {
  readonly primary: Address | Dialect;
  readonly replicas: readonly Address[];
  readonly pool: PoolOptions;
  readonly zone?: Zone | undefined;
}

/** Where to connect, once properties have had their say. The error is the reason. */
export function endpointsOf(options: DatabaseOptions, overrides: Overridden = {}): Result<Endpoints, string> {
  const pool = { ...options.pool, ...overrides.pool };
  const url = overrides.url ?? options.url;
  const replicaUrls = overrides.replicas ?? options.replicas ?? [];
  const zone = options.timeZone === undefined ? undefined : zoneOf(options.timeZone);
  if (url === undefined && options.dialect !== undefined) {
    if (zone !== undefined) return err("`timeZone` needs a `url`, as the sessions of a `dialect` are not ours to set");
    const { prepare, password } = options;
    if (
      prepare !== undefined ||
      typeof password === "function" ||
      (options.pool?.maxLifetimeMs ?? options.pool?.idleTimeoutMs) !== undefined
    )
      return err(
        "`prepare`, a `password` function and the ages of `pool` need a `url`, as a `dialect` has its own pool",
      );
    return replicaUrls.length > 0
      ? err("`replicas` need a `url`, not a `dialect`")
      : ok({ primary: options.dialect, replicas: [], pool });
  }
  const { ssl = options.ssl } = overrides;
  const credentials: Credentials = {
    username: overrides.username ?? options.username,
    password: overrides.password ?? options.password,
    prepare: overrides.prepare ?? options.prepare,
    ssl: ssl && typeof options.ssl === "object" ? { ...options.ssl, ...(ssl !== true && ssl) } : ssl,
  };
  return parseUrl(url, credentials).andThen((primary) => {
    const replicas = replicaUrls.map((each, index) =>
      parseUrl(each, { ssl: credentials.ssl, prepare: credentials.prepare })
        .andThen((replica) => {
          if (replica.family === "sqlite" || replica.family !== primary.family)
            return err("it must be a server of the primary's kind");
          if (replica.furtherHosts.length > 0) return err("it has several hosts. List each as a replica of its own");
          // A replica whose URL names no user is reached as the primary is.
          const { user, password, tls } = primary;
          return ok(
            replica.user ? replica : { ...replica, user, password, tls: replica.statesTls ? replica.tls : tls },
          );
        })
        .mapErr((reason) => `replica ${index + 1}: ${reason}`),
    );
    return Result.combine(replicas).map((all) => ({ primary, replicas: all, pool, zone }));
  });
}
