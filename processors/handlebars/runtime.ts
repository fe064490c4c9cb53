import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { Context, Result } from "../../lib/processor.ts";

/** Templates need a runtime that knows this revision of the compiler: Handlebars 4.3 or later. */
const COMPILER_REVISION = 8;

// Since 4.6, a template sees only the own properties of its data unless told otherwise, to contain templates from
// strangers. These are the project's own, and are given instances of its classes.
const SETUP = `(function (precompiled, extend) {
  var inherited = { allowProtoPropertiesByDefault: true, allowProtoMethodsByDefault: true };
  Handlebars.templates = {};
  Handlebars.template = function (spec) {
    var render = precompiled(spec);
    return extend(function (data, options) { return render(data, extend({}, inherited, options)); }, render);
  };
})(Handlebars.template, Handlebars.Utils.extend);
`;

export function addRuntime(context: Context<{ runtime: string | boolean | null }, unknown>): Result {
  const { runtime } = context.options;
  if (!runtime) return undefined;
  const path = runtime === true ? "lib/handlebars.js" : runtime;

  // The project's own copy may lie where this one would end up.
  const [own] = context.readAll([path, path.replace(/\.js$/, ".min.js")]);
  if (own) {
    const revision = /COMPILER_REVISION ?= ?(\d+)/.exec(own.text)?.[1];
    if (!revision || Number(revision) >= COMPILER_REVISION) return undefined;
    const fix = "Remove it, or update it to Handlebars 4.3 or later.";
    context.warn("This Handlebars is too old for the templates, and is replaced", { path: own.path, fix });
    context.withhold(own.path);
  }

  const file = createRequire(import.meta.url).resolve("handlebars/dist/handlebars.runtime.min.js");
  // It must become a global also on a page that has a module loader.
  const library = `(function (define, module, exports) {\n${readFileSync(file, "utf8").trim()}\n}).call(this);\n`;
  return { path, text: library + SETUP, map: null };
}
