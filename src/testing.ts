export { testEnvironment } from "./testing/environment.js";
export { rolledBack } from "./testing/rolled-back.js";
export { currentTest, startForTest } from "./testing/start-for-test.js";
