import { isAbsolute, resolve } from "node:path";
import type { Plugin } from "rolldown";
import { COMPOSED, INLINE_SHEET } from "../../engines/components/compiler.ts";
import type { Build } from "../build.ts";
import { CSS_MODULE, EMPTY, GLOBAL_SHEETS, type StyleBundler } from "../bundle-styles.ts";
import { STYLESHEET } from "../module-ids.ts";

// oxlint-disable-next-line no-control-regex -- the bundler's mark of a module that is no file
const OWN_ID = /^\0nbob:(composed|inline|sheets):/;

/** Takes stylesheets out of the scripts. What stays is nothing, the names of a CSS module, or the text for `?inline`. */
export const stylesheets = (build: Build, styles: StyleBundler): Plugin => ({
  name: "nbob:stylesheets",
  buildStart() {
    styles.bundler = this;
  },
  resolveId: {
    order: "pre",
    filter: { id: OWN_ID },
    handler(specifier, importer) {
      if (specifier.startsWith(INLINE_SHEET)) return `${specifier}:${importer}`;
      const isNamedSo = specifier.startsWith(COMPOSED) && CSS_MODULE.test(specifier);
      return isNamedSo ? resolve(build.context.dir, specifier.slice(COMPOSED.length)) : specifier;
    },
  },
  load: {
    filter: { id: [new RegExp(STYLESHEET.source.replace("$", "(\\?inline)?$"), "i"), OWN_ID] },
    async handler(id) {
      if (id.startsWith(GLOBAL_SHEETS)) return EMPTY;
      if (id.startsWith(INLINE_SHEET)) return { code: await styles.asText(styles.inline.get(id)), moduleType: "js" };
      return isAbsolute(id) || id.startsWith(COMPOSED) ? styles.load(id) : null;
    },
  },
});
