export { dataSize, duration } from "./environment/amounts.js";
