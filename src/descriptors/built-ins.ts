import { type Definition, define } from "./definition.js";
import { publisher } from "./events.js";
import { health } from "./health.js";

/** The container supplies its instance. */
export const SCOPES = /* @__PURE__ */ define("beanery.scopes", "value", { lazy: true });

/** The beans that every container has, unless they are overridden. They are in no definition map. */
export const BUILT_INS: readonly Definition[] = [
  publisher as unknown as Definition,
  SCOPES,
  health as unknown as Definition,
];
