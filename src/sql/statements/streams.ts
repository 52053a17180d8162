import { caught, toThrow } from "../errors.js";
import { inWholeGroups } from "../rows/groups.js";
import type { Frame } from "../transactions/frame.js";
import { batches } from "./batches.js";
import { type Bound, parserOf, type Runner } from "./bound.js";

export function selectCursor(bound: Bound, { executor, live }: Runner) {
  const { program } = bound;
  const parse = parserOf(bound);
  async function* rows(given: unknown, origin: Frame | undefined) {
    try {
      const frame = origin?.unit === undefined ? executor.manager.current() : origin;
      const fetched = batches(executor, frame, program.request(parse(given), live));
      let count = 0;
      for await (const batch of program.grouping ? inWholeGroups(fetched, program.grouping) : fetched) {
        for (const row of await program.rows(batch, executor.sender(frame), count)) {
          count++;
          yield row;
        }
      }
    } catch (thrown) {
      throw toThrow(caught(program.id, thrown));
    }
  }
  const { loops } = executor.manager.servers.primary;
  return (given?: unknown) => {
    const all = rows(given, executor.manager.current());
    return loops?.watch(all) ?? all;
  };
}
