import type { Region } from "../caching.js";
import type { Program, Send } from "./program.js";

/** The program, with all its requests marked for a region: those of its nested selects and its further steps too. */
export function inRegion(program: Program, region: Region | undefined, writes = false): Program {
  if (region === undefined) return program;
  const { steps } = program;
  // A select that calls a function may well write.
  const { useCache, flushCache = writes || undefined } = program.cacheUse ?? {};
  const caching = { region, flushCache, useCache: writes ? false : useCache };
  const marking =
    (send: Send): Send =>
    (request) =>
      send({ ...request, caching });
  return {
    ...program,
    request: (params, live) => ({ ...program.request(params, live), caching }),
    rows: (reply, send, firstRow, params) => program.rows(reply, marking(send), firstRow, params),
    steps: steps && ((params, send) => steps(params, marking(send))),
  };
}
