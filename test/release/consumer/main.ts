import { run } from "./notes.js";

run().then(console.log);
