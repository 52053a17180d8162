// What a bundle cannot hold.
import { scan, start } from "beanery";
import { database } from "beanery/sql";

for (const part of [
  scan("gone/*.ts"),
  scan("beans/*.ts"),
  database("db", { url: "sqlite::memory:", migrations: "gone" }),
])
  console.log(
    await start(part as never).match(
      () => "started",
      ({ message }) => message.replace(/\s+/g, " "),
    ),
  );
