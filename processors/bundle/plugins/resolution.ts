import { dirname, isAbsolute, join, resolve } from "node:path";
import type { Plugin } from "rolldown";
import { type Build, STYLESHEET } from "../build.ts";
import { ASSET } from "./assets.ts";

const ENDINGS = ["", ".tsx", ".ts", ".jsx", ".js", ".json", "/index.ts", "/index.js"];

/** Finds what the bundler cannot: rooted imports, files that earlier steps made, and what is left for the browser. */
export function resolution(build: Build): Plugin {
  const { dir, options, prepared, select, probe, list } = build.context;
  const made = new Set(list(["**/*.{js,mjs,cjs,jsx,ts,mts,tsx,json}"], { madeBy: "*" }));
  return {
    name: "nbob:resolution",
    resolveId: {
      filter: made.size > 0 ? undefined : { id: [/^[^.]/, STYLESHEET, ASSET] },
      handler(specifier, importer) {
        if (!importer) return specifier;
        if (specifier.startsWith("\0") || specifier.startsWith("@oxc-project/runtime")) return null;
        if (select([specifier.replace(/^\.?\//, "")], options.external).length > 0)
          return { id: specifier, external: true };
        if (!/^(\.\.?(\/|$)|\/(?!\/))/.test(specifier)) {
          if (select([specifier], prepared.mapped).length > 0) return { id: specifier, external: true };
          if (!specifier.includes(":") && isAbsolute(importer)) build.tracker.package(specifier, importer);
          return null;
        }
        const isRooted = specifier.startsWith("/");
        const id = isRooted ? join(dir, specifier) : resolve(dirname(importer), specifier);
        if (STYLESHEET.test(id) || ASSET.test(id)) return probe(id) === "file" ? id : null;
        const exists = (candidate: string): boolean =>
          isRooted ? probe(candidate) === "file" : made.has(build.pathOf(candidate));
        return ENDINGS.map((ending) => join(id + ending)).find(exists) ?? null;
      },
    },
  };
}
