import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { GALERA, which } from "./needs.js";
import { eventually } from "./results.js";
import { direct, freePort, PASSWORD, startServer, unprivileged } from "./servers.js";

function sharedFolder(t, name) {
  const home = mkdtempSync(join(tmpdir(), `beanery-${name}-`));
  chmodSync(home, 0o777);
  t.after(() => rmSync(home, { recursive: true, force: true }));
  return home;
}

/** PgBouncer in transaction mode, with this many connections to a server of the test's own. Gives its URL. */
export async function pgbouncer(t, backendUrl, size) {
  const home = sharedFolder(t, "pgbouncer");
  const port = await freePort();
  const settings = [
    "[databases]",
    `* = host=127.0.0.1 port=${new URL(backendUrl).port}`,
    "[pgbouncer]",
    "listen_addr = 127.0.0.1",
    `listen_port = ${port}`,
    "unix_socket_dir =",
    "auth_type = scram-sha-256",
    `auth_file = ${home}/users`,
    "pool_mode = transaction",
    `default_pool_size = ${size}`,
  ];
  writeFileSync(join(home, "users"), `"tester" "${PASSWORD}"\n`);
  writeFileSync(join(home, "pgbouncer.ini"), settings.join("\n"));
  const child = spawn(which("pgbouncer"), ["pgbouncer.ini"], { ...unprivileged(), cwd: home, stdio: "ignore" });
  t.after(() => child.kill("SIGKILL") && once(child, "exit"));
  const url = backendUrl.replace(/:\d+\//, `:${port}/`);
  await eventually(() => direct(url, "select 1").then(Boolean, () => false), "PgBouncer answering");
  return url;
}

/**
 * Galera's own programs for a state transfer listen on every interface. Each node here starts from a copy of the first
 * one's data, so this one has only to pass on the position from which the donor sends the rest.
 */
const TRANSFER = `#!/bin/sh
for argument; do
  case "$previous" in --role) role=$argument;; --address) address=$argument;; --gtid) gtid=$argument;; esac
  previous=$argument
done
note="$(dirname "$0")/$(echo "$address" | tr -cd 0-9)"
if [ "$role" = donor ]; then
  echo "$gtid 0" > "$note.part" && mv "$note.part" "$note"
  printf 'continue\\ndone %s\\n' "$gtid"
else
  rm -f "$note"
  echo "ready $address"
  for try in $(seq 300); do [ -f "$note" ] && break; sleep 0.1; done
  cat "$note"
fi
`;

/** A Galera cluster on 127.0.0.1. */
export async function galera(t, size) {
  const tools = sharedFolder(t, "transfer");
  writeFileSync(join(tools, "wsrep_sst_copied"), TRANSFER, { mode: 0o755 });
  const nodes = [];
  for (let index = 0; index < size; index++) {
    const server = await startServer("mysql");
    t.after(server.stop);
    await server.kill("SIGTERM");
    nodes.push({ ...server, ports: [await freePort(), await freePort(), await freePort()] });
  }
  const peers = nodes.map(({ ports }) => `127.0.0.1:${ports[0]}`);
  async function enter(node, ...more) {
    const [group, incremental, transfer] = node.ports.map((port) => `127.0.0.1:${port}`);
    const provider = [
      `gmcast.listen_addr=tcp://${group}`,
      `ist.recv_addr=${incremental}`,
      `ist.recv_bind=${incremental}`,
      "gcache.size=16M",
      "evs.suspect_timeout=PT4S",
      "evs.inactive_timeout=PT10S",
    ];
    const flags = [
      "--wsrep-on",
      `--wsrep-provider=${GALERA}`,
      `--wsrep-provider-options=${provider.join(";")}`,
      `--wsrep-node-address=${group}`,
      `--wsrep-cluster-address=gcomm://${peers}`,
      "--wsrep-sst-method=copied",
      `--wsrep-sst-receive-address=${transfer}`,
      "--binlog-format=ROW",
      "--innodb-autoinc-lock-mode=2",
      "--init-file=",
      // Setting read_only can deadlock with row locks, until one of them gives up.
      "--innodb-lock-wait-timeout=2",
    ];
    await node.boot([...flags, ...more], { PATH: `${tools}:${process.env.PATH}` });
    await eventually(async () => (await statusOf(node, "wsrep_local_state_comment")) === "Synced", "the node joining");
  }
  const [first, ...others] = nodes;
  await enter(first, "--wsrep-new-cluster");
  await first.kill("SIGTERM");
  for (const { home } of others) {
    rmSync(join(home, "data"), { recursive: true });
    execFileSync("cp", ["-a", join(first.home, "data"), home]);
  }
  await enter(first, "--wsrep-new-cluster");
  for (const node of others) await enter(node);
  return nodes;
}

export async function statusOf({ url }, name) {
  return (await direct(url, `show status like '${name}'`).catch(() => []))[0]?.Value;
}

/** A PostgreSQL server, and a replica that streams from it. With `synchronous`, a commit waits for the replica. */
export async function streamingPair(t, synchronous = false) {
  const [primary, replica] = await Promise.all([startServer("postgres"), startServer("postgres")]);
  for (const { stop } of [primary, replica]) t.after(stop);
  await replica.kill("SIGQUIT");
  rmSync(join(replica.home, "data"), { recursive: true });
  const copy = [
    "-d",
    primary.url,
    "-D",
    join(replica.home, "data"),
    "--write-recovery-conf",
    "--checkpoint=fast",
    "--no-sync",
  ];
  execFileSync(which("pg_basebackup"), copy, { ...unprivileged(), cwd: replica.home });
  await replica.boot();
  if (synchronous) {
    await direct(primary.url, "alter system set synchronous_standby_names = '*'");
    await direct(primary.url, "select pg_reload_conf()");
  }
  const state = async () => (await direct(primary.url, "select sync_state from pg_stat_replication"))[0]?.sync_state;
  await eventually(async () => (await state()) === (synchronous ? "sync" : "async"), "the replica streaming");
  return [primary, replica];
}

/** One URL for all these servers. */
export function urlOfAll(servers, database) {
  return servers[0].url.replace(/@.*/, `@${servers.map(({ port }) => `127.0.0.1:${port}`)}/${database}`);
}
