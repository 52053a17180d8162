import { analyse } from "../text/analysis.js";
import type { Family } from "../text/family.js";
import type { Request } from "./driver.js";

/** A request for other SQL, which takes some of this one's values. */
export function withSome(request: Request, sql: string, indexes: readonly number[], family: Family): Request {
  const decimals = request.decimals && indexes.flatMap((index, at) => (request.decimals?.includes(index) ? at : []));
  const values = indexes.map((index) => request.values[index]);
  return {
    ...request,
    sql,
    text: analyse(sql, family),
    values,
    decimals,
    fixed: false,
    several: false,
    outs: undefined,
  };
}
