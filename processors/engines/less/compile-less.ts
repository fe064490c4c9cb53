import { dirname, isAbsolute, resolve, sep } from "node:path";
import less from "less";
import type { SourceMap } from "../../../lib/processor.ts";
import { loadPathsFor } from "../../kit/load-paths.ts";
import { toProjectPath } from "../../kit/paths.ts";
import { type AnyContext, type Source, type Stylesheet, withPrefix } from "../../kit/stylesheet.ts";
import { findImport, importsOf } from "./imports.ts";

export interface LessOptions {
  loadPaths: readonly string[];
  rebaseUrls: boolean;
  prepend?: string;
  math: "auto" | "always" | "parens-division" | "parens";
}

interface LessError {
  message: string;
  filename?: string;
  line?: number | null;
  column?: number;
}

type Outcome = Partial<Less.RenderOutput> & { error?: LessError };

const ASKS_AROUND = /\b(?:require\s*\(|process\.|Date\b|Math\.random)/;
const INLINE_SCRIPT = new RegExp(`\`[^\`]{0,5000}${ASKS_AROUND.source}`);
const REMOTE = "remote:";

/** A slash that CSS gives no meaning: in a plain length, or ahead of a radius that has no unit. */
const LEFTOVER_DIVISION =
  /^\s*(?:(?:(?:min-|max-|line-|[a-z-]+-)?(?:width|height)|top|right|bottom|left|(?:margin|padding)[a-z-]*|font-size|text-indent|letter-spacing|opacity|(?:box|text)-shadow|background-(?:position|size)|border(?:-top|-right|-bottom|-left)?):[^(\n]*\d[a-z%]* ?\/ ?-?[\d.]|[a-z-]*radius:[^(\n]*\/ ?[\d.]*[1-9][\d.]*[\s;])/m;

export async function compileLess(
  file: Source,
  options: LessOptions,
  context: AnyContext,
): Promise<Stylesheet | undefined> {
  const folders = loadPathsFor(file.path, options.loadPaths, context);
  const read = new Map([[file.path, file]]);
  const install = (_: unknown, plugins: Less.PluginManager): void => {
    plugins.addFileManager(fileManager(folders, read, context));
    (plugins as unknown as { addVisitor(visitor: object): void }).addVisitor(textVisitor());
  };
  const render = (math: string): Promise<Outcome> =>
    less
      .render(withPrefix(options.prepend ?? "", file.text), {
        filename: resolve(context.dir, file.path),
        math,
        rewriteUrls: options.rebaseUrls ? "all" : "off",
        javascriptEnabled: true,
        sourceMap: { disableSourcemapAnnotation: true, sourceMapBasepath: "" },
        plugins: [{ install }],
      } as Less.Options)
      .catch((error: LessError) => ({ error }));

  let outcome = await render(options.math === "auto" ? "parens-division" : options.math);
  if (options.math === "auto" && (outcome.error || LEFTOVER_DIVISION.test(outcome.css!))) {
    const divided = await render("always");
    if (!divided.error) outcome = divided;
  }
  if ([...read.values()].some(({ path, text }) => (/\.c?js$/i.test(path) ? ASKS_AROUND : INLINE_SCRIPT).test(text))) {
    context.neverCache("its Less runs JavaScript that may read files, the clock or the environment");
  }
  if (outcome.error) return void report(outcome.error, file, [...read.values()], folders, context);

  const { sources = [], mappings = "" } = JSON.parse(outcome.map || "{}") as Partial<SourceMap>;
  const paths = sources.map((source) => (source.startsWith(REMOTE) ? source : toProjectPath(source, context)));
  return { text: outcome.css!, map: { version: 3, sources: paths, names: [], mappings } };
}

/** `get-unit()` gives an object where text belongs, which only the writer of maps refuses. */
function textVisitor(): object {
  const { Visitor } = (less as unknown as { visitors: { Visitor: new (it: object) => { visit(node: unknown): void } } })
    .visitors;
  const visitAnonymous = (node: { value: unknown }): void => void (node.value &&= String(node.value));
  return { run: (root: unknown) => new Visitor({ visitAnonymous }).visit(root) };
}

/** Serves imports, `@plugin` and `data-uri()` from the job's context, and adds what it served to `read`. */
function fileManager(folders: string[], read: Map<string, Source>, context: AnyContext): Less.FileManager {
  const load = (request: string, from: string, options: { ext?: string; rawBuffer?: boolean }): object => {
    // Less would download it, as it does a font service's stylesheet. The browser can do that.
    if (options.ext === ".less" && /^(https?:)?\/\/(?!.*\.less$)/i.test(request)) {
      return { filename: REMOTE + request, contents: `@import (css) url(${JSON.stringify(request)});` };
    }
    const wanted =
      isAbsolute(request) && request.startsWith(context.dir + sep)
        ? [toProjectPath(request, context), "."]
        : [request, toProjectPath(from, context)];
    const path = findImport(wanted[0]!, wanted[1]!, folders, context, options.ext ?? "");
    const file = path === undefined ? undefined : context.readSync(path);
    if (!file) return { error: { type: "File", message: `Can't find the file to import: "${request}"` } };
    if (/\.(less|css|c?js)$/i.test(file.path)) read.set(file.path, file);
    // Functions such as image-size() go on to read the disk themselves, whatever they are given.
    const isBinary = options.rawBuffer || /\.(png|jpe?g|gif|webp|avif|bmp|ico)$/i.test(file.path);
    return { filename: resolve(context.dir, file.path), contents: isBinary ? file.bytes : file.text };
  };
  return Object.assign(new less.FileManager(), {
    supports: () => true,
    supportsSync: () => true,
    getPath: (filename: string) => dirname(filename) + sep,
    loadFileSync: load,
    loadFile: async (...args: Parameters<typeof load>) => {
      const loaded = load(...args);
      if ("error" in loaded) throw loaded.error;
      return loaded;
    },
  }) as Less.FileManager;
}

function report(error: LessError, entry: Source, files: Source[], folders: string[], context: AnyContext): void {
  const path = error.filename ? toProjectPath(error.filename, context) : entry.path;
  const imports = importsOf(files, () => folders, context);
  const notes: string[] = [];
  const chain = [path];
  while (chain[0] !== entry.path) {
    const link = imports.find((each) => each.path === chain[0] && !chain.includes(each.importer.path));
    if (!link) break;
    notes.push(`imported by ${link.importer.path}:${link.importer.text.slice(0, link.offset).split("\n").length}`);
    chain.unshift(link.importer.path);
  }
  const message = error.message
    .replace(/^variable (\S+) is undefined$/, "Undefined variable $1")
    .replace(/^[a-z]+ /, (word) => word[0]!.toUpperCase() + word.slice(1));
  const fix = message.startsWith("Can't find")
    ? "Check the path, install the package, or add its folder to make:css:less.loadPaths."
    : undefined;
  context.error(message, {
    path,
    ...(error.line && { line: error.line, column: (error.column ?? 0) + 1 }),
    notes,
    fix,
  });
}
