import type { SecureContextOptions } from "node:tls";

/** TLS options, as Node names them. The server's certificate and name are checked unless you turn that off. */
export interface SslOptions
  extends Pick<SecureContextOptions, "ca" | "cert" | "key" | "passphrase" | "ciphers" | "minVersion"> {
  readonly rejectUnauthorized?: boolean | undefined;
  /** `false` checks the certificate, but not that it is for this host. */
  readonly verifyIdentity?: boolean | undefined;
}

/** How to encrypt a connection. */
export interface Tls {
  readonly options: SslOptions & Pick<SecureContextOptions, "pfx" | "crl">;
  /** The name of a set of certificates that mysql2 has, such as "Amazon RDS". */
  readonly profile?: string | undefined;
  /** Plain text will do if the server has no TLS. */
  readonly optional?: boolean;
  /** PostgreSQL's login must prove that nobody stands in between. */
  readonly bindsChannel?: boolean;
  /** PostgreSQL's TLS starts at once, without being asked for. */
  readonly direct?: boolean;
}

export interface Host {
  readonly host: string;
  readonly port: number;
}

/** A password, or what gives one for each new connection. */
export type Password = string | ((to: Host & { readonly user: string | undefined }) => string | PromiseLike<string>);

export interface Server extends Host {
  readonly family: "mysql" | "postgres";
  /** Where to go on to, in order, if its own host takes no writes. */
  readonly furtherHosts: readonly Host[];
  /** The socket's file on MySQL, and its folder on PostgreSQL. */
  readonly socket: string | undefined;
  readonly database: string | undefined;
  readonly schema: string | undefined;
  readonly user: string | undefined;
  readonly password: Password | undefined;
  /** For opening a connection and setting its session up. */
  readonly connectTimeoutMs: number;
  /** Statements may stay prepared on a connection, and settings set: there is no pooler that hands its sessions round. */
  readonly prepares: boolean;
  /** A function, as it reads certificate files and the environment. It throws if they ask for what cannot be had. */
  readonly tls: () => Tls | undefined;
  /** The time zone that its URL names, which by itself changes nothing. */
  readonly statedZone: string | undefined;
  readonly zeroDatesAreNull: boolean;
  /** Its URL says whether to use TLS. */
  readonly statesTls: boolean;
  /** Further options for the client library, by its own names. A function, as it may have to read a file. */
  readonly clientOptions: () => Readonly<Record<string, unknown>>;
}

export interface SqliteFile {
  readonly family: "sqlite";
  readonly file: string;
  /** Run when it is opened. */
  readonly pragmas: readonly string[];
}
