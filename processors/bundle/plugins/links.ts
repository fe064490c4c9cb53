import { isAbsolute, posix, resolve } from "node:path";
import type { Plugin } from "rolldown";
import { type Build, SCRIPT } from "../build.ts";

const NEW_URL = /\bnew\s+URL\(\s*(["'`])([^"'`$:?#]+)\1\s*,\s*import\.meta\.url\s*,?\s*\)/g;

/** `new URL("./x", import.meta.url)` must still find its file, or its worker, from where the bundle lies. */
export const links = (build: Build): Plugin => ({
  name: "nbob:links",
  transform: {
    filter: { id: SCRIPT, code: "import.meta.url" },
    handler(code, importer) {
      if (!isAbsolute(importer)) return null;
      const { readSync, dir } = build.context;
      const folder = posix.dirname(build.pathOf(importer));
      const linked = code.replace(NEW_URL, (whole, _quote, url: string) => {
        const file = url.startsWith("/") ? undefined : readSync(posix.join(folder, url));
        if (!file) return whole;
        const replacement = SCRIPT.test(file.path)
          ? `new URL(import.meta.ROLLUP_FILE_URL_${this.emitFile({ type: "chunk", id: resolve(dir, file.path) })})`
          : `new URL(${JSON.stringify(build.addAsset(file))}, import.meta.url)`;
        // The same number of lines keeps the map right.
        return replacement + whole.replace(/[^\n]/g, "");
      });
      return { code: linked, map: null };
    },
  },
});
