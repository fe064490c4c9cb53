// Gives the classes of a CSS module names of their own, and writes the script that exports those.
import { hash } from "node:crypto";
import { posix } from "node:path";
import postcss, { type AtRule, type Root } from "postcss";
import postcssModules from "postcss-modules";
import type { File, SourceMap } from "../../lib/processor.ts";
import { packageFolders } from "../kit/packages.ts";
import { type AnyContext, chainMaps, originsOf, type Stylesheet } from "../kit/stylesheet.ts";
import { aliasTargets, tsconfigOf } from "../kit/tsconfig.ts";
import { compileStylesheet, expandStylesheet, type StylePlan } from "./compile-stylesheet.ts";
import { type Compiled, COMPOSED } from "./components/compiler.ts";

type Names = Record<string, string>;

export interface CssModule {
  sheet: Stylesheet;
  /** Statements that import the modules which it composes. */
  imports: string;
  /** For each name that it exports, an expression. */
  exports: [name: string, expression: string][];
  /** Every rule needs one of its classes, so it has no effect where no script uses them. */
  isLocal: boolean;
  names: Names;
}

const isExportable = (name: string): boolean => /^[a-z_$][\w$]*$/i.test(name) && name !== "default";

/** Each name is exported on its own, so that unused ones are shaken out, and in the default export. */
export async function compileCssModule(
  file: File,
  styles: StylePlan,
  context: AnyContext,
): Promise<Compiled | undefined> {
  let module: CssModule | undefined;
  const sheet = await compileStylesheet(
    file,
    styles,
    context,
    async (plain) => (module = await toCssModule(file.path, plain, styles, context))?.sheet,
  );
  if (!sheet || !module) return undefined;
  const names = module.exports.map(([name], index) => [name, `_${index}`] as const);
  const text = [
    module.imports,
    ...module.exports.map(([, value], index) => `const _${index} = ${value};`),
    `export { ${names.flatMap(([name, local]) => (isExportable(name) ? `${local} as ${name}` : [])).join(", ")} };`,
    `export default { ${names.map(([name, local]) => `${JSON.stringify(name)}: ${local}`).join(", ")} };`,
  ].join("\n");
  return { script: { text, map: null, lang: "js" }, sheets: [{ ...sheet, kind: module.isLocal ? "local" : "global" }] };
}

/** Gives nothing once it has reported errors. `importers` are the modules that led here through `composes`. */
export async function toCssModule(
  path: string,
  sheet: Stylesheet,
  styles: StylePlan,
  context: AnyContext,
  importers: string[] = [],
): Promise<CssModule | undefined> {
  const tag = hash("sha1", path + sheet.text, "base64url")
    .replace(/[-_]/g, "")
    .slice(0, 6);
  const composed = new Map<string, Names>();
  let hasFailed = false;
  const fetch = async (request: string): Promise<Names> => {
    const other = findComposed(request, path, context);
    const fail = (message: string): undefined => void context.error(message, { path, near: request });
    const module = !other
      ? fail(`Cannot find "${request}"`)
      : [...importers, path].includes(other)
        ? fail(`"${request}" composes this stylesheet in turn`)
        : await readCssModule(other, styles, context, [...importers, path]);
    if (module) composed.set(other!, module.names);
    hasFailed ||= !module;
    return new Proxy(module?.names ?? {}, {
      get(names, name: string) {
        if (module && name !== "then" && !Object.hasOwn(names, name)) {
          hasFailed = true;
          fail(`"${request}" has no class or value named ${name}`);
        }
        return names[name];
      },
    });
  };

  let names: Names = {};
  const plugin = postcssModules({
    generateScopedName: (name) => `_${name}_${tag}`,
    ...styles.modules,
    getJSON: (_, json) => void (names = json),
    Loader: class {
      fetch = fetch;
    },
  });
  try {
    const map = { inline: false, annotation: false, prev: false, sourcesContent: false } as const;
    const result = await postcss([plugin]).process(sheet.text, { from: path, map });
    if (hasFailed) return undefined;
    const dependencies = [...composed].toSorted(
      ([a], [b]) => sheet.text.indexOf(posix.basename(a)) - sheet.text.indexOf(posix.basename(b)),
    );
    const own = result.map.toJSON() as unknown as SourceMap;
    const variable = (index: number): string => `_composed_${tag}_${index}`;
    return {
      sheet: {
        text: result.css,
        map: chainMaps(
          own,
          sheet.map,
          Math.max(
            0,
            own.sources.findIndex((it) => it[0] !== "<" && !it.startsWith("%3C")),
          ),
        ),
      },
      imports: dependencies
        .map(([it], index) => `import ${variable(index)} from ${JSON.stringify(COMPOSED + it)};`)
        .join(""),
      exports: Object.entries(names).map(([name, value]) => [
        name,
        expressionOf(
          value,
          dependencies.map(([, it]) => it),
          variable,
        ),
      ]),
      isLocal: isLocal(result.root, tag),
      names,
    };
  } catch (thrown) {
    const { reason, message, line, column } = thrown as {
      reason?: string;
      message: string;
      line?: number;
      column?: number;
    };
    return void context.error(reason ?? message, (line && originsOf(sheet)(line, column ?? 1)) || { path });
  }
}

async function readCssModule(
  path: string,
  styles: StylePlan,
  context: AnyContext,
  importers: string[],
): Promise<CssModule | undefined> {
  // Its own job reports its warnings.
  const quiet = { ...context, warn(): void {} };
  const plain = await expandStylesheet(context.readSync(path)!, styles, quiet);
  return plain && toCssModule(path, plain, styles, quiet, importers);
}

function findComposed(request: string, from: string, context: AnyContext): string | undefined {
  const exists = (path: string): boolean => context.probe(path) === "file";
  const beside = posix.join(posix.dirname(from), request);
  if (exists(beside)) return beside;
  const tsconfig = tsconfigOf(from, context);
  const inPackages = packageFolders(context, posix.dirname(from)).map((it) => `${it}/${request.replace(/^~/, "")}`);
  return [...(tsconfig ? aliasTargets(request, tsconfig) : []), ...inPackages].find(exists);
}

/** A composed class is read from its own module, so that the bundler keeps that module's styles, once and ahead. */
function expressionOf(value: string, dependencies: Names[], variable: (index: number) => string): string {
  const references: string[] = [];
  const words = value.split(" ");
  const taken = new Set<string>();
  for (const [index, names] of dependencies.entries()) {
    for (const [name, classes] of Object.entries(names)) {
      const [own = ""] = classes.split(" ");
      if (own === words[0] || taken.has(own) || !words.includes(own) || !own.includes(name)) continue;
      references.push(`${variable(index)}[${JSON.stringify(name)}]`);
      for (const word of classes.split(" ")) taken.add(word);
    }
  }
  return [JSON.stringify(words.filter((word) => !taken.has(word)).join(" ")), ...references].join(' + " " + ');
}

function isLocal(root: Root, tag: string): boolean {
  const hasOwnName = (text: string): boolean => text.replace(/:(not|is|where|has)\(.*\)/, "").includes(tag);
  const holds = (container: Root | AtRule): boolean =>
    (container.nodes ?? []).every((node) => {
      if (node.type === "rule") return node.selectors.every(hasOwnName);
      if (node.type !== "atrule") return true;
      return /^(media|supports|container)$/i.test(node.name) ? holds(node) : hasOwnName(node.params);
    });
  return holds(root);
}
