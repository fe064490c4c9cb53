import { posix } from "node:path";
import { defineProcessor, flag, list, text } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const ownPackage = lazy(() => import("../kit/packages.ts"));
const compiler = lazy(() => import("./compile-file.ts"));

/** Compiles Sass to CSS. Files whose names start with `_` are there to be imported. */
export default defineProcessor({
  options: {
    loadPaths: list([], "More folders to look for imports in, ahead of node_modules"),
    rebaseUrls: flag(false, "Read each url() as relative to the file that it is written in"),
    prepend: text("", "Source to put ahead of each stylesheet, such as an import of variables"),
  },
  engines: ["sass-embedded"],
  async prepare(context) {
    for (const path of context.list()) if (posix.basename(path).startsWith("_")) context.withhold(path);
    return { ownSass: await (await ownPackage()).findOwnSass(context) };
  },
  isolated: ({ prepared }) => prepared.ownSass !== undefined,
  async each(file, context) {
    return (await compiler()).compileFile(file, { ...context.options, ...context.prepared }, context);
  },
});
