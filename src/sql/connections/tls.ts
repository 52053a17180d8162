// What a URL, or PostgreSQL's variables, say about TLS: in the spellings of libpq, pg, mysql2, JDBC, Prisma and Go.
import { readFileSync } from "node:fs";
import type { Tls } from "../drivers/server.js";
import { isNo, isYes, Parameters, UrlFault } from "./parameters.js";

/** Weakest first. */
const MODES = ["disable", "require", "verify-ca", "verify-full"] as const;
type Mode = (typeof MODES)[number];

const MODE_NAMES: Readonly<Record<Mode, RegExp>> = {
  disable: /^disabled?$/,
  require: /^(required?|trust|no-verify|skip-verify|accept-invalid-certs)$/,
  "verify-ca": /^verify-ca$/,
  "verify-full": /^(verify-(full|identity)|strict)$/,
};
const FILES = {
  ca: ["sslrootcert", "sslca", "serverSslCert", "tlsca"],
  cert: ["sslcert", "tlscert"],
  key: ["sslkey", "tlskey"],
  pfx: ["sslidentity"],
  crl: ["sslcrl"],
};
/** A parameter that we do not know, and whose name is about encryption, still asks for it. */
const ABOUT_TLS = /ssl|tls|cert(ificate)?|(key|trust)store|encrypt(?!ion)|secure(?!auth)/;
const ABOUT_CHECKS = /verif|reject|check/;
const VARIABLES = ["sslmode", "sslrootcert", "sslcert", "sslkey", "sslcrl", "sslnegotiation", "channel_binding"];
const PROFILES = ["Amazon RDS"];

function modeNamed(name: string): Mode {
  const mode = MODES.find((each) => MODE_NAMES[each].test(name.toLowerCase().replaceAll("_", "-")));
  if (mode !== undefined) return mode;
  throw new UrlFault(
    "its URL's ssl or sslmode must be true, false, disable, require, verify-ca or verify-full; there is no fallback to plain text",
  );
}

/** mysql2 takes `ssl={"rejectUnauthorized":true}`. */
function inlineOptions(json: string): Tls["options"] {
  try {
    return JSON.parse(json);
  } catch {
    throw new UrlFault("its URL's ssl parameter is not valid JSON");
  }
}

/**
 * Takes the TLS parameters. Gives `undefined` if they say nothing, and else a function that gives the settings.
 * Where they disagree on how much to check, the strictest counts.
 */
export function tlsOf(parameters: Parameters): (() => Tls | undefined) | undefined {
  const switches = parameters.takeAll("ssl", "useSSL", "requireSSL", "tls", "encrypt", "sslEnabled");
  const json = switches.find((value) => value.startsWith("{"));
  const inline = json === undefined ? undefined : inlineOptions(json);
  const profile = switches.find((value) => PROFILES.includes(value));
  const named = switches.filter((value) => !isYes(value) && !isNo(value) && value !== json && value !== profile);
  const accepts = parameters.takeAll("sslaccept");
  const modes = [...parameters.takeAll("sslmode", "tlsmode"), ...named, ...accepts].map(modeNamed);
  const verifies = parameters.flag("verifyServerCertificate") ?? parameters.flag("ssl-verify-server-cert");
  const trusts = parameters.flag("trustServerCertificate");
  const files = Object.fromEntries(Object.entries(FILES).map(([option, names]) => [option, parameters.take(...names)]));
  const passphrase = parameters.take("sslpassword");
  const bindsChannel = parameters.take("channel_binding")?.toLowerCase() === "require";
  const direct = parameters.take("sslnegotiation")?.toLowerCase() === "direct";
  // `ssl_verify_cert=false` and `ssl_disabled=false` ask for TLS too, and `sslOn=false` does not.
  const asks = (name: string, value: string) =>
    /disable|skip.?ssl|no.?ssl/.test(name) ? !isYes(value) : !isNo(value) || ABOUT_CHECKS.test(name);
  const unknown = parameters.left.filter(({ name, value }) => ABOUT_TLS.test(name) && asks(name, value));
  const unvalidated = unknown.some(
    ({ name, value }) => value.endsWith(".NonValidatingFactory") || (/reject|verify.?cert/.test(name) && isNo(value)),
  );
  if (parameters.left.some(({ name, value }) => name === "gssencmode" && value === "require"))
    throw new UrlFault("its URL asks for GSS encryption, which is not supported. Use sslmode");
  if (parameters.left.some(({ value }) => /[;?]\w*(ssl|tls)[\w-]*=/i.test(value)))
    throw new UrlFault("its URL is malformed. Parameters follow one ? and are separated by &");

  const demanded = switches.some((value) => !isNo(value) && !named.includes(value)) || bindsChannel || direct;
  const refused = modes.includes("disable");
  if (refused && (demanded || modes.some((mode) => mode !== "disable")))
    throw new UrlFault("its URL both asks for TLS and disables it. Keep one");
  const hinted = switches.length === 0 && (verifies === true || trusts !== undefined || unknown.length > 0);
  if (refused || !(demanded || hinted || modes.length > 0 || Object.values(files).some(Boolean)))
    return refused || switches.length > 0 ? () => undefined : undefined;

  const unchecked = verifies === false || trusts === true || unvalidated;
  const system = files.ca === "system";
  const stated = MODES.findLast((mode) => modes.includes(mode));
  const mode = system ? "verify-full" : (stated ?? (unchecked ? "require" : "verify-full"));
  // For Prisma, sslcert is the server's certificate, and the client's comes in sslidentity.
  const certIsServers = !files.key && !files.ca && (accepts.length > 0 || modes.length === 0 || Boolean(files.pfx));

  return () => {
    const { ca, cert, ...others } = Object.fromEntries(
      Object.entries(files).flatMap(([option, file]) =>
        file && file !== "system" ? [[option, readFileSync(file)]] : [],
      ),
    );
    const certificates = certIsServers && cert && !cert.includes("PRIVATE KEY") ? { ca: cert } : { ca, cert };
    // As in libpq, naming an authority turns the check on.
    const rejectUnauthorized = mode !== "require" || (ca !== undefined && accepts.length === 0);
    const checks = { rejectUnauthorized, verifyIdentity: mode === "verify-full" };
    return { options: { ...others, ...certificates, passphrase, ...checks, ...inline }, profile, bindsChannel, direct };
  };
}

/** PGSSLMODE and its kin, for a URL that says nothing about TLS. */
export function tlsFromVariables(variables: NodeJS.ProcessEnv): Tls | undefined {
  const given = (name: string) => variables[`PG${name.replace("_", "").toUpperCase()}`] || undefined;
  const demanded = given("channel_binding") === "require" || given("sslnegotiation") === "direct";
  const mode = given("sslmode") ?? (variables.PGREQUIRESSL === "1" || demanded ? "require" : "allow");
  const optional = mode === "prefer" && !demanded;
  if (mode === "allow" && !demanded) return undefined;
  const own = (name: string) => (name !== "sslmode" ? given(name) : /^(prefer|allow)$/.test(mode) ? "require" : mode);
  try {
    const tls = tlsOf(
      new Parameters(VARIABLES.flatMap((name) => (own(name) ? [[name, own(name) as string]] : []))),
    )?.();
    return tls && { ...tls, optional };
  } catch (cause) {
    if (!(cause instanceof UrlFault)) throw cause;
    throw new Error(
      cause.message.replace("its URL's ssl or sslmode", "PGSSLMODE").replace("its URL", "the environment"),
    );
  }
}
