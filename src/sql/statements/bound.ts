import type { ZodType } from "zod";
import { withoutStandIns } from "../../support/stand-ins.js";
import { fast, invalidParams } from "../rows/validate.js";
import type { Executor } from "./executor.js";
import type { Context, Live, Program } from "./program.js";

/** A program, with what a typed mapper demands of its calls. */
export interface Bound {
  readonly program: Program;
  readonly context: Context;
  readonly params?: ZodType | undefined;
  readonly required?: boolean | undefined;
  readonly keys?: ZodType | undefined;
  /** A page's own statement for the total. */
  readonly count?: Program | undefined;
}

export interface Runner {
  readonly executor: Executor;
  readonly live: Live;
}

export function parserOf({ params }: Bound): (given: unknown) => unknown {
  if (params === undefined) return withoutStandIns;
  let schema: ZodType | undefined;
  return (given) => {
    schema ??= fast(params);
    const parsed = schema.safeParse(withoutStandIns(given));
    if (!parsed.success) throw invalidParams(parsed.error);
    return parsed.data;
  };
}
