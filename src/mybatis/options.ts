import { z } from "zod";
import { callable, HandlersSchema, schemaFaults } from "../sql/database/options.js";
import { isSchema } from "../support/shape.js";
import type { XmlOptions } from "./xml/source.js";

const Options = z
  .object({
    databaseId: z.string(),
    variables: z.record(z.string(), z.unknown()),
    typeHandlers: HandlersSchema,
    substitution: z.enum(["checked", "raw"]),
    functions: z.record(z.string(), callable),
    configLocation: z.union([z.string(), z.instanceof(URL)]),
    types: z.record(z.string(), z.custom(isSchema, "expected a zod 4 schema")),
  })
  .partial();

/** Throws what is wrong with the options, for a JavaScript caller. */
export function assertOptions(options: XmlOptions): void {
  const faults = schemaFaults(options, Options, Object.keys(Options.shape));
  if (faults.length > 0) throw new Error(`the options are invalid: ${faults.join(" ")}`);
}
