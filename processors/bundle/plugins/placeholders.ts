import { isAbsolute } from "node:path";
import type { Plugin } from "rolldown";
import type { Build } from "../build.ts";

/** A placeholder that ends no annotation, as __PURE__ does. */
const HINT = /__[A-Za-z0-9][\w.-]*__([^*\s]|\*[^/]|\s[^*]|\s\*[^/])/;

/** Keeps the minifier from folding strings that make:substitute has yet to fill in. */
export const placeholders = (build: Build): Plugin => ({
  name: "nbob:placeholders",
  transform: {
    filter: {
      id: { exclude: [/[\\/]node_modules[\\/]/, /\?(inline|bytes)$/] },
      moduleType: ["js", "jsx", "ts", "tsx"],
      code: HINT,
    },
    handler(code, id, { moduleType }) {
      const hidden = isAbsolute(id) ? build.guard.hide(code, `module.${moduleType}`) : code;
      return hidden === code ? null : { code: hidden, map: null };
    },
  },
});
