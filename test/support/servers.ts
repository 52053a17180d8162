import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, chownSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import mysql from "mysql2/promise";
import pg from "pg";
import { isMariaDb, MYSQL_HOME, which } from "./needs.js";
import { eventually } from "./results.js";

export const PASSWORD = "s3cret-Pw";
const exec = promisify(execFile);

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** The plain client, so that what a test checks does not pass through the code under test. */
export async function plainClient(url) {
  if (url.startsWith("mysql")) {
    const connection = await mysql.createConnection({ uri: url, multipleStatements: true, disableEval: true });
    connection.on("error", () => {});
    return { query: (sql) => connection.query(sql).then(([rows]) => rows), end: () => connection.destroy() };
  }
  const client = new pg.Client(url).on("error", () => {});
  await client.connect();
  return { query: (sql) => client.query(sql).then(({ rows }) => rows), end: () => client.end() };
}

export async function direct(url, sql) {
  const client = await plainClient(url);
  return client.query(sql).finally(client.end);
}

/** Neither server runs as root. */
export function unprivileged() {
  if (process.getuid?.() !== 0) return {};
  const id = (flag) => Number(execFileSync("id", [flag, "nobody"]));
  return { uid: id("-u"), gid: id("-g") };
}

const KINDS = {
  async mysql(home, port, owner, extra) {
    const common = [
      "--no-defaults",
      `--datadir=${home}/data`,
      `--tmpdir=${home}`,
      "--innodb-log-file-size=16M",
      "--innodb-buffer-pool-size=128M",
    ];
    if (!isMariaDb) {
      common.push(`--basedir=${MYSQL_HOME}`, `--lc-messages-dir=${MYSQL_HOME}/share/mysql`);
      common.push(
        "--secure-file-priv=NULL",
        "--auto-generate-certs=0",
        "--sha256-password-auto-generate-rsa-keys=0",
        "--innodb-use-native-aio=0",
      );
    }
    const [installer, ...flags] = isMariaDb
      ? ["mariadb-install-db", "--skip-test-db", "--skip-name-resolve"]
      : ["mysqld", "--initialize-insecure"];
    await exec(which(installer), [...common, ...flags], { ...owner, cwd: home });
    const grant = `set sql_log_bin = 0;\ncreate user if not exists tester@'127.0.0.1' identified by '${PASSWORD}';\ngrant all on *.* to tester@'127.0.0.1' with grant option;\n`;
    writeFileSync(join(home, "init.sql"), grant);
    const network = [
      "--bind-address=127.0.0.1",
      `--port=${port}`,
      `--socket=${home}/socket`,
      "--skip-name-resolve",
      "--max-connections=500",
    ];
    // Each commit reaches the operating system, so it survives kill -9, but nothing waits for the disk.
    const tuning = [
      "--innodb-flush-log-at-trx-commit=2",
      "--character-set-server=utf8mb4",
      `--init-file=${home}/init.sql`,
    ];
    const url = `mysql://tester:${PASSWORD}@127.0.0.1:${port}/mysql`;
    return {
      url,
      program: which(isMariaDb ? "mariadbd" : "mysqld"),
      args: [...common, ...network, ...tuning, ...extra],
      stopSignal: "SIGKILL",
    };
  },
  async postgres(home, port, owner, extra) {
    writeFileSync(join(home, "password"), PASSWORD);
    const init = [
      "-D",
      `${home}/data`,
      "-U",
      "tester",
      "--auth=scram-sha-256",
      `--pwfile=${home}/password`,
      "-E",
      "UTF8",
      "--no-locale",
      "--no-sync",
    ];
    await exec(which("initdb"), init, { ...owner, cwd: home });
    const settings = [
      "listen_addresses=127.0.0.1",
      "fsync=off",
      "max_connections=300",
      "deadlock_timeout=50ms",
      "timezone=Asia/Tokyo",
      ...extra,
    ];
    const args = ["-D", `${home}/data`, "-p", String(port), "-k", home, ...settings.flatMap((each) => ["-c", each])];
    return {
      url: `postgres://tester:${PASSWORD}@127.0.0.1:${port}/postgres`,
      program: which("postgres"),
      args,
      stopSignal: "SIGQUIT",
    };
  },
};

/** A throwaway server on 127.0.0.1. `files` are put in its folder, which `{home}` stands for in `extra`. */
export async function startServer(kind, extra = [], files = {}) {
  const home = mkdtempSync(join(tmpdir(), `beanery-${kind}-`));
  const owner = unprivileged();
  for (const [name, content] of Object.entries<Buffer>(files))
    writeFileSync(join(home, name), content, { mode: 0o600 });
  if (owner.uid !== undefined)
    for (const name of ["", ...Object.keys(files)]) chownSync(join(home, name), owner.uid, owner.gid);
  chmodSync(home, 0o755);
  const port = await freePort();
  const { url, program, args, stopSignal } = await KINDS[kind](
    home,
    port,
    owner,
    extra.map((each) => each.replaceAll("{home}", home)),
  );
  let child;
  const onExit = () => child?.kill(stopSignal);
  process.on("exit", onExit);

  async function boot(more = [], env = {}) {
    child = spawn(program, [...args, ...more], {
      ...owner,
      cwd: home,
      stdio: "ignore",
      env: { ...process.env, ...env },
    });
    await eventually(() => direct(url, "select 1").then(Boolean, () => false), `${kind} answering`);
  }
  async function kill(signal = "SIGKILL") {
    if (child.exitCode !== null || child.signalCode !== null) return;
    child.kill(signal);
    await once(child, "exit");
  }
  async function stop() {
    await kill(stopSignal);
    process.off("exit", onExit);
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  }
  await boot();
  return { url, port, home, boot, kill, stop, signal: (name) => child.kill(name) };
}
