import type { Plugin, PluginContext } from "rolldown";
import { lazy } from "../../kit/lazy.ts";
import { type Build, STYLESHEET } from "../build.ts";

const styles = lazy(() => import("../bundle-styles.ts"));

/** Takes stylesheets out of the scripts, and joins them into one for each entry. */
export const stylesheets = (build: Build): Plugin => ({
  name: "nbob:stylesheets",
  load: {
    filter: { id: STYLESHEET },
    handler: () => ({ code: "", moduleType: "js", moduleSideEffects: "no-treeshake" }),
  },
  async buildEnd(error) {
    const ids = error ? [] : [...this.getModuleIds()];
    if (!ids.some((id) => STYLESHEET.test(id))) return;
    const bundler = new (await styles()).StyleBundler(build);
    for (const { path, name } of build.entries) {
      const entry = ids.find((id) => build.pathOf(id) === path)!;
      const sheets = stylesheetsOf(entry, this).map((id) => build.pathOf(id));
      if (sheets.length === 0) continue;
      const output = await bundler.join(sheets, `${build.folder}/${name}.min.css`);
      build.add(output);
      build.styles.set(path, output.path);
    }
  },
});

/** In the order in which they run, then those behind `import()`. */
function stylesheetsOf(entry: string, bundler: PluginContext): string[] {
  const seen = new Set<string>();
  const later = [entry];
  const visit = (id: string): void => {
    if (seen.has(id)) return;
    seen.add(id);
    const info = bundler.getModuleInfo(id);
    info?.importedIds.forEach(visit);
    later.push(...(info?.dynamicallyImportedIds ?? []));
  };
  for (const id of later) visit(id);
  return [...seen].filter((id) => STYLESHEET.test(id) && !/^\w\w+:/.test(id));
}
