import { err, ok, type Result } from "neverthrow";
import type { Password, Server, SqliteFile, SslOptions } from "../drivers/server.js";
import { labelOf } from "./host-list.js";
import { UrlFault } from "./parameters.js";
import { ENCODE, serverOf } from "./server-url.js";
import { sqliteFileOf } from "./sqlite-url.js";

export interface Credentials {
  /** Wins over the user in the URL. */
  readonly username?: string | undefined;
  /** Wins over the password in the URL. A function is called for each new connection. */
  readonly password?: Password | undefined;
  /** `false` keeps no prepared statement and no setting in a session, for a pooler in transaction mode. */
  readonly prepare?: boolean | undefined;
  /** Wins over the TLS parameters in the URL. */
  readonly ssl?: boolean | SslOptions | undefined;
}

export type Address = (Server | SqliteFile) & {
  /** Safe to print. */
  readonly label: string;
  /** URL parameters that have no effect here. */
  readonly ignored: readonly string[];
};

const FAMILIES = new Map<string, Server["family"]>([
  ...["mysql", "mysql2", "mariadb"].map((scheme) => [scheme, "mysql"] as const),
  ...["postgres", "postgresql", "pg", "socket"].map((scheme) => [scheme, "postgres"] as const),
]);
/** With the drivers that only log or trace what another does. */
const JDBC = /^jdbc:((p6spy|log4jdbc|log4j|otel|tracing|jdbcdslog):)*/i;
const FORMS = "Use sqlite::memory:, sqlite:<file>, mysql://user:password@host:port/database or postgres://...";

/** The error is the reason. It never quotes the URL, which may hold a password. */
export function parseUrl(given: unknown, credentials: Credentials): Result<Address, string> {
  if (typeof given !== "string" || given.trim() === "") return err(`it has no URL. ${FORMS}`);
  const text = given.trim().replace(JDBC, "");
  const scheme = /^([a-z][a-z\d+]*):/i.exec(text)?.[1]?.toLowerCase() ?? "";
  // pg takes a socket's folder and a database, with a space between. A path alone is more likely meant for SQLite.
  const family = /^\/\S+ \w+$/.test(text) ? "postgres" : FAMILIES.get(scheme);
  try {
    if (scheme === "sqlite") {
      const file = sqliteFileOf(text.slice("sqlite:".length));
      return ok({ ...file, label: `sqlite:${file.file}` });
    }
    if (family === undefined) return err(`its URL is for no database that is built in. ${FORMS}`);
    if (!/^(socket:|\/|\w+:\/\/)/.test(text)) return err(`its URL names no host. ${FORMS}`);
    return ok(withCredentials(serverOf(family, text), credentials));
  } catch (cause) {
    return err(cause instanceof UrlFault ? cause.message : `its URL is malformed. ${FORMS} ${ENCODE}`);
  }
}

function withCredentials(
  server: ReturnType<typeof serverOf>,
  { username, password, ssl, prepare }: Credentials,
): Address {
  const { family, furtherHosts, socket, database = "" } = server;
  const own = () => (ssl ? { options: ssl === true ? {} : ssl } : undefined);
  return {
    ...server,
    user: username ?? server.user,
    password: password ?? server.password,
    tls: ssl === undefined ? server.tls : own,
    prepares: prepare ?? server.prepares,
    label: `${family}://${socket ?? [server, ...furtherHosts].map(labelOf)}/${database}`,
  };
}
