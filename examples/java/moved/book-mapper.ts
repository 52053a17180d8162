import { mapper, one } from "beanery/sql";
import { bookMapperBase } from "./book-mapper.base.js";
import { Book } from "./types.js";

// This file is yours: it is never overwritten. A statement here wins over one of the same name in the base.
export const bookMapper = mapper(
  "bookMapper",
  {
    cheapest: one({ row: Book, sql: "select * from book where deleted = 0 order by price limit 1" }),
  },
  { namespace: "com.example.library.BookMapper", extends: bookMapperBase },
);
