// Compiles the JSX of Solid and of Vue, which is not a matter of calling a function for each tag. Types stay in.
import { resolve } from "node:path";
import { stripVTControlCharacters } from "node:util";
import type { PluginItem } from "@babel/core";
import type { SourceMap } from "../../../lib/processor.ts";
import { loadExports } from "../../kit/packages.ts";
import { type AnyContext, chainMaps, originsOf } from "../../kit/stylesheet.ts";
import { type Compiled, type Compiler, inProduction, type JsxFramework, jsxPackagesOf, mapOf } from "./compiler.ts";

interface Source {
  path: string;
  text: string;
  lang: string;
  /** Set if the text is not the file's own. */
  map?: SourceMap;
}

interface SolidCompiler {
  transform(code: string, options: object): { code: string; map?: string | null };
}

export async function compileJsx(
  source: Source,
  framework: JsxFramework,
  compiler: Compiler | undefined,
  context: AnyContext,
): Promise<Compiled["script"]> {
  const { path, text, lang } = source;
  if (!compiler) {
    const [name] = jsxPackagesOf(framework, context);
    const message = `The compiler for ${framework === "vue" ? "Vue" : "Solid"}'s JSX is not installed`;
    return void context.error(message, { path, fix: `Run npm install -D ${name}` });
  }
  return inProduction(async () => {
    const exported = await loadExports<Partial<SolidCompiler> & { default?: PluginItem }>(compiler.path, context);
    const filename = resolve(context.dir, path.endsWith(lang) ? path : `${path}.${lang}`);
    try {
      const { code, map } = exported.transform
        ? exported.transform(text, { filename, generate: "dom", sourceMap: true })
        : await runBabel(source, filename, framework, exported.default ?? (exported as PluginItem));
      const own = mapOf(path, typeof map === "string" ? (JSON.parse(map) as SourceMap) : map);
      return {
        text: code,
        map: source.map ? { ...chainMaps(own, source.map), sourcesContent: undefined } : own,
        lang: lang.slice(0, 2),
      };
    } catch (thrown) {
      const { message: whole, loc } = thrown as Error & { loc?: { line: number; column: number } };
      const plain = stripVTControlCharacters(whole).replace(`${filename}: `, "");
      const [, line = loc?.line, column = loc?.column] = /(?:^> *|:|\()(\d+)(?::(\d+)| \|)/m.exec(plain) ?? [];
      const place = line === undefined ? undefined : { line: Number(line), column: Number(column ?? 0) + 1 };
      const original = place && source.map && originsOf({ text, map: source.map })(place.line, place.column);
      return void context.error(plain.replace(/\.?( \(\d+:\d+\))?:?(\n[^]*)?$/, ""), original ?? { path, ...place });
    }
  });
}

async function runBabel(
  { text, lang }: Source,
  filename: string,
  framework: JsxFramework,
  item: PluginItem,
): Promise<{ code: string; map: SourceMap }> {
  const { transformAsync } = await import("@babel/core");
  const result = await transformAsync(text, {
    filename,
    configFile: false,
    babelrc: false,
    browserslistConfigFile: false,
    sourceMaps: true,
    inputSourceMap: false as never,
    highlightCode: false,
    compact: false,
    parserOpts: { plugins: ["jsx", "decorators-legacy", ...(lang === "tsx" ? ["typescript" as const] : [])] },
    ...(framework === "vue" ? { plugins: [item] } : { presets: [item] }),
  });
  return result as { code: string; map: SourceMap };
}
