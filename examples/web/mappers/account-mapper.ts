import { execute, mapper } from "beanery/sql";
import { z } from "zod";
import { accountMapperBase } from "./account-mapper.base.js";

// This file is yours: it is never overwritten. A statement here wins over one of the same name in the base.
export const accountMapper = mapper(
  "accountMapper",
  {
    move: execute({
      params: z.object({ id: z.int(), by: z.int() }),
      sql: "update account set balance = balance + #{by} where id = #{id}",
    }),
  },
  { extends: accountMapperBase },
);
