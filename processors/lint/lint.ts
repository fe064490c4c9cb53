import { defineProcessor, text } from "../../lib/processor.ts";
import { isApp, lenientIfUnnamed, LINTER_CONFIGS, strict } from "../kit/checkers.ts";
import { lazy } from "../kit/lazy.ts";
import type { Linters } from "./find-linters.ts";

const finding = lazy(() => import("./find-linters.ts"));

const options = {
  rcFile: { ...text(".jshintrc", "JSHint's config; without this file, JSHint does not run"), role: "config" as const },
  ignoreFile: { ...text(".jshintignore", "Lists what JSHint skips, a pattern on each line"), role: "config" as const },
  strict,
};

/** Checks scripts with each linter that the project has a config for: JSHint, or its own ESLint or oxlint. */
export default defineProcessor<typeof options, Linters | null>({
  options,
  engines: ["jshint"],
  async prepare(context) {
    const configs = context.listFolder(".", Object.values(LINTER_CONFIGS).flat());
    const hasAny = configs.length > 0 || context.probe(context.options.rcFile) === "file";
    if (!hasAny || (!context.options.strict && isApp(context))) return null;
    return (await finding()).findLinters(configs, lenientIfUnnamed(context));
  },
  takes: (path, { prepared, matches }) =>
    prepared !== null &&
    !Object.hasOwn(prepared.generated, path) &&
    Boolean(prepared.eslint ?? prepared.oxlint ?? (prepared.jshint && !matches(path, prepared.jshint.ignore))),
  // oxlint is a program, and takes as long to start as to check a whole project.
  groupBy: (path, { prepared }) => (prepared!.oxlint ? "" : path),
  async all(files, context) {
    const { jshint, eslint, oxlint } = context.prepared!;
    const reporter = lenientIfUnnamed(context);
    if (jshint) (await import("./jshint.ts")).runJshint(files, jshint, reporter);
    if (eslint) await (await import("./eslint.ts")).runEslint(files, eslint, reporter);
    if (oxlint) await (await import("./oxlint.ts")).runOxlint(files, oxlint, reporter);
    return files;
  },
  cost: ({ prepared }) => (prepared?.jshint ? 3 : 0),
  isolated: ({ prepared }) => prepared?.eslint !== undefined,
});
