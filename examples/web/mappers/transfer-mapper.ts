import { mapper, page } from "beanery/sql";
import { z } from "zod";
import { transferMapperBase } from "./transfer-mapper.base.js";

// This file is yours: it is never overwritten. A statement here wins over one of the same name in the base.
export const transferMapper = mapper(
  "transferMapper",
  {
    received: page({
      params: z.int(),
      row: z.object({ id: z.int(), amount: z.int(), sender: z.object({ id: z.int(), owner: z.string() }) }),
      sql: `select t.id, t.amount, a.id as "sender.id", a.owner as "sender.owner"
        from transfer t join account a on a.id = t.from_id
        where t.to_id = #{id} order by t.id desc`,
    }),
  },
  { extends: transferMapperBase },
);
