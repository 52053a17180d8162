import { ResultAsync } from "neverthrow";
import { ALL_FEATURES } from "../container/all-features.js";
import type { StartError } from "../container/errors.js";
import { launch } from "../container/launch.js";
import type { StartOptions } from "../container/options.js";
import { only } from "../container/roots.js";
import type { Complete } from "../container/start.js";
import type { Container } from "../container/types.js";
import { value } from "../descriptors/bean.js";
import { config, override, type Part } from "../descriptors/config.js";
import { nameOf, type Ref, type Token, token } from "../descriptors/ref.js";
import { orThrow } from "../support/or-throw.js";

/** The part of `node:test`'s context that is used. */
interface TestContext {
  readonly name: string;
  after(hook: () => unknown): void;
}

/** The part of Vitest's. */
interface VitestContext {
  readonly task: { readonly name: string };
  onTestFinished(hook: () => Promise<void>): void;
}

function endingOf(context: TestContext | VitestContext): TestContext {
  const given: Partial<TestContext & VitestContext> = context ?? {};
  if (typeof given.after === "function") return context as TestContext;
  const { task, onTestFinished } = given;
  if (task === undefined || onTestFinished === undefined)
    throw new TypeError(
      "startForTest takes the test's context first: that of node:test or Vitest, or { name, after }. In Vitest, test.for gives one, and test.each does not.",
    );
  return { name: task.name, after: (hook) => onTestFinished(async () => void (await hook())) };
}

/** The running test, for beans that should know it. `startForTest` provides it. */
export const currentTest: Token<"beanery.currentTest", { readonly name: string }> = token("beanery.currentTest").of();

interface TestOptions extends StartOptions {
  /** Beans that replace those of the same name. */
  readonly overrides?: readonly (Part & Ref)[];
  /** Build only these beans and what they need. Others are built if they are asked for, and runners do not run. */
  readonly roots?: readonly (Ref | string)[];
}

/**
 * Starts a config for one test of `node:test` or Vitest, and stops it when the test ends. A `destroy` hook that fails then fails the test.
 *
 * @example const app = await startForTest(t, appConfig, { overrides: [value(Clock, frozen)], roots: [orderService] });
 */
export function startForTest<C extends Part>(
  context: TestContext | VitestContext,
  base: Complete<C, (typeof currentTest)["~key"]>,
  options: TestOptions = {},
): ResultAsync<Container<C>, StartError<C["~error"]>> {
  const { overrides = [], roots, ...rest } = options;
  if (typeof overrides[Symbol.iterator] !== "function")
    throw new TypeError("`overrides` is a list of beans, such as [value(Clock, frozen)].");
  const test = endingOf(context);
  const whole = override(config(base as Part, value(currentTest, { name: test.name })), ...overrides);
  const started = new ResultAsync(launch(ALL_FEATURES, whole, rest, roots && only(roots.map(nameOf)))).andTee((app) =>
    test.after(() => orThrow(app.stop())),
  );
  return started as ResultAsync<never, never>;
}
