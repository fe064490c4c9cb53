import { posix } from "node:path";
import type { Plugin } from "rolldown";
import { parseSync } from "../../kit/parse-script.ts";
import type { Build } from "../build.ts";
import { SCRIPT } from "../module-ids.ts";

/** Comes last: a file that no plugin has turned into a module is an error at its import, even if it would parse. */
export function fileTypes(build: Build): Plugin {
  const unhandled: string[] = [];
  return {
    name: "nbob:file-types",
    transform: {
      filter: { id: { exclude: [SCRIPT, /\.json$/i] } },
      handler(code, id) {
        const file = build.modules.get(id);
        if (!file || code !== (file.bytes.includes(0) ? "" : file.text)) return null;
        if (file.path === build.pathOf(id) && isScript(code)) return null;
        unhandled.push(id);
        return { code: "module.exports = {};", map: null };
      },
    },
    buildEnd() {
      for (const id of unhandled) {
        const { path } = build.modules.get(id)!;
        const suffix = build.pathOf(id).slice(path.length);
        const { importers = [], dynamicImporters = [] } = this.getModuleInfo(id) ?? {};
        const importer = [...importers, ...dynamicImporters].toSorted()[0];
        const kind = posix.extname(path) ? `${posix.extname(path)} files` : path;
        build.error(suffix ? `Nothing handles the suffix ${suffix}` : `Nothing handles imports of ${kind}`, {
          ...(importer ? { path: build.pathOf(importer), near: posix.basename(path) + suffix } : { path }),
          fix: "Add ?raw to get its text or ?url to get its URL, or list a plugin for it in make:js:bundle.plugins.",
        });
      }
    },
  };
}

/** A script may have any extension, such as .es6, or none. */
function isScript(code: string): boolean {
  if (!/\b(import|exports?|require)\b/.test(code)) return false;
  return parseSync("script.js", code, { sourceType: "unambiguous" }).errors.length === 0;
}
