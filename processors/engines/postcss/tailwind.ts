// Runs the project's Tailwind 4 as its own plugins do, but hands it every file: so all that it reads is tracked, and
// it finds its class names in the sources, never in what an earlier build wrote.
import { createRequire } from "node:module";
import { dirname, posix, resolve } from "node:path";
import { encode, type SourceMapSegment } from "@jridgewell/sourcemap-codec";
import type { SourceMap } from "../../../lib/processor.ts";
import { referencesIn, escapeCssUrl } from "../../kit/css-references.ts";
import { applyEdits } from "../../kit/edit.ts";
import { rebaseUrl } from "../../kit/join-styles.ts";
import { findCssImport } from "../../kit/load-paths.ts";
import { findPackage, isInPackage, loadExports } from "../../kit/packages.ts";
import { isRelativeUrl, splitUrl, toProjectPath } from "../../kit/paths.ts";
import { candidatesFor } from "../../kit/patterns.ts";
import { type AnyContext, originOf, type Source, type Stylesheet } from "../../kit/stylesheet.ts";

interface Glob {
  base: string;
  pattern: string;
  negated?: boolean;
}

interface Position {
  line: number;
  column: number;
}

interface Compiler {
  /** Where to look besides `sources`: by default, everywhere. */
  root: Glob | "none" | null;
  sources?: Glob[];
  /** In place of `sources`, before 4.1. */
  globs?: Glob[];
  features: number;
  build(candidates: string[]): string;
  /** From 4.1.6 on. */
  buildSourceMap?(): {
    mappings: {
      generatedPosition: Position;
      originalPosition: (Position & { source: { url: string } | null }) | null;
    }[];
  };
}

interface Oxide {
  Scanner: new (options: object) => { scanFiles(files: { content: string; extension: string }[]): string[] };
}

const [IMPORTS, UTILITIES] = [2, 16];
/** Stylesheets and what is no text. */
const NOT_SCANNED =
  /\.(?:p?css|less|s[ac]ss|styl|lock|log|map|a?png|jpe?g|gif|webp|avif|ico|bmp|woff2?|[ot]tf|eot|mp[34]|web[ma]|og[gv]|wav|mov|pdf|zip|gz|br|wasm|glb|bin)$/i;

/** Gives nothing once it has reported errors. */
export async function runTailwind(
  source: Source,
  plugin: string,
  context: AnyContext,
): Promise<Stylesheet | "unused" | undefined> {
  const onDisk = (path: string): string => resolve(context.dir, path);
  const pluginFolder = context.realPath(findPackage(plugin, context)!.root);
  const load = async <Exports>(name: string, from: string): Promise<Exports> => {
    const path = toProjectPath(createRequire(onDisk(`${from}/_`)).resolve(name), context);
    // Code that lies in no package is found again, to track all that it imports.
    return loadExports(isInPackage(path) ? path : (await context.resolve(onDisk(path)))!, context);
  };
  await context.resolve(plugin);
  const tailwind = await load<{ compile(css: string, options: object): Promise<Compiler> }>(
    "tailwindcss",
    pluginFolder,
  );

  let compiler: Compiler;
  let text: string;
  try {
    compiler = await tailwind.compile(source.text, {
      from: onDisk(source.path),
      base: dirname(onDisk(source.path)),
      async loadStylesheet(url: string, base: string) {
        const path =
          findCssImport(url, `${toProjectPath(base, context)}/_`, context) ??
          findCssImport(url, `${pluginFolder}/_`, context);
        const file = path === undefined ? undefined : await context.read(path);
        if (!file) throw new Error(`Can't find the stylesheet to import: \`${url}\``);
        return { path: onDisk(file.path), base: dirname(onDisk(file.path)), content: moved(file, source.path) };
      },
      async loadModule(name: string, base: string) {
        const path = await context.resolve(name.startsWith(".") ? resolve(base, name) : name);
        const module = await (path ? loadExports(path, context) : load(name, toProjectPath(base, context)));
        return { path: onDisk(path ?? name), base: path ? dirname(onDisk(path)) : base, module };
      },
    });
    if ((compiler.features & ~IMPORTS) === 0) return "unused";
    const files = compiler.features & UTILITIES ? filesToScan(compiler, context) : [];
    const oxide = files.length > 0 ? await load<Oxide>("@tailwindcss/oxide", pluginFolder) : undefined;
    text = compiler.build(oxide ? new oxide.Scanner({ sources: [] }).scanFiles(files).toSorted() : []);
  } catch (thrown) {
    const message = String((thrown as Error).message ?? thrown).split("\nRequire stack")[0]!;
    const offset = source.text.indexOf(/[`'"]([^`'"]+)[`'"]/.exec(message)?.[1] ?? "\0");
    return void context.error(`${message} (Tailwind)`, offset < 0 ? { path: source.path } : originOf(source, offset));
  }
  return { text, map: mapOf(compiler, context) };
}

/** A stylesheet's text with its `url()`s as they read from another file. Tailwind resolves the imports itself. */
function moved({ path, text }: { path: string; text: string }, to: string): string {
  const edits = referencesIn(text)
    .filter(({ kind, url }) => kind === "url" && isRelativeUrl(url))
    .map(({ start, end, url }) => {
      const [file, suffix] = splitUrl(url);
      return { start, end, text: escapeCssUrl(rebaseUrl(file, path, to) + suffix) };
    });
  return applyEdits({ text }, edits).text;
}

function filesToScan(
  { root, globs = [], sources = globs }: Compiler,
  context: AnyContext,
): { content: string; extension: string }[] {
  const ownFiles = context.list(["**/*"]);
  const outputs = ["project.buildDir", "project.distDir"].map((key) =>
    toProjectPath(String(context.setting(key)), context),
  );
  const disk = {
    namesIn: (folder: string) => context.listFolder(folder, ["*"]),
    kindOf: (path: string) => (outputs.includes(path) ? undefined : context.probe(path)),
  };
  const matching = ({ base, pattern }: Glob, known?: string[]): string[] => {
    // Only the pattern has wildcards: a folder may well be named `[id]`.
    const [, fixed = "", glob] = /^((?:[^*?{[/]*(?:\/|$))*)(.*)$/.exec(pattern)!;
    const start = toProjectPath(resolve(base, fixed), context);
    if (!glob && context.probe(start) === "file") return [start];
    const patterns = [glob || "**/*", `${glob}/**/*`];
    const isOwn = !isInPackage(`${start}/`) && !start.startsWith("..");
    const under = (path: string): string => posix.join(start, path);
    const paths =
      known || isOwn
        ? (known ?? ownFiles).flatMap((path) =>
            start === "." ? path : path.startsWith(`${start}/`) ? path.slice(start.length + 1) : [],
          )
        : candidatesFor(patterns.slice(0, 1), {
            namesIn: (it) => disk.namesIn(under(it)),
            kindOf: (it) => disk.kindOf(under(it)),
          });
    return context.select(paths, glob ? patterns : patterns.slice(0, 1)).map(under);
  };

  const paths = new Set(root === "none" ? [] : root ? matching(root) : ownFiles);
  for (const glob of sources) {
    for (const path of matching(glob, glob.negated ? [...paths] : undefined))
      paths[glob.negated ? "delete" : "add"](path);
  }
  return [...paths].flatMap((path) => {
    const bytes = NOT_SCANNED.test(path) ? undefined : context.readSync(path)?.bytes;
    if (!bytes || bytes.subarray(0, 1000).includes(0)) return [];
    // Templates that were packed as JSON have their quotes escaped.
    const content = path.endsWith(".json") ? bytes.toString().replace(/\\["nt]/g, " ") : bytes.toString();
    return { content, extension: posix.extname(path).slice(1) };
  });
}

function mapOf(compiler: Compiler, context: AnyContext): SourceMap {
  const urls: string[] = [];
  const lines: SourceMapSegment[][] = [];
  for (const { generatedPosition: at, originalPosition: from } of compiler.buildSourceMap?.().mappings ?? []) {
    if (!from?.source) continue;
    if (!urls.includes(from.source.url)) urls.push(from.source.url);
    while (lines.length < at.line) lines.push([]);
    lines[at.line - 1]!.push([at.column, urls.indexOf(from.source.url), from.line - 1, from.column]);
  }
  return { version: 3, sources: urls.map((url) => toProjectPath(url, context)), names: [], mappings: encode(lines) };
}
