import { readFileSync } from "node:fs";
import { parse as parseAsPg } from "pg-connection-string";
import type { Host, Server } from "../drivers/server.js";
import { basesOf, hostsFrom } from "./host-list.js";
import { fromJava } from "./java-parameters.js";
import { Parameters, UrlFault } from "./parameters.js";
import { tlsFromVariables, tlsOf } from "./tls.js";

type Place = Pick<Server, "host" | "port" | "furtherHosts" | "socket" | "database" | "user" | "password">;
type Specifics = Place & Pick<Server, "schema" | "clientOptions"> & { readonly timeoutMs: number | undefined };

const CONNECT_TIMEOUT_MS = 5000;
export const ENCODE = "Percent-encode / ? # and % in the password, or give it as `password`";

/** Refuses a URL in which a part of the password has landed where messages would show it. */
function assertWhole(base: string, query: string): void {
  const afterLogin = base.replace(/^[^/]*\/\/([^/]*@)?/, "");
  const pairs = query.split("&");
  if (/[;&](password|pwd|\w*ssl[\w-]*)=/i.test([afterLogin, ...pairs.filter((pair) => /^user=/i.test(pair))].join()))
    throw new UrlFault("its URL is malformed. Parameters follow a ? and are separated by &");
  const strayAt = pairs.some(
    (pair) => !/^(user|(ssl)?password|options|application_?name)=/i.test(pair) && pair.includes("@"),
  );
  if (/#./.test(base + query) || afterLogin.includes("@") || strayAt)
    throw new UrlFault(`its URL is malformed. ${ENCODE}`);
}

function postgresOf(base: string, parameters: Parameters): Specifics {
  const isUrl = base.includes("://") && !base.startsWith("socket:");
  const [, authority, path = ""] = /^(.*?\/\/[^/]*)\/?(.*)$/s.exec(base) ?? [];
  // The parameters are kept from pg's parser, which would read the files that they name now, while planning.
  const parsed = parseAsPg(isUrl ? `${authority?.replaceAll(" ", "%20")}/` : base);
  const [user, password] = [parameters.take("user"), parameters.take("password")];
  const stated = parameters.take("socketPath", "host") || parsed.host;
  const host = stated || process.env.PGHOST || "localhost";
  const passed = ["options", "application_name", "fallback_application_name"].map((name) => [
    name,
    parameters.take(name),
  ]);
  const limits = ["statement_timeout", "lock_timeout", "idle_in_transaction_session_timeout"].map((name) => [
    name,
    parameters.number(name),
  ]);
  const seconds = parameters.number("connect_timeout");
  const port = String(parameters.take("port") || parsed.port || (!stated && process.env.PGPORT) || 5432);
  const [first, ...furtherHosts] = hostsFrom(host.startsWith("/") ? "localhost" : host, port) as [Host, ...Host[]];
  return {
    ...first,
    furtherHosts,
    socket: host.startsWith("/") ? host : undefined,
    database: (isUrl ? decodeURIComponent(path) : parsed.database) || parameters.take("dbname", "db"),
    user: parsed.user || user,
    password: parsed.password || password,
    schema: parameters.take("currentSchema"),
    timeoutMs: seconds && seconds * 1000,
    clientOptions: () => Object.fromEntries([...passed, ...limits]),
  };
}

/** As mysql2 reads one. Its own parser is not called, since loading mysql2 would slow every plan down. */
function mysqlOf(base: string, parameters: Parameters): Specifics {
  const url = new URL(base.replace(/@(?=\/|$)/, "@localhost"));
  const [user, password] = [parameters.take("user"), parameters.take("password")];
  const host = decodeURIComponent(url.hostname.replace(/^\[|\]$/g, "")) || "localhost";
  const keyFile = parameters.take("serverRSAPublicKeyFile");
  const key = parameters.take("serverPublicKey");
  const options = {
    allowPublicKeyRetrieval: parameters.flag("allowPublicKeyRetrieval"),
    localAddress: parameters.take("localAddress"),
  };
  // Prisma's connect_timeout is in seconds, and the connectTimeout of mysql2 and JDBC in milliseconds.
  const unit = parameters.left.some(({ name }) => name === "connect_timeout") ? 1000 : 1;
  const timeout = parameters.number("connectTimeout");
  return {
    host,
    port: Number(url.port || 3306),
    furtherHosts: [],
    socket: parameters.take("socketPath", "socket", "localSocket", "host") || undefined,
    database: decodeURIComponent(url.pathname.slice(1)) || undefined,
    user: decodeURIComponent(url.username) || user,
    password: decodeURIComponent(url.password) || password,
    schema: undefined,
    timeoutMs: timeout && timeout * unit,
    clientOptions: () => ({ ...options, serverPublicKey: keyFile === undefined ? key : readFileSync(keyFile) }),
  };
}

export function serverOf(family: Server["family"], url: string): Server & { readonly ignored: readonly string[] } {
  const [base = "", query = ""] = url.split(/\?(.*)/s);
  assertWhole(base, query);
  const parameters = new Parameters(new URLSearchParams(query));
  const read = family === "mysql" ? mysqlOf : postgresOf;
  const [first, ...further] = basesOf(base) as [string, ...string[]];
  const { timeoutMs, ...specifics } = read(first, parameters);
  const others = further.map((each) => read(each, new Parameters(new URLSearchParams(query))));
  const furtherHosts = [...specifics.furtherHosts, ...others.map(({ host, port }) => ({ host, port }))];
  if (furtherHosts.length > 0) {
    if (specifics.socket !== undefined) throw new UrlFault("its URL has both a socket and several hosts");
    parameters.takeIf("target_session_attrs", /^(read-write|primary)$/);
    parameters.takeIf("targetServerType", /^(primary|master)$/i);
  }
  const stated = tlsOf(parameters);
  // As in libpq, the variables do not apply to a socket.
  const byDefault = () => (family === "postgres" && !specifics.socket ? tlsFromVariables(process.env) : undefined);
  return {
    ...specifics,
    ...fromJava(parameters),
    family,
    furtherHosts,
    // A URL that names a limit has only ever been given longer.
    connectTimeoutMs: Math.min(Math.max(timeoutMs || CONNECT_TIMEOUT_MS, 1000), 2 ** 31 - 1),
    prepares: family === "mysql" || parameters.flag("pgbouncer") !== true,
    tls: stated ?? byDefault,
    statesTls: stated !== undefined,
    ignored: [...new Set(parameters.left.map(({ name }) => name))],
  };
}
