import { database } from "beanery/sql";

export const db = database("db", { prefix: "datasource", migrations: new URL("./migrations", import.meta.url) });
