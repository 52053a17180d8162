import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { folder, run } from "./files.js";

/** A self-signed one for 127.0.0.1, with its keys. */
export async function certificate(t) {
  const path = folder(t);
  const request =
    "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=beanery-test -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem";
  assert.equal((await run("openssl", request.split(" "), { cwd: path })).code, 0);
  const traditional = await run("openssl", ["rsa", "-in", "key.pem", "-traditional"], { cwd: path });
  const publicKey = await run("openssl", ["rsa", "-in", "key.pem", "-pubout", "-out", "public.pem"], { cwd: path });
  assert.deepEqual([traditional.code, publicKey.code], [0, 0]);
  const read = (name) => readFileSync(join(path, name));
  return {
    path,
    files: { "key.pem": traditional.stdout, "cert.pem": read("cert.pem"), "public.pem": read("public.pem") },
  };
}
