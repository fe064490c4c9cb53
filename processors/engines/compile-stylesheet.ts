import type { File } from "../../lib/processor.ts";
import { plan } from "./postcss/plan.ts";
import { postProcess } from "./postcss/post-process.ts";
import type { AnyContext, Stylesheet } from "../kit/stylesheet.ts";

const OPTIONS = { loadPaths: [], rebaseUrls: false, math: "auto" } as const;

/** Does to one stylesheet what the `make:css` commands do by default. Gives nothing once it has reported errors. */
export async function compileStylesheet(file: File, context: AnyContext): Promise<Stylesheet | undefined> {
  const source = await toCss(file, context);
  const steps = source && (await plan({ plugins: { autoprefixer: true, csswring: true } }, context));
  return steps && postProcess({ ...source, path: file.path }, steps, context);
}

async function toCss(file: File, context: AnyContext): Promise<{ text: string; compiled?: Stylesheet } | undefined> {
  let compiled: Stylesheet | undefined;
  if (/\.s[ac]ss$/i.test(file.path)) {
    compiled = await (await import("./sass/compile-sass.ts")).compileSass(file, OPTIONS, context);
  } else if (/\.less$/i.test(file.path)) {
    compiled = await (await import("./less/compile-less.ts")).compileLess(file, OPTIONS, context);
  } else return { text: file.text };
  return compiled && { text: compiled.text, compiled };
}
