// Several hosts in a URL: `a:3306,b:3306` in place of one or, for PostgreSQL, in its `host` and `port` parameters.

import type { Host } from "../drivers/server.js";
import { UrlFault } from "./parameters.js";

/** The URL with each of its hosts in turn, without its parameters. */
export function basesOf(base: string): string[] {
  const [, start = "", list = "", rest = ""] = /^([^/]*\/\/(?:[^/]*@)?)([^/]*)(.*)$/s.exec(base) ?? [];
  const hosts = list.split(",");
  if (hosts.length === 1) return [base];
  if (hosts.includes("")) throw new UrlFault("its URL has an empty entry in its list of hosts");
  return hosts.map((host) => start + host + rest);
}

/** As in libpq, one port goes with every host. */
export function hostsFrom(hosts: string, ports: string): Host[] {
  const [names, numbers] = [hosts.split(","), ports.split(",").map((port) => Number(port || 5432))];
  const isUsable = (name: string) => names.length === 1 || /^[^/]/.test(name);
  if ((numbers.length > 1 && numbers.length !== names.length) || !names.every(isUsable))
    throw new UrlFault("its URL's list of hosts needs a name for each, and one port for all or one for each");
  return names.map((host, at) => ({ host, port: numbers[at] ?? (numbers[0] as number) }));
}

export const labelOf = ({ host, port }: Host): string => `${host.includes(":") ? `[${host}]` : host}:${port}`;
