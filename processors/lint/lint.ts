import { defineProcessor, text } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";
import type { Linters } from "./find-linters.ts";
import { LINTER_CONFIGS } from "../kit/tool-configs.ts";

const finding = lazy(() => import("./find-linters.ts"));
const linting = lazy(() => import("./run-linters.ts"));

const options = {
  rcFile: { ...text(".jshintrc", "JSHint's config; without this file, JSHint does not run"), role: "config" as const },
  ignoreFile: { ...text(".jshintignore", "Lists what JSHint skips, a pattern on each line"), role: "config" as const },
};

/** Checks scripts with each linter that the project has a config for: JSHint, or its own ESLint or oxlint. */
export default defineProcessor<typeof options, Linters | null>({
  options,
  engines: ["jshint"],
  async prepare(context) {
    const configs = context.listFolder(".", Object.values(LINTER_CONFIGS).flat());
    const hasAny = configs.length > 0 || context.probe(context.options.rcFile) === "file";
    return hasAny ? (await finding()).findLinters(configs, context) : null;
  },
  takes: (path, { prepared, matches }) =>
    prepared !== null &&
    !Object.hasOwn(prepared.generated, path) &&
    Boolean(prepared.eslint ?? prepared.oxlint ?? (prepared.jshint && !matches(path, prepared.jshint.ignore))),
  // oxlint is a program, and takes as long to start as to check a whole project.
  groupBy: (path, { prepared }) => (prepared!.oxlint ? "" : path),
  async all(files, context) {
    await (await linting()).lint(files, context.prepared!, context);
    return files;
  },
  cost: ({ prepared }) => (prepared?.jshint ? 3 : 0),
  isolated: ({ prepared }) => prepared?.eslint !== undefined,
});
