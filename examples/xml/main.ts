import { start } from "beanery";
import { ok, safeTry } from "neverthrow";
import library, { authorMapper } from "./config.js";

const outcome = await safeTry(async function* () {
  await using app = yield* start(library);
  const authors = yield* app.resolve(authorMapper);
  const books = [
    { title: "Persuasion", year: 1817 },
    { title: "Pride and Prejudice", year: 1813 },
  ];
  console.log("Added:", (yield* authors.addBooks({ authorId: 1, books })).keys);
  for (const author of yield* authors.search({ since: 1815 })) {
    console.log(`${author.name}: ${author.books.map(({ title }) => title).join(", ")}`);
  }
  return ok();
});

if (outcome.isErr()) {
  console.error(outcome.error.message);
  process.exitCode = 1;
}
