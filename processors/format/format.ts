import type { ActionContext, ActionFile, Context, Transform } from "../../lib/processor.ts";
import { defineProcessor, flag, text } from "../../lib/processor.ts";
import { FORMATTER_CONFIGS, isApp, lenientIfUnnamed, strict } from "../kit/checkers.ts";
import { lazy } from "../kit/lazy.ts";
import type { Formatter } from "./find-formatter.ts";

const finding = lazy(() => import("./find-formatter.ts"));
const formatting = lazy(() => import("./check-and-fix.ts"));

/** Where corrections wait in the file set, between the stage that makes them and the one that writes them. */
const FIXES = ".style-fixes";

type Given = { rcFile: string; fix: boolean; strict: boolean };
type FormatStage = Transform<Given, Formatter | null>;

/** Checks that scripts are as the project's own formatter would write them: Prettier, oxfmt or JSCS. */
export default defineProcessor({
  options: {
    rcFile: { ...text(".jscsrc", "JSCS's config"), role: "config" },
    fix: flag(false, "Rewrite the sources that are not formatted"),
    strict,
  },
  stages: ({ fix }) => [
    ...(fix ? [propose, { files: [`${FIXES}/**`], run: write }, { files: [`${FIXES}/**`], each() {} }] : []),
    check,
  ],
});

const planning: FormatStage = {
  takes: (path, { prepared, matches }) =>
    prepared !== null && !Object.hasOwn(prepared.generated, path) && !matches(path, prepared.ignore),
  // oxfmt is a program, and takes as long to start as to check a whole project.
  groupBy: (path, { prepared }) => (prepared!.name === "oxfmt" ? "" : path),
  isolated: ({ prepared }) => prepared !== null && prepared.name !== "oxfmt",
};

const check: FormatStage = {
  ...planning,
  prepare: (context) => find(context, { warns: true }),
  async all(files, context) {
    await (await formatting()).checkFormat(files, context.prepared!, lenientIfUnnamed(context));
    return files;
  },
};

const propose: FormatStage = {
  ...planning,
  prepare: (context) => find(context, { warns: false }),
  all: async (files, context) => [
    ...files,
    ...(await (await formatting()).proposeFixes(files, FIXES, context.prepared!, context)),
  ],
};

async function write(files: ActionFile[], context: ActionContext<Given>): Promise<void> {
  (await formatting()).writeFixes(files, context);
}

async function find(context: Context<Given>, { warns }: { warns: boolean }): Promise<Formatter | null> {
  const configs = context.listFolder(".", Object.values(FORMATTER_CONFIGS).flat());
  const { rcFile, fix, strict: isStrict } = context.options;
  if (configs.length === 0 && context.probe(rcFile) !== "file") return null;
  const { findFormatter, hasModulePage } = await finding();
  const isOwnBusiness = !fix && !isStrict && (isApp(context) || (configs.length > 0 && hasModulePage(context)));
  return isOwnBusiness ? null : findFormatter(configs, warns, context);
}
