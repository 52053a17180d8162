import type { output, ZodType } from "zod";
import { type Bean, define } from "../descriptors/definition.js";

/**
 * A bean bound from the properties under `prefix` and parsed by zod, before any bean is built.
 *
 * @example const http = properties("http", { prefix: "server", schema: z.object({ port: z.int().default(8080) }) });
 */
export function properties<const Name extends string, Schema extends ZodType>(
  name: Name,
  options: { readonly prefix: string; readonly schema: Schema },
): Bean<Name, output<Schema>, never, never> {
  return define(name, "properties", { meta: { prefix: options?.prefix, schema: options?.schema } });
}
