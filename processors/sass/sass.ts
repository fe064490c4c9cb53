import { posix } from "node:path";
import { defineProcessor, flag, list } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const ownPackage = lazy(() => import("../kit/packages.ts"));
const compiler = lazy(() => import("../engines/sass/compile-sass.ts"));

/** Compiles Sass to CSS. Files whose names start with `_` are there to be imported. */
export default defineProcessor({
  options: {
    loadPaths: list([], "More folders to look for imports in, ahead of node_modules"),
    rebaseUrls: flag(false, "Read each url() as relative to the file that it is written in"),
  },
  engines: ["sass-embedded"],
  async prepare(context) {
    for (const path of context.list()) if (posix.basename(path).startsWith("_")) context.withhold(path);
    return { ownSass: await (await ownPackage()).findOwnSass(context) };
  },
  isolated: ({ prepared }) => prepared.ownSass !== undefined,
  async each(file, context) {
    const { compileSass } = await compiler();
    const sheet = await compileSass(file, { ...context.options, ...context.prepared }, context);
    return sheet && { ...sheet, path: file.path.replace(/(\.[^./]*)?$/, ".css") };
  },
});
