import { readFileSync } from "node:fs";
import { err, ok, type Result } from "neverthrow";
import type { Server, SslOptions } from "../drivers/server.js";

export interface Credentials {
  /** Wins over the user in the URL. */
  readonly username?: string | undefined;
  /** Wins over the password in the URL. */
  readonly password?: string | undefined;
  /** Wins over the TLS parameters in the URL. */
  readonly ssl?: boolean | SslOptions | undefined;
}

export type Address = (Server | { readonly family: "sqlite"; readonly file: string }) & {
  /** Safe to print. */
  readonly label: string;
  /** URL parameters that have no effect here. */
  readonly ignored: readonly string[];
};

const FAMILIES: Readonly<Record<string, Server["family"]>> = {
  mysql: "mysql",
  mariadb: "mysql",
  postgres: "postgres",
  postgresql: "postgres",
};
const FORMS = "Use sqlite::memory:, sqlite:<file>, mysql://user:password@host:port/database or postgres://...";
const ENCODE = "Percent-encode / ? # and % in the password, or give it as `password`";

/** The error is the reason. It never quotes the URL, which may hold a password. */
export function parseUrl(given: unknown, credentials: Credentials): Result<Address, string> {
  if (typeof given !== "string" || given.trim() === "") return err(`it has no URL. ${FORMS}`);
  const text = given.trim().replace(/^jdbc:/i, "");
  const scheme = /^([a-z][a-z\d+]*):/i.exec(text)?.[1]?.toLowerCase() ?? "";
  if (scheme === "sqlite") {
    const file = text.slice("sqlite:".length).replace(/^\/\//, "");
    // libsql would take a URL here for a remote server.
    if (file === "" || /^(libsql|https?|wss?):/i.test(file)) return err(`its SQLite URL names no file. ${FORMS}`);
    return ok({ family: "sqlite", file, label: `sqlite:${file}`, ignored: [] });
  }
  const family = Object.hasOwn(FAMILIES, scheme) ? FAMILIES[scheme] : undefined;
  if (family === undefined) return err(`its URL is for no database that is built in. ${FORMS}`);
  try {
    return server(family, new URL(text), credentials);
  } catch {
    return err(`its URL is malformed. ${FORMS} ${ENCODE}`);
  }
}

function server(family: Server["family"], url: URL, credentials: Credentials): Result<Address, string> {
  const query = new Map([...url.searchParams].map(([key, value]) => [key.toLowerCase(), value]));
  // An unencoded / ? or # in a password moves the rest of it into parts that messages show.
  const spilled = url.hash !== "" || url.pathname.includes("@") || [...query.keys()].some((key) => key.includes("@"));
  const strayAt = [...query].some(([key, value]) => key !== "user" && key !== "password" && value.includes("@"));
  const buried = /[;&](password|pwd)=/i.test([url.hostname, url.pathname, query.get("user")].join());
  if (buried) return err("its URL is malformed. Parameters follow a ? and are separated by &");
  if (spilled || strayAt) return err(`its URL is malformed. ${ENCODE}`);
  const take = (key: string) => {
    const value = query.get(key);
    query.delete(key);
    return value;
  };
  const [user, password] = [take("user"), take("password")];
  const socket = take("socketpath") ?? take("host");
  if (url.hostname === "" && socket === undefined) return err(`its URL names no host. ${FORMS}`);
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const port = Number(url.port || (family === "mysql" ? 3306 : 5432));
  const database = decodeURIComponent(url.pathname.slice(1)) || undefined;
  const schema = take("currentschema");
  return sslOf(take).map((fromUrl) => ({
    family,
    host,
    port,
    socket,
    database,
    schema,
    user: credentials.username ?? (decodeURIComponent(url.username) || user),
    password: credentials.password ?? (decodeURIComponent(url.password) || password),
    ssl: () =>
      credentials.ssl === undefined ? fromUrl() : credentials.ssl === true ? {} : credentials.ssl || undefined,
    label: `${family}://${socket ?? `${url.hostname}:${port}`}/${database ?? ""}`,
    ignored: [...query.keys()],
  }));
}

function sslOf(take: (key: string) => string | undefined): Result<Server["ssl"], string> {
  const flags = [take("ssl"), take("usessl"), take("requiressl")].filter((flag) => flag !== undefined);
  const unchecked = take("verifyservercertificate") === "false";
  const files = Object.entries({ ca: take("sslrootcert"), cert: take("sslcert"), key: take("sslkey") }).filter(
    ([, file]) => file,
  );
  if (flags.some((flag) => !/^(true|false|1|0)$/i.test(flag)))
    return err("its URL's ssl parameter must be true or false");
  const wanted = flags.some((flag) => /^(true|1)$/i.test(flag)) || files.length > 0;
  const mode =
    take("sslmode")?.toLowerCase().replace("_", "-") ?? (wanted ? (unchecked ? "require" : "verify-full") : "disable");
  if (/^disabled?$/.test(mode)) return ok(() => undefined);
  if (!/^(required?|trust|no-verify|verify-(ca|full|identity))$/.test(mode)) {
    return err(
      "its URL's sslmode must be disable, require, verify-ca or verify-full; there is no fallback to plain text",
    );
  }
  return ok(() => ({
    ...Object.fromEntries(files.map(([option, file]) => [option, readFileSync(file as string)])),
    rejectUnauthorized: mode.startsWith("verify") || files.some(([option]) => option === "ca"),
    verifyIdentity: mode === "verify-full" || mode === "verify-identity",
  }));
}
