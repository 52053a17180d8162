import type { ConfigError, Problem } from "../descriptors/errors.js";
import { messageOf, report } from "../support/wording.js";

export function configError(problems: readonly Problem[], warnings: readonly string[] = []): ConfigError {
  const distinct = [...new Map(problems.map((problem) => [problem.message, problem])).values()];
  return { kind: "InvalidConfig", message: report("The configuration has", distinct), problems: distinct, warnings };
}

/** The problems in what a processor or loader returned or threw: one for each entry of its `problems`, or just one. */
export function problemsFrom(kind: "ProcessorFailed" | "LoadFailed", name: string, error: unknown): Problem[] {
  const subject = kind === "LoadFailed" ? "Loader" : "Processor";
  const { problems, kind: errorKind } = Object(error) as { problems?: unknown; kind?: unknown };
  const causes = Array.isArray(problems) && problems.length > 0 ? problems : [error];
  return causes.map((cause) => {
    const message = `${subject} "${name}" failed: ${messageOf(cause)}`;
    return errorKind === "InvalidConfig" && cause !== error ? { ...cause, message } : { kind, name, message, cause };
  });
}
