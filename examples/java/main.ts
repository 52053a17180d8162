// The folder `moved` comes from: beanery generate --from-java examples/java/project --out examples/java/moved
import { orThrow, start } from "beanery";
import config, { startOptions } from "./moved/config.js";
import { bookMapper, loanMapper } from "./moved/index.js";

const app = await orThrow(start(config, startOptions));
const books = orThrow(app.resolve(bookMapper));
const loans = orThrow(app.resolve(loanMapper));

await orThrow(books.insert({ title: "Emma", price: "12.5" }));
await orThrow(books.insert({ title: "Persuasion", price: "9.5", format: "AUDIO" }));
await orThrow(books.insert({ title: "Sanditon", price: "4" }));
await orThrow(books.deleteById(3));
await orThrow(loans.lend({ bookId: 1, member: "Ada", dueOn: "2026-03-01" }));

const { items, total } = await orThrow(books.search({ page: 1, size: 1 }, { words: "a" }));
console.log(`${items[0]?.title}, the first of ${total}`);
console.log(`Cheapest: ${(await orThrow(books.cheapest()))?.title}`);
console.log(await orThrow(loans.overdue("2026-04-01")));
await orThrow(app.stop());
