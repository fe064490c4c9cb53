// The project's own code is bundled before it runs. That makes TypeScript and either module format work on every
// Node release, lists the files that it imports, and lets an edited file load afresh.
import { isBuiltin } from "node:module";
import { dirname, isAbsolute } from "node:path";
import { pathToFileURL } from "node:url";
import { stripVTControlCharacters } from "node:util";
import { type Plugin, rolldown, type RolldownError } from "rolldown";
import { parseSync } from "rolldown/utils";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { Failure } from "../diagnostics/failure.ts";
import { locate } from "../diagnostics/locate.ts";
import { projectPath } from "../files/paths.ts";
import { IMPORT_HOOK } from "./job.ts";

/** Is told of each import, also when bundling then fails. Paths are absolute. */
export interface ImportObserver {
  file(path: string): void;
  request(specifier: string, importer: string): void;
}

export interface BundledModule {
  code: string;
  /** Its sources are absolute. */
  map: string;
}

/** Most Svelte configs import this, which loads Vite. The bundle step does that work itself, and goes by the name. */
const SVELTE_PLUGIN = "@sveltejs/vite-plugin-svelte";
const VITE_PREPROCESS =
  'export const vitePreprocess = ({ script, style = true } = {}) => ({ name: "vite-preprocess", script, style });';

export async function bundleModule(entry: string, dir: string, observer?: ImportObserver): Promise<BundledModule> {
  const texts = new Map<string, string>();
  const missing: { specifier: string; importer: string }[] = [];
  const plugin: Plugin = {
    name: "nbob-module",
    async resolveId(specifier, importer, { kind }) {
      if (!importer || specifier.startsWith("\0")) return null;
      if (isBuiltin(specifier)) return { id: specifier, external: true };
      if (specifier === SVELTE_PLUGIN && /svelte\.config\.\w+$/.test(importer)) return `\0${SVELTE_PLUGIN}`;
      observer?.request(specifier, importer);
      if (/^[.#]/.test(specifier) || isAbsolute(specifier)) return null;
      const found = await this.resolve(specifier, importer, { kind });
      if (!found && kind === "import-statement") missing.push({ specifier, importer });
      // A package from the same repository may be TypeScript, which Node cannot load by itself.
      if (found && /\.[cm]?tsx?$/.test(found.id)) return found;
      const id = !found ? specifier : kind === "require-call" ? found.id : pathToFileURL(found.id).href;
      return { id, external: "absolute" };
    },
    load: (id) => (id === `\0${SVELTE_PLUGIN}` ? VITE_PREPROCESS : null),
    transform(code, id) {
      if (!isAbsolute(id)) return null;
      observer?.file(id);
      texts.set(id, code);
      return id.endsWith(".json") ? null : { code: withOwnLocation(code, id), map: null };
    },
  };

  const build = await rolldown({
    input: entry,
    cwd: dir,
    platform: "neutral",
    resolve: { conditionNames: ["node", "default"], mainFields: ["main"] },
    treeshake: false,
    logLevel: "silent",
    plugins: [plugin],
  });
  try {
    const { output } = await build.generate({
      dir,
      codeSplitting: false,
      sourcemap: "hidden",
      sourcemapExcludeSources: true,
      banner: "//",
    });
    if (missing.length > 0) throw new Failure(missing.map((it) => notInstalled(it.specifier, it.importer, dir, texts)));
    return {
      code: prelude(output[0].code, entry) + output[0].code.replace(/^#!/, "//"),
      map: output[0].map!.toString(),
    };
  } catch (thrown) {
    if (thrown instanceof Failure) throw thrown;
    const errors = (thrown as { errors?: RolldownError[] }).errors ?? [thrown as RolldownError];
    throw new Failure(errors.map((error) => toDiagnostic(error, dir, texts)));
  } finally {
    await build.close();
  }
}

/** Each file must still know where it lies. No line moves, so that the map stays right. */
function withOwnLocation(code: string, path: string): string {
  const url = JSON.stringify(pathToFileURL(path).href);
  const place = { filename: JSON.stringify(path), dirname: JSON.stringify(dirname(path)) };
  const { importMetas, dynamicImports } = parseSync(path, code).module;
  const edits = [
    ...importMetas.map(({ start, end }) => ({
      start,
      end,
      text: `$meta(${url}, ${place.filename}, ${place.dirname})`,
    })),
    ...dynamicImports
      .filter(({ moduleRequest: { start, end } }) => !/^(["'`])[^"'`$]*\1$/.test(code.slice(start, end)))
      .map(({ start }) => ({ start, end: code.indexOf("(", start) + 1, text: `$import(${url}, ` })),
  ];
  let located = code;
  for (const { start, end, text } of edits.toSorted((a, b) => b.start - a.start)) {
    located = located.slice(0, start) + text + located.slice(end);
  }
  const needs = ([name]: string[]): boolean =>
    code.includes(`__${name}`) && !new RegExp(`(?:const|let|var|import)\\b[^=;]*\\b__${name}\\b`).test(code);
  const declarations = Object.entries(place)
    .filter(needs)
    .map(([name, value]) => `;var __${name} = ${value};`);
  // Behind any directive, so that it stays first.
  return located.replace(/^(?:#!.*\n)?(?:\s*(["'])use strict\1)?/, (start) => start + declarations.join(""));
}

/** What the bundle's first line gives the code in it, in place of what a file on disk would have. */
function prelude(code: string, entry: string): string {
  return [
    'import { createRequire as $require } from "node:module";',
    /^(const|let|var|function) require\b/m.test(code) ? "" : `const require = $require(${JSON.stringify(entry)});`,
    "const $meta = (url, filename, dirname) => ({ url, filename, dirname });",
    `const $import = (...args) => globalThis[Symbol.for("${IMPORT_HOOK}")](...args);`,
  ].join(" ");
}

function notInstalled(specifier: string, importer: string, dir: string, texts: Map<string, string>): Diagnostic {
  const text = texts.get(importer) ?? "";
  const offset = Math.max(text.indexOf(`"${specifier}"`), text.indexOf(`'${specifier}'`)) + 1;
  const fix = `Run npm install --save-dev ${/^(@[^/]+\/)?[^/]*/.exec(specifier)![0]}`;
  const place = { path: projectPath(dir, importer), ...locate(text, { offset, length: specifier.length }) };
  return { severity: "error", message: `Cannot find the package "${specifier}"`, ...place, fix };
}

function toDiagnostic({ message, id, loc }: RolldownError, dir: string, texts: Map<string, string>): Diagnostic {
  const path = id ?? loc?.file;
  const text = path === undefined ? undefined : texts.get(path);
  return {
    severity: "error",
    message: stripVTControlCharacters(message).replace(/^\[\w+\] (Error: )?|\n[^]*/g, ""),
    path: path && projectPath(dir, path),
    ...(loc && text !== undefined && locate(text, { line: loc.line, column: loc.column + 1 })),
  };
}
