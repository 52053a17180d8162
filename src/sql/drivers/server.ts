import type { SecureContextOptions } from "node:tls";

/** TLS options, as Node names them. The server's certificate and name are checked unless you turn that off. */
export interface SslOptions
  extends Pick<SecureContextOptions, "ca" | "cert" | "key" | "passphrase" | "ciphers" | "minVersion"> {
  readonly rejectUnauthorized?: boolean | undefined;
  /** `false` checks the certificate, but not that it is for this host. */
  readonly verifyIdentity?: boolean | undefined;
}

export interface Server {
  readonly family: "mysql" | "postgres";
  readonly host: string;
  readonly port: number;
  readonly socket: string | undefined;
  readonly database: string | undefined;
  readonly schema: string | undefined;
  readonly user: string | undefined;
  readonly password: string | undefined;
  /** A function, as it may have to read certificate files. */
  readonly ssl: () => SslOptions | undefined;
}
