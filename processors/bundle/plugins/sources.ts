import { isUtf8 } from "node:buffer";
import { isAbsolute, resolve } from "node:path";
import type { Plugin, SourceDescription } from "rolldown";
import type { File } from "../../../lib/processor.ts";
import { isInPackage } from "../../kit/packages.ts";
import { readsNames } from "../../kit/reads-names.ts";
import type { Build } from "../build.ts";
import { ASSET, fileOf, STYLESHEET, SUFFIX } from "../module-ids.ts";

/** What the bundler can read by itself. */
const PLAIN_MODULE = /\.[cm]?[jt]sx?$/;
const NO_PLAIN_MODULE = /(?<!\.[cm]?[jt]sx?)$/;

/** Shows the bundler the modules as earlier steps left them, and tracks those that it read from disk by itself. */
export function sources(build: Build): Plugin {
  const { readSync, dir } = build.context;
  const made = build.made.map(
    (path) => new RegExp(`^${resolve(dir, path).replace(/[^\w/]/g, (it) => (it > "~" ? it : `\\${it}`))}$`),
  );

  return {
    name: "nbob:sources",
    load: {
      filter: build.approach.handsOver
        ? undefined
        : { id: made.length > 0 ? [NO_PLAIN_MODULE, ...made] : { exclude: PLAIN_MODULE } },
      handler(id) {
        if (!isAbsolute(id)) return null;
        build.tracker.module(id);
        const file = readSync(id) ?? readSync(id.replace(/\?[^/\\]*$/, ""));
        if (!file) return null;
        build.modules.set(id, file);
        if (id.endsWith(".json")) return isInPackage(id) ? file.text : loadJson(file, build);
        // The bundler knows extensions only in lower case.
        const type = /\.[cm]?([jt]sx?|json)$/i.exec(file.path)?.[1];
        if (type && !PLAIN_MODULE.test(id)) return { code: file.text, moduleType: type.toLowerCase() };
        if (!PLAIN_MODULE.test(id)) return { code: file.bytes.includes(0) ? "" : file.text, moduleType: "js" };
        // Projects made for Parcel or webpack have JSX in any script.
        return id.endsWith(".js") && !isInPackage(id) ? { code: file.text, moduleType: "jsx" } : file.text;
      },
    },
    buildEnd(error) {
      const ids = error ? [] : [...this.getModuleIds()];
      build.meanwhile(() => track(ids, build));
    },
  };
}

/** Tracks the modules that the bundler has read, and all that decided which those were. */
function track(ids: string[], build: Build): void {
  const { context, modules, tracker } = build;
  for (const id of ids.filter((it) => isAbsolute(it) && !modules.has(it))) {
    tracker.module(fileOf(id));
    if (STYLESHEET.test(id) || ASSET.test(id) || SUFFIX.test(id)) continue;
    context.track(id);
    const file = context.readSync(id);
    if (!file) continue;
    modules.set(id, file);
    if (/[\0\uFFFD]/.test(file.text) || (file.text.length !== file.size && !isUtf8(file.bytes)))
      build.needs.handsOver = true;
  }
  for (const { path, text } of modules.values())
    if (!isInPackage(path) && readsNames(text)) build.needs.keepsNames = true;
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
