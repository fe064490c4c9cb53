import { resolve } from "node:path";
import type { SourceMap } from "../../lib/processor.ts";
import { loadExports } from "../kit/packages.ts";
import { toProjectPath } from "../kit/paths.ts";
import type { AnyContext, Stylesheet } from "../kit/stylesheet.ts";
import { findCompiler } from "./components/compiler.ts";

type Stylus = (text: string, options: object) => { render(): string; sourcemap: SourceMap };

/** Compiles with the project's own Stylus. What that imports is seen by the worker that it runs on. */
export async function compileStylus(
  { path, text }: { path: string; text: string },
  context: AnyContext,
): Promise<Stylesheet | undefined> {
  const compiler = findCompiler("stylus", context);
  if (!compiler) return void context.error("Stylus is not installed", { path, fix: "Run npm install -D stylus" });
  const stylus = await loadExports<Stylus>(compiler.path, context);
  const options = { filename: resolve(context.dir, path), sourcemap: { comment: false, basePath: context.dir } };
  const renderer = stylus(text, { ...options, paths: [resolve(context.dir, "node_modules")] });
  try {
    const css = renderer.render();
    const { sources, mappings } = renderer.sourcemap;
    return {
      text: css,
      map: { version: 3, sources: sources.map((it) => toProjectPath(it, context)), names: [], mappings },
    };
  } catch (thrown) {
    // The message is the place, an excerpt, an empty line, and the fault.
    const { message } = thrown as Error;
    const [, file = path, line = 1, column = 1, fault = message] =
      /^(.+):(\d+):(\d+)\n[^]*?\n\n(.+)/.exec(message) ?? [];
    return void context.error(fault, { path: file, line: Number(line), column: Number(column) });
  }
}
