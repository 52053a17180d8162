import { runApplication } from "beanery";
import appConfig from "./config.js";

await runApplication(appConfig, { configDir: new URL(".", import.meta.url) });
