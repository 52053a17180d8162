import assert from "node:assert/strict";
import { folder, node } from "../support/files.js";

export const times = (count, piece, glue = "") =>
  Array.from({ length: count }, (_, at) => piece(at.toString(36))).join(glue);

export async function outcomeOf(t, files, parts) {
  const program = `
    import { config, properties, start } from "beanery";
    import { xmlMappers } from "beanery/mybatis";
    import { database } from "beanery/sql";
    import { z } from "zod";
    const [configDir, db] = [process.argv[1], database("db", { url: "sqlite::memory:" })];
    const started = await start(config(${parts}), { configDir, env: {} });
    console.log(started.isOk() ? "loaded" : started.error.message.slice(0, 500));`;
  const flags = ["--max-old-space-size=256", "--input-type=module"];
  const { code, stdout, stderr } = await node([...flags, "-e", program, folder(t, files)]);
  assert.equal(code, 0, stderr?.slice(0, 500));
  return stdout;
}
