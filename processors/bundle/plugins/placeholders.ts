import { isAbsolute } from "node:path";
import type { Plugin } from "rolldown";
import type { Build } from "../build.ts";
import { SCRIPT_TYPES } from "../module-ids.ts";

/** A placeholder that ends no annotation, as __PURE__ does. */
const HINT = /__[A-Za-z0-9][\w.-]*__([^*\s]|\*[^/]|\s[^*]|\s\*[^/])/;

/** A string with a placeholder that may be a constant's value. */
const CONSTANT_HINT = /(?:[=+]|default)\s*(?:"(?:[^"\\\n]|\\.)*|'(?:[^'\\\n]|\\.)*|`[^`]*)__[A-Z][A-Z\d_]*__/;
const IN_PACKAGE = /[\\/]node_modules[\\/]/;
const AS_DATA = /\?(inline|bytes)$/;

/** Keeps the minifier from folding strings that make:substitute has yet to fill in. */
export const placeholders = (build: Build): Plugin => guardPlugin(build, { exclude: [IN_PACKAGE, AS_DATA] }, HINT);

/** make:substitute knows a package's text by its map, and an inlined constant would map to the place that uses it. */
export const packagePlaceholders = (build: Build): Plugin =>
  guardPlugin(build, { include: [IN_PACKAGE], exclude: [AS_DATA] }, CONSTANT_HINT);

const guardPlugin = (build: Build, ids: { include?: RegExp[]; exclude: RegExp[] }, hint: RegExp): Plugin => ({
  name: "nbob:placeholders",
  transform: {
    filter: { id: ids, moduleType: SCRIPT_TYPES, code: hint },
    handler(code, id, { moduleType }) {
      const hidden = isAbsolute(id) ? build.guard.hide(code, `module.${moduleType}`) : code;
      return hidden === code ? null : { code: hidden, map: null };
    },
  },
});
