// What the properties under a database's prefix may say, in our words and in those of Spring Boot's pools.

import { z } from "zod";
import type { Environment } from "../../index.js";
import { isMavenPlaceholder } from "../../support/maven.js";
import { borrowed } from "../../support/shape.js";

export const Pool = z
  .strictObject({
    max: z.int().min(1),
    acquireTimeoutMs: z.number().positive(),
    stopTimeoutMs: z.number().min(0),
    startTimeoutMs: z.number().min(0),
    maxLifetimeMs: z.number().positive(),
    idleTimeoutMs: z.number().positive(),
  })
  .partial();
const Pem = z.string();
const Login = z.object({ url: z.string(), jdbcUrl: z.string(), username: z.string(), password: z.string() }).partial();
/** Zero or less is no limit, which we do not have; the default then holds. */
const limit = z.int().transform((number) => (number > 0 ? number : undefined));

const Hikari = Login.extend({
  maximumPoolSize: limit,
  connectionTimeout: limit,
  maxLifetime: limit,
  idleTimeout: limit,
}).partial();
const Druid = Login.extend({ maxActive: limit, maxWait: limit }).partial();
for (const field of [Hikari, Druid].flatMap(({ shape }) => Object.values(shape))) borrowed.add(field);

const Written = Login.extend({
  ssl: z.union([
    z.boolean(),
    z.object({ ca: Pem, cert: Pem, key: Pem, rejectUnauthorized: z.boolean(), verifyIdentity: z.boolean() }).partial(),
  ]),
  prepare: z.boolean(),
  pool: Pool,
  replicas: z.array(z.string()),
  hikari: Hikari,
  druid: Druid,
}).partial();

const URL_KEYS = ["url", "jdbc-url", "hikari.jdbc-url", "hikari.url", "druid.url", "druid.jdbc-url"];

export const Overrides = Written.transform(({ hikari = {}, druid = {}, jdbcUrl, ...own }) => {
  const limits = Object.entries({
    max: hikari.maximumPoolSize ?? druid.maxActive,
    acquireTimeoutMs: hikari.connectionTimeout ?? druid.maxWait,
    maxLifetimeMs: hikari.maxLifetime,
    idleTimeoutMs: hikari.idleTimeout,
  });
  return {
    ...own,
    url: own.url ?? jdbcUrl ?? hikari.jdbcUrl ?? hikari.url ?? druid.url ?? druid.jdbcUrl,
    username: own.username ?? hikari.username ?? druid.username,
    password: own.password ?? hikari.password ?? druid.password,
    pool: { ...Object.fromEntries(limits.filter(([, value]) => value)), ...own.pool },
  };
});

export type Overridden = Partial<z.output<typeof Overrides>>;

/** The URL under a prefix, and what to add to a complaint about it. */
export function urlUnder(prefix: string, environment: Environment): { url: string | undefined; note: string } {
  const key = URL_KEYS.map((each) => `${prefix}.${each}`).find((each) => environment.get(each) !== undefined);
  const url = key === undefined ? undefined : environment.get(key);
  const maven = isMavenPlaceholder(url ?? "") ? ", and holds a Maven placeholder that no build has filled in" : "";
  if (key !== undefined) return { url, note: `the property is ${key}${maven}` };
  const nested = (environment.keysUnder?.(prefix) ?? []).filter((each) => /\.(jdbc[-_]?)?url$/i.test(each));
  const advice = nested
    .slice(0, 5)
    .map((each) => `. There is ${each}: for that, set prefix: "${each.slice(0, each.lastIndexOf("."))}"`);
  const place = environment.folder === undefined ? "" : `, and property files are read from ${environment.folder}`;
  return { url, note: `the property is ${prefix}.url${advice.join("") || place}` };
}
