// Does what the `make:css` commands do, with their settings, to a stylesheet that they did not build: one of a package,
// one that only a script reaches, or a component's `<style>`.
import { posix } from "node:path";
import type { JsonObject } from "../../lib/processor.ts";
import { identityMap } from "../kit/edit.ts";
import { findOwnSass, findPackage } from "../kit/packages.ts";
import type { AnyContext, Stylesheet } from "../kit/stylesheet.ts";
import type { LessOptions } from "./less/compile-less.ts";
import { loadsOwnCode, type Plan, plan, type PostOptions } from "./postcss/plan.ts";
import { postProcess } from "./postcss/post-process.ts";
import type { SassOptions } from "./sass/compile-sass.ts";

export interface StylePlan {
  sass: SassOptions;
  less: LessOptions;
  post: Plan;
  /** The options of postcss-modules. */
  modules: JsonObject;
  loadsOwnCode: boolean;
}

export interface StyleSource {
  path: string;
  text: string;
  /** Default: the extension of the path. */
  lang?: string | undefined;
  /** The text with its map, if this job made it from the file at `path`. */
  compiled?: Stylesheet;
}

/** A change to plain CSS, such as scoping its selectors. Gives nothing once it has reported errors. */
export type StyleStep = (sheet: Stylesheet) => Promise<Stylesheet | undefined>;

export async function planStyles(modules: JsonObject, context: AnyContext): Promise<StylePlan> {
  const settings = <Options>(command: string, ...keys: string[]): Options =>
    Object.fromEntries(keys.map((key) => [key, context.setting(`${command}.${key}`)])) as Options;
  const ownSass = await findOwnSass(context);
  const post = await plan(settings<PostOptions>("make:css:post", "plugins", "restructure", "useConfig"), context);
  const hasStylus = findPackage("stylus", context) !== undefined;
  return {
    sass: { ...settings<SassOptions>("make:css:sass", "loadPaths", "rebaseUrls", "prepend"), ownSass },
    less: settings<LessOptions>("make:css:less", "loadPaths", "rebaseUrls", "prepend", "math"),
    post,
    modules,
    loadsOwnCode: ownSass !== undefined || hasStylus || loadsOwnCode(post),
  };
}

/** `step` comes after the project's PostCSS plugins, and ahead of prefixing and minifying. */
export async function compileStylesheet(
  source: StyleSource,
  styles: StylePlan,
  context: AnyContext,
  step?: StyleStep,
): Promise<Stylesheet | undefined> {
  const { path, text } = source;
  if (step) {
    const plain = await expandStylesheet(source, styles, context);
    const changed = plain && (await step(plain));
    return changed && finishStylesheet(path, changed, styles, context);
  }
  if (isPlain(source)) return postProcess({ path, text, compiled: source.compiled }, styles.post, context);
  const compiled = await preprocess(source, styles, context);
  return compiled && postProcess({ path, text: compiled.text, compiled }, styles.post, context);
}

/** The first half: gives plain CSS with its imports inlined, in which every selector can be seen. */
export async function expandStylesheet(
  source: StyleSource,
  styles: StylePlan,
  context: AnyContext,
): Promise<Stylesheet | undefined> {
  const { path, text } = source;
  const compiled = isPlain(source) ? { text, map: identityMap(path, text) } : await preprocess(source, styles, context);
  const { tailwind, config, plugins } = styles.post;
  const process = async (sheet: Stylesheet | undefined, from: string): Promise<Stylesheet | undefined> =>
    sheet && (tailwind || config || plugins.length > 0)
      ? postProcess({ path: from, text: sheet.text, compiled: sheet }, { tailwind, config, plugins }, context)
      : sheet;
  const sheet = await process(compiled, path);
  if (!sheet?.text.includes("@import")) return sheet;
  const { bundleStyles } = await import("../kit/join-styles.ts");
  return bundleStyles([{ path, ...sheet }], path, context, async (imported) => {
    const file = context.readSync(imported)!;
    context.withhold(imported);
    const part = await process(
      isPlain(file)
        ? { text: file.text, map: identityMap(imported, file.text) }
        : await preprocess(file, styles, context),
      imported,
    );
    return part && { path: imported, ...part };
  });
}

/** The second half: prefixes and minifies. */
export function finishStylesheet(
  path: string,
  compiled: Stylesheet,
  { post }: StylePlan,
  context: AnyContext,
): Promise<Stylesheet | undefined> {
  return postProcess(
    { path, text: compiled.text, compiled },
    { ...post, tailwind: undefined, config: undefined, plugins: [] },
    context,
  );
}

const langOf = ({ path, lang }: StyleSource): string => (lang ?? posix.extname(path).slice(1)).toLowerCase();
const isPlain = (source: StyleSource): boolean => /^(p|post)?css$/.test(langOf(source));

async function preprocess(
  source: StyleSource,
  styles: StylePlan,
  context: AnyContext,
): Promise<Stylesheet | undefined> {
  const lang = langOf(source);
  if (lang === "scss" || lang === "sass") {
    const options = { ...styles.sass, syntax: lang === "sass" ? "indented" : "scss" } as const;
    return (await import("./sass/compile-sass.ts")).compileSass(source, options, context);
  }
  if (lang === "less") return (await import("./less/compile-less.ts")).compileLess(source, styles.less, context);
  if (lang === "styl" || lang === "stylus") return (await import("./stylus.ts")).compileStylus(source, context);
  const fix = "Use css, scss, sass, less or stylus.";
  return void context.error(`Styles in "${lang}" cannot be compiled`, { path: source.path, near: `"${lang}"`, fix });
}
