import { z } from "zod";
import { HandlersSchema } from "../sql/database/options.js";
import { isSchema } from "../support/shape.js";
import { unknownOptions } from "../support/wording.js";
import type { XmlOptions } from "./xml/source.js";

const Options = z
  .object({
    databaseId: z.string(),
    variables: z.record(z.string(), z.unknown()),
    typeHandlers: HandlersSchema,
    substitution: z.enum(["checked", "raw"]),
    functions: z.record(
      z.string(),
      z.custom((given) => typeof given === "function", "expected a function"),
    ),
    configLocation: z.union([z.string(), z.instanceof(URL)]),
    types: z.record(z.string(), z.custom(isSchema, "expected a zod 4 schema")),
  })
  .partial();

/** Throws what is wrong with the options, for a JavaScript caller. */
export function assertOptions(options: XmlOptions): void {
  const issues =
    Options.safeParse(options).error?.issues.map(({ path, message }) => `${path.join(".")}: ${message}.`) ?? [];
  const faults = [...unknownOptions(options, Object.keys(Options.shape)), ...issues];
  if (faults.length > 0) throw new Error(`the options are invalid: ${faults.join(" ")}`);
}
