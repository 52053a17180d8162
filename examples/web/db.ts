import { database } from "beanery/sql";

export const db = database("db", {
  prefix: "datasource",
  ignoredErrors: "rollback",
  migrations: new URL("./migrations", import.meta.url),
});
