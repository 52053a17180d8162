/** Whose SQL a text is written in; "other" for a Kysely dialect that is built on none of the three. */
export type Family = "mysql" | "postgres" | "sqlite" | "other";
