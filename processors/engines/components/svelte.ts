// Turns a Svelte component, or a `.svelte.js` module with runes, into one script and its stylesheet.
import { resolve } from "node:path";
import type * as Svelte from "svelte/compiler";
import type { Details, File, SourceMap } from "../../../lib/processor.ts";
import { isInPackage, loadExports } from "../../kit/packages.ts";
import { parseSync, transformSync, worded } from "../../kit/parse-script.ts";
import { toProjectPath } from "../../kit/paths.ts";
import { type AnyContext, chainMaps, originsOf, type Stylesheet } from "../../kit/stylesheet.ts";
import { tsconfigOf } from "../../kit/tsconfig.ts";
import { compileStylesheet, expandStylesheet, finishStylesheet, type StylePlan } from "../compile-stylesheet.ts";
import { syntaxOptions } from "../oxc/syntax-options.ts";
import { type Compiled, type Compiler, GLOBAL_RULE, inPlace, inProduction, mapOf } from "./compiler.ts";

export interface SveltePlan {
  compiler: Compiler;
  /** For `load`. */
  config: string | undefined;
  styles: StylePlan;
}

type Fault = Pick<Svelte.Warning, "code" | "message" | "start" | "end">;

interface Config {
  preprocess?: Svelte.PreprocessorGroup | Svelte.PreprocessorGroup[];
  compilerOptions?: Svelte.CompileOptions;
  onwarn?(warning: Fault, report: (warning: Fault) => void): void;
  vitePlugin?: { dynamicCompileOptions?(given: object): Svelte.CompileOptions | undefined };
}

/** Thrown to end a compilation whose errors have been reported. */
const REPORTED = new Error("reported");
/** Marks where a script ends, and what is added to it begins. */
const END = "nbobEndOfScript";

export function compileSvelte(file: File, plan: SveltePlan, context: AnyContext): Promise<Compiled | undefined> {
  return inProduction(async () => {
    const svelte = await loadExports<typeof Svelte>(plan.compiler.path, context);
    const config = plan.config ? await loadExports<Config>(plan.config, context) : {};
    const component = new Component(file, svelte, config, plan, context);
    try {
      return await (file.path.endsWith(".svelte") ? component.compile() : component.compileModule());
    } catch (thrown) {
      if (thrown !== REPORTED) context.error(...component.worded(thrown as Fault));
      return undefined;
    }
  });
}

class Component {
  readonly #file: File;
  readonly #svelte: typeof Svelte;
  readonly #config: Config;
  readonly #styles: StylePlan;
  readonly #context: AnyContext;
  /** The compiler reads types itself from version 5 on. */
  readonly #major: number;
  /** What the compiler is given, if that is not the file's own text. */
  #prepared: Stylesheet | undefined;
  #hasExpandedStyles = false;

  constructor(file: File, svelte: typeof Svelte, config: Config, plan: SveltePlan, context: AnyContext) {
    this.#file = file;
    this.#svelte = svelte;
    this.#config = config;
    this.#styles = plan.styles;
    this.#context = context;
    this.#major = Number.parseInt(plan.compiler.version);
  }

  async compile(stripsTypes = this.#major < 5): Promise<Compiled | undefined> {
    const { path } = this.#file;
    const text = await this.#preprocess(stripsTypes);
    const { compilerOptions, vitePlugin } = this.#config;
    const filename = resolve(this.#context.dir, path);
    const options: Svelte.CompileOptions = {
      css: this.#major < 4 ? (false as never) : "external",
      ...compilerOptions,
      ...(await vitePlugin?.dynamicCompileOptions?.({ filename, code: text, compileOptions: compilerOptions })),
      // Class names come from it, and must not depend on where the project lies.
      filename: path,
      dev: false,
    };
    let result: Svelte.CompileResult;
    try {
      result = this.#svelte.compile(text, options);
    } catch (thrown) {
      // Such as an enum, which is more than a type.
      if ((thrown as Fault).code === "typescript_invalid_feature" && !stripsTypes) return this.compile(true);
      throw thrown;
    }
    this.#warn(result.warnings);
    const script = { text: result.js.code, map: this.#mapOf(result.js.map), lang: "js" };
    const isInjected = options.css === "injected" || (options.css as unknown) === true;
    if (!result.css?.code || isInjected) return { script, sheets: [] };

    const scoped = { text: result.css.code, map: this.#mapOf(result.css.map) };
    const sheet = this.#hasExpandedStyles
      ? await finishStylesheet(path, scoped, this.#styles, this.#context)
      : await compileStylesheet(
          { path, lang: "css", text: scoped.text, compiled: scoped },
          this.#styles,
          this.#context,
        );
    const isLocal = (result.css as { hasGlobal?: boolean }).hasGlobal === false && !GLOBAL_RULE.test(scoped.text);
    return (
      sheet && {
        script,
        sheets: [
          { text: sheet.text, map: { ...sheet.map, sourcesContent: undefined }, kind: isLocal ? "local" : "global" },
        ],
      }
    );
  }

  compileModule(): Compiled {
    const { path, text } = this.#file;
    this.#prepared = path.endsWith("ts") ? this.#stripTypes(text, false) : undefined;
    const { experimental } = this.#config.compilerOptions ?? {};
    const options = { filename: path, dev: false, ...(experimental && { experimental }) };
    const { js, warnings } = this.#svelte.compileModule(this.#prepared?.text ?? text, options);
    this.#warn(warnings);
    return { script: { text: js.code, map: this.#mapOf(js.map), lang: "js" }, sheets: [] };
  }

  worded({ message, start, end }: Fault): [message: string, details: Details] {
    const [first = "", link] = String(message).split(/\n(?=https:\S+$)/);
    const here = start && { line: start.line, column: start.column + 1 };
    const length = start && end && end.character - start.character;
    const place =
      here && this.#prepared ? originsOf(this.#prepared)(here.line, here.column) : here && { ...here, length };
    return [first, { ...place, notes: link ? [link] : [] }];
  }

  /** Vite's preprocessor needs Vite, so nBob's own takes its place, also where the config names none. */
  async #preprocess(stripsTypes: boolean): Promise<string> {
    const { path, text } = this.#file;
    const given = [this.#config.preprocess ?? []].flat();
    const vite = given.find(({ name }) => name === "vite-preprocess");
    const others = given.filter((it) => it !== vite);
    const own: Svelte.PreprocessorGroup = {
      script: ({ content, attributes: { lang }, markup }) =>
        lang === "ts" && (stripsTypes || vite?.script)
          ? this.#inBlock(content, markup, (it) => this.#stripTypes(it, true))
          : undefined,
      style: async ({ content, attributes: { lang, ...attributes }, markup }) => {
        if (!vite?.style && (!lang || others.some(({ style }) => style))) return undefined;
        this.#hasExpandedStyles = true;
        const expand = async (placed: string): Promise<Stylesheet | undefined> =>
          expandStylesheet({ path, text: placed, lang: String(lang ?? "css") }, this.#styles, this.#context);
        return { ...(await this.#inBlock(content, markup, expand)), attributes };
      },
    };
    if (given.length === 0 && !(stripsTypes ? /\blang=/ : /<style[^>]+lang=/).test(text)) return text;

    const groups = vite ? given.map((it) => (it === vite ? own : it)) : [...given, own];
    const {
      code,
      map,
      dependencies = [],
    } = await this.#svelte.preprocess(text, groups, { filename: resolve(this.#context.dir, path) });
    for (const dependency of dependencies) this.#context.track(dependency);
    const { sources = [], mappings = "" } = (map ?? {}) as Partial<SourceMap>;
    const paths = sources.map((it) =>
      path.endsWith(it) ? path : toProjectPath(resolve(this.#context.dir, path, "..", it), this.#context),
    );
    this.#prepared =
      code !== text && mappings ? { text: code, map: { version: 3, sources: paths, names: [], mappings } } : undefined;
    return code;
  }

  /** Compiles a block at its place in the file, so that errors are right. Svelte wants a map from the block's start. */
  async #inBlock(
    content: string,
    markup: string,
    compile: (text: string) => Stylesheet | Promise<Stylesheet | undefined>,
  ): Promise<Svelte.Processed> {
    const { path, text } = this.#file;
    const start = Math.max(0, (text.includes(content) ? text : markup).indexOf(content));
    const placed = inPlace(text, start, content);
    const compiled = await compile(placed);
    if (!compiled) throw REPORTED;
    const skipped = placed.slice(0, placed.length - content.length).split("\n").length - 1;
    const toBlock = {
      ...mapOf(path, undefined),
      mappings: `${";".repeat(skipped)}AAAA${";AACA".repeat(content.split("\n").length - 1)}`,
    };
    const map = chainMaps(compiled.map, toBlock, compiled.map.sources.indexOf(path));
    const sources = map.sources.map((it) =>
      it === path ? path.slice(path.lastIndexOf("/") + 1) : resolve(this.#context.dir, it),
    );
    return { code: compiled.text, map: { ...map, sources } };
  }

  /** Markup may use an import that the script does not. */
  #stripTypes(text: string, keepsImports: boolean): Stylesheet {
    const { path } = this.#file;
    const syntax = syntaxOptions(tsconfigOf(path, this.#context)?.compilerOptions);
    // Runes are class fields, so those must stay fields.
    const typescript = { onlyRemoveTypeImports: keepsImports || syntax.typescript.onlyRemoveTypeImports };
    // Oxc drops an enum that the script itself makes no use of.
    const statements = keepsImports && text.includes("enum") ? parseSync("script.ts", text).program.body : [];
    const enums = statements.flatMap((it) => (it.type === "TSEnumDeclaration" && !it.declare ? it.id.name : []));
    const { code, map, errors } = transformSync(`${path}.ts`, `${text}\n;${END}(${enums.join()});`, {
      typescript,
      decorator: syntax.decorator,
      sourcemap: true,
      tsconfig: false,
    });
    for (const error of errors) this.#context.error(...worded(error));
    if (errors.length > 0) throw REPORTED;
    return { text: code.slice(0, code.lastIndexOf(END)), map: mapOf(path, map) };
  }

  #mapOf(map: { names: string[]; mappings: string }): SourceMap {
    const own = mapOf(this.#file.path, map);
    return this.#prepared ? { ...chainMaps(own, this.#prepared.map), sourcesContent: undefined } : own;
  }

  #warn(warnings: Fault[]): void {
    const report = (warning: Fault): void => this.#context.warn(...this.worded(warning));
    for (const warning of isInPackage(this.#file.path) ? [] : warnings) {
      if (this.#config.onwarn) this.#config.onwarn(warning, report);
      else report(warning);
    }
  }
}
