import type { ErrorHandleFunction, HandleFunction, NextHandleFunction } from "connect";
import { Facts } from "../../cache/facts.ts";
import type { Config } from "../../config/config.ts";
import { Failure, failure } from "../../diagnostics/failure.ts";
import { Disk } from "../../files/disk.ts";
import { loadModule } from "../../jobs/load-module.ts";
import { resolveModule } from "../../jobs/resolve-module.ts";
import { TracingHost } from "../../jobs/tracing-host.ts";
import { diagnosticOf } from "./last-resort.ts";

const EXPECTED = "Export a function (request, response, next), or a list of them.";

/** The functions that one of the project's modules exports, as it is now. */
export async function loadMiddleware(
  specifier: string,
  dir: string,
  config: Config,
  command: string,
): Promise<HandleFunction[]> {
  const world = {
    disk: new Disk(dir),
    env: "",
    setting: () => undefined,
    variables: new Set<string>(),
    code: new Map(),
    listings: new Map(),
  };
  const scope = { dir, host: new TracingHost(new Facts(new Map(), [], world)), withheld: new Set<string>() };
  const isBareFile = !specifier.startsWith(".") && world.disk.content(specifier) !== undefined;
  const path = await resolveModule(specifier, scope);
  if (path === undefined) {
    const fix = isBareFile
      ? `A file's path starts with a dot: "./${specifier}"`
      : "Name a ./file relative to the project, or an installed package.";
    throw config.blame([command, "middleware"], `Cannot find the middleware "${specifier}"`, fix);
  }
  const module = await loadModule(path, dir).catch((error: unknown) => {
    throw error instanceof Failure
      ? error
      : new Failure([{ ...diagnosticOf(error, "The middleware failed to load"), path }]);
  });
  const exported = (module as { default?: { default?: unknown } }).default;
  const functions: unknown[] = [exported?.default ?? exported].flat();
  if (functions.every((it) => typeof it === "function")) return functions as HandleFunction[];
  throw failure("The middleware's default export is no function", { path, fix: EXPECTED });
}

/** Connect passes on what a handler throws, but not what an async one rejects with. */
export function catching(handler: HandleFunction): HandleFunction {
  const watch = (result: unknown, next: (error: unknown) => void): void => {
    if (result instanceof Promise) result.catch((error: unknown) => next(error || new Error("Rejected")));
  };
  const plain: NextHandleFunction = (request, response, next) =>
    watch((handler as NextHandleFunction)(request, response, next), next);
  const forErrors: ErrorHandleFunction = (error, request, response, next) =>
    watch((handler as ErrorHandleFunction)(error, request, response, next), next);
  return handler.length === 4 ? forErrors : plain;
}
