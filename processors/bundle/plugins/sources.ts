import { isUtf8 } from "node:buffer";
import { isAbsolute } from "node:path";
import { setImmediate } from "node:timers/promises";
import type { Plugin, SourceDescription } from "rolldown";
import type { File } from "../../../lib/processor.ts";
import { type Build, STYLESHEET } from "../build.ts";
import { ASSET } from "./assets.ts";

/** Shows the bundler the modules as earlier steps left them, and tracks those that it read from disk by itself. */
export function sources(build: Build): Plugin {
  const { readSync, list } = build.context;
  const handsOver = build.handsOver || list(["**/*.{js,mjs,cjs,jsx,ts,mts,tsx,json}"], { madeBy: "*" }).length > 0;
  let tracking: Promise<unknown> | undefined;
  return {
    name: "nbob:sources",
    load: {
      filter: handsOver ? undefined : { id: /\.json$/ },
      handler(id) {
        if (!isAbsolute(id)) return null;
        build.tracker.module(id);
        const file = readSync(id);
        if (!file) return null;
        build.modules.set(id, file);
        return id.endsWith(".json") ? loadJson(file, build) : file.text;
      },
    },
    buildEnd(error) {
      const ids = error ? [] : [...this.getModuleIds()];
      // Not awaited, so that the bundler goes on meanwhile.
      tracking = setImmediate()
        .then(() => track(ids, build))
        .catch((thrown: unknown) => thrown);
    },
    async closeBundle() {
      const trouble = await tracking;
      if (trouble) throw trouble;
    },
  };
}

/** Tracks the modules that the bundler has read, and all that decided which those were. */
function track(ids: string[], build: Build): void {
  const { context, modules, tracker } = build;
  for (const id of ids.filter((it) => isAbsolute(it) && !modules.has(it))) {
    tracker.module(id);
    if (STYLESHEET.test(id) || ASSET.test(id)) continue;
    context.track(id);
    const file = context.readSync(id);
    if (!file) continue;
    modules.set(id, file);
    if (/[\0\uFFFD]/.test(file.text) || (file.text.length !== file.size && !isUtf8(file.bytes)))
      build.hasMisread = true;
  }
}

/** Data with a placeholder in it has to go in as a script, where that can be guarded. */
function loadJson({ text }: File, { guard }: Build): string | SourceDescription {
  const script = `const data = ${text};`;
  const guarded = guard.hide(script, "data.js");
  if (guarded === script) return text;
  const exports = Object.keys(JSON.parse(text) as object)
    .filter((key) => key !== "default")
    .map(
      (key, index) => `const $${index} = data[${JSON.stringify(key)}]; export { $${index} as ${JSON.stringify(key)} };`,
    );
  return { code: `${guarded}\nexport default data; ${exports.join(" ")}`, moduleType: "js" };
}
