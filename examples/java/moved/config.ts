import { config } from "beanery";
import { xmlMappers } from "beanery/mybatis";
import { type DatabaseOptions, database, scanMappers } from "beanery/sql";
import * as mappers from "./index.js";
import { locations } from "./locations.js";
import { types } from "./types.js";

// This file is yours: it is never overwritten.

/** For `start`. The data source is in the application files beside this one. The project's profiles: dev. */
export const startOptions = { configDir: new URL(".", import.meta.url) };

const options: DatabaseOptions = {
  prefix: "spring.datasource",
  scripts: new URL("../project/src/main/resources/schema.sql", import.meta.url),
  ignoredErrors: "rollback",
  settings: {
    mapUnderscoreToCamelCase: true,
  },
};
export const db = database("db", options);

const xml = xmlMappers(db, {
  locations,
  types,
});

export default config(db, xml, scanMappers(db, mappers));
