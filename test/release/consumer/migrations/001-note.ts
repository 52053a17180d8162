import type { AnyTables } from "beanery/sql";
import { type Kysely, sql } from "kysely";

export const up = (db: Kysely<AnyTables>) => sql`create table note (text varchar(20) primary key)`.execute(db);
