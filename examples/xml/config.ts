import { config } from "beanery";
import { xmlMappers } from "beanery/mybatis";
import { bindMapper, database, execute, many, mapper } from "beanery/sql";
import { z } from "zod";

const Author = z.object({
  id: z.int(),
  name: z.string(),
  books: z.array(z.object({ id: z.int(), title: z.string() })),
});
const NewBook = z.object({ title: z.string(), year: z.int() });

// No statement has SQL of its own: each is bound to the XML statement with its name.
export const authorMapper = mapper(
  "authorMapper",
  {
    search: many({ params: z.object({ name: z.string(), since: z.int() }).partial(), row: Author }),
    addBooks: execute({ params: z.object({ authorId: z.int(), books: z.array(NewBook).min(1) }) }),
  },
  { namespace: "library.AuthorMapper" },
);

const db = database("db", {
  url: "sqlite::memory:",
  ignoredErrors: "rollback",
  scripts: [new URL("./schema.sql", import.meta.url)],
});

export default config(
  db,
  xmlMappers(db, { locations: new URL("./*Mapper.xml", import.meta.url) }),
  bindMapper(db, authorMapper),
);
