// The ways in which a script that runs apart from the page gets into the site.
import { posix } from "node:path";
import type { PluginContext } from "rolldown";
import type { Build } from "./build.ts";
import { SCRIPT } from "./module-ids.ts";

/** Makes a module an entry of the bundle. Gives the code for its link. */
export function moduleChunk(id: string, build: Build, bundler: PluginContext): string {
  const reference = bundler.emitFile({ type: "chunk", id });
  build.workers.set(reference, id);
  return `import.meta.ROLLUP_FILE_URL_${reference}`;
}

/** Bundles a module and its imports as one classic script, by default among the assets. Gives its link. */
export async function classicScript(id: string, build: Build, keepsPlace = false): Promise<string> {
  const source = build.pathOf(id);
  const path = keepsPlace ? source.replace(SCRIPT, ".js") : build.scriptPath(source);
  // Reserved first, since a worker may start itself.
  if (!build.outputs.has(path)) {
    build.add({ path, text: "" });
    const script = await build.bundleAlone(id, posix.dirname(path));
    build.add({ path, text: script?.text ?? "", map: script?.map });
  }
  return build.linkTo(path);
}
