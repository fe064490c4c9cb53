// Turns a Vue single-file component into one script and its stylesheets.
import { hash } from "node:crypto";
import { posix, resolve } from "node:path";
import type * as Sfc from "vue/compiler-sfc";
import type { Details, File, SourceMap } from "../../../lib/processor.ts";
import { changeUrls, rebaseUrl } from "../../kit/join-styles.ts";
import { loadExports } from "../../kit/packages.ts";
import { decodePath, pathFrom } from "../../kit/paths.ts";
import { Splicer } from "../../kit/splice.ts";
import { type AnyContext, chainMaps, originsOf, type Stylesheet } from "../../kit/stylesheet.ts";
import { aliasTargets, tsconfigOf } from "../../kit/tsconfig.ts";
import { compileStylesheet, type StylePlan, type StyleStep } from "../compile-stylesheet.ts";
import { type Compiled, type Compiler, GLOBAL_RULE, INLINE_SHEET, inPlace, inProduction, mapOf } from "./compiler.ts";
import { withTypes } from "./vue-types.ts";

export interface VuePlan {
  compiler: Compiler;
  /** Missing if it is not installed. */
  jsx: Compiler | undefined;
  styles: StylePlan;
}

/** The options of `@vitejs/plugin-vue` that bear on a build. */
export interface VueOptions {
  script?: Partial<Sfc.SFCScriptCompileOptions>;
  template?: Partial<Sfc.SFCTemplateCompileOptions>;
  reactivityTransform?: boolean;
}

const MAIN = "_sfc_main";

export function compileVue(
  file: File,
  plan: VuePlan,
  options: VueOptions,
  context: AnyContext,
): Promise<Compiled | undefined> {
  return inProduction(async () => {
    const sfc = await loadExports<typeof Sfc>(plan.compiler.path, context);
    const filename = resolve(context.dir, file.path);
    const templateParseOptions = { comments: false, ...options.template?.compilerOptions };
    const { descriptor, errors } = sfc.parse(file.text, { filename, templateParseOptions });
    // A parsed component is changed as it is compiled, and would be handed out again.
    sfc.parseCache?.clear();
    for (const error of errors) context.error(...worded(error));
    return errors.length > 0 ? undefined : new Component(file, descriptor, sfc, plan, options, context).compile();
  });
}

class Component {
  readonly #file: File;
  readonly #blocks: Sfc.SFCDescriptor;
  readonly #sfc: typeof Sfc;
  readonly #plan: VuePlan;
  readonly #options: VueOptions;
  readonly #context: AnyContext;
  readonly #id: string;
  readonly #isElement: boolean;
  readonly #isScoped: boolean;
  readonly #script = new Splicer();
  /** What is added to the component's options, as code. */
  readonly #properties: string[] = [];

  constructor(
    file: File,
    blocks: Sfc.SFCDescriptor,
    sfc: typeof Sfc,
    plan: VuePlan,
    options: VueOptions,
    context: AnyContext,
  ) {
    this.#file = file;
    this.#blocks = blocks;
    this.#sfc = sfc;
    this.#plan = plan;
    this.#options = options;
    this.#context = context;
    // The styles count too, since two apps on one page may each have an App.vue.
    this.#id = hash("sha1", file.path + blocks.styles.map(({ content }) => content).join(""), "hex").slice(0, 8);
    this.#isElement = file.path.endsWith(".ce.vue");
    this.#isScoped = blocks.styles.some(({ scoped }) => scoped);
  }

  async compile(): Promise<Compiled | undefined> {
    const { script, scriptSetup, template, customBlocks } = this.#blocks;
    for (const { type, loc } of customBlocks.filter((block) => block.type !== "docs")) {
      const fix = "Move its content to a file that the script imports.";
      this.#context.warn(`The <${type}> block is left out`, { offset: loc.start.offset, fix });
    }
    const hasScript = this.#addScript();
    const isInline = scriptSetup && !template?.src;
    if (!hasScript || (template && !isInline && !this.#addTemplate(template, hasScript.bindings))) return undefined;
    const sheets = await this.#addStyles();
    if (!sheets) return undefined;

    const added = `{ ${this.#properties.join(", ")} }`;
    // A class component keeps its options in `__vccOpts`. Both forms can be shaken out.
    const assign = scriptSetup
      ? `Object.assign(${MAIN}, ${added})`
      : `((it) => Object.assign(it.__vccOpts || it, ${added}))(${MAIN})`;
    this.#script.addGlue(`export default ${this.#properties.length > 0 ? `/* @__PURE__ */ ${assign}` : MAIN};`);
    const lang = (scriptSetup ?? script)?.lang ?? "js";
    const compiled = { ...this.#script.finish({ withSourceTexts: false }), lang: script?.src ? "js" : lang };
    if (!compiled.lang.endsWith("x")) return { script: compiled, sheets };
    const { compileJsx } = await import("./jsx.ts");
    const source = { ...compiled, path: this.#file.path };
    const withoutJsx = await compileJsx(source, "vue", this.#plan.jsx, this.#context);
    return withoutJsx && { script: withoutJsx, sheets };
  }

  #addScript(): { bindings?: Sfc.BindingMetadata | undefined } | undefined {
    const { script, scriptSetup, template } = this.#blocks;
    const { lang = "js", src } = scriptSetup ?? script ?? {};
    if (!/^[jt]sx?$/.test(lang)) {
      const fix = "Write it in JavaScript or TypeScript.";
      return void this.#context.error(`Scripts in "${lang}" cannot be compiled`, { near: lang, fix });
    }
    if (src || !(script ?? scriptSetup)) {
      const from = JSON.stringify(src);
      this.#script.addGlue(src ? `import ${MAIN} from ${from}; export * from ${from};` : `const ${MAIN} = {};`);
      return {};
    }
    try {
      const { content, map, bindings } = withTypes(this.#sfc, this.#context, (fs) =>
        this.#sfc.compileScript(this.#blocks, {
          ...({ reactivityTransform: this.#options.reactivityTransform } as object),
          ...this.#options.script,
          id: this.#id,
          isProd: true,
          genDefaultAs: MAIN,
          inlineTemplate: !template?.src,
          templateOptions: this.#templateOptions(),
          customElement: this.#isElement,
          fs,
        }),
      );
      // Before 3.3, the compiler knows no `genDefaultAs`.
      const parsers = [
        ...(lang.startsWith("ts") ? ["typescript" as const] : []),
        ...(lang.endsWith("x") ? ["jsx" as const] : []),
      ];
      const text = content.includes(MAIN) ? content : this.#sfc.rewriteDefault(content, MAIN, parsers);
      this.#script.add({ text, map: mapOf(this.#file.path, map) });
      return { bindings };
    } catch (thrown) {
      return void this.#context.error(...worded(thrown));
    }
  }

  #templateOptions(bindingMetadata?: Sfc.BindingMetadata): Omit<Sfc.SFCTemplateCompileOptions, "source"> {
    const { template, script, scriptSetup, filename, slotted } = this.#blocks;
    const { transformAssetUrls: urls, compilerOptions, preprocessOptions, ...given } = this.#options.template ?? {};
    const isTyped = (scriptSetup ?? script)?.lang?.startsWith("ts");
    const tags = typeof urls === "object" && Object.values(urls).some(Array.isArray) ? { tags: urls } : urls;
    return {
      ...given,
      id: this.#id,
      filename,
      isProd: true,
      scoped: this.#isScoped,
      slotted,
      preprocessLang: template?.lang === "html" ? undefined : template?.lang,
      preprocessOptions: { doctype: "html", ...(preprocessOptions as object) },
      transformAssetUrls: urls !== false && { includeAbsolute: true, ...(Object(tags) as object) },
      compilerOptions: {
        comments: false,
        ...compilerOptions,
        scopeId: this.#isScoped ? `data-v-${this.#id}` : undefined,
        expressionPlugins: isTyped ? ["typescript"] : [],
        ...(bindingMetadata && { bindingMetadata }),
      },
    };
  }

  #addTemplate(block: Sfc.SFCTemplateBlock, bindings: Sfc.BindingMetadata | undefined): boolean {
    const source = this.#sourceOf(block);
    if (!source) return false;
    const { code, map, errors } = this.#sfc.compileTemplate({
      ...this.#templateOptions(bindings),
      source: source.text,
    });
    for (const error of errors) {
      const [message, details] = worded(error);
      this.#context.error(message, { ...details, path: source.path });
    }
    const text = code.replace("\nexport function render(", "\nfunction _sfc_render(");
    // The bundler knows a module as one source.
    if (block.src) this.#script.addGlue(text);
    else this.#script.add({ text, map: mapOf(source.path, map) });
    this.#properties.push("render: _sfc_render");
    return errors.length === 0;
  }

  async #addStyles(): Promise<Compiled["sheets"] | undefined> {
    const sheets: Compiled["sheets"] = [];
    const modules = new Map<string, string[]>();
    for (const block of this.#blocks.styles) {
      const source = this.#sourceOf(block);
      if (!source) return undefined;
      let isLocal = false;
      const toModule: StyleStep = async (sheet) => {
        const { toCssModule } = await import("../css-modules.ts");
        const module = await toCssModule(source.path, sheet, this.#plan.styles, this.#context);
        if (!module) return undefined;
        const name = block.module === true ? "$style" : String(block.module);
        modules.set(name, [
          ...(modules.get(name) ?? []),
          ...module.exports.map(([key, value]) => `${JSON.stringify(key)}: ${value}`),
        ]);
        this.#script.addGlue(module.imports);
        isLocal ||= module.isLocal;
        return module.sheet;
      };
      const scope: StyleStep = async (plain) => {
        isLocal = block.scoped === true && !plain.text.includes(":global") && !GLOBAL_RULE.test(plain.text);
        const sheet = block.module ? await toModule(plain) : plain;
        return sheet && (block.scoped || sheet.text.includes("v-bind") ? this.#scope(sheet, block) : sheet);
      };
      const needsStep = block.scoped || block.module || source.text.includes("v-bind");
      const lang = block.lang ?? (block.src ? undefined : "css");
      const sheet = await compileStylesheet(
        { ...source, lang },
        this.#plan.styles,
        this.#context,
        needsStep ? scope : undefined,
      );
      if (!sheet) return undefined;
      const { text, map } = block.src ? changeUrls(sheet, (url) => this.#rebase(url, source.path)) : sheet;
      sheets.push({
        text,
        map: { ...map!, sourcesContent: undefined },
        kind: this.#isElement ? "inline" : isLocal ? "local" : "global",
      });
    }

    if (this.#isScoped) this.#properties.push(`__scopeId: "data-v-${this.#id}"`);
    const listed = [...modules].map(([name, entries]) => `${JSON.stringify(name)}: { ${entries.join(", ")} }`);
    if (listed.length > 0) this.#properties.push(`__cssModules: { ${listed.join(", ")} }`);
    if (this.#isElement && sheets.length > 0) {
      for (const index of sheets.keys())
        this.#script.addGlue(`import _style${index} from ${JSON.stringify(INLINE_SHEET + index)};`);
      this.#properties.push(`styles: [${sheets.map((_, index) => `_style${index}`).join(", ")}]`);
    }
    return sheets;
  }

  /** What does not start with a dot may be an alias or a package. */
  #rebase(url: string, from: string): string {
    const isPath = url.startsWith(".") || this.#context.probe(pathFrom(from, decodePath(url)));
    return isPath ? rebaseUrl(url, from, this.#file.path) : url;
  }

  #scope(sheet: Stylesheet, { scoped }: Sfc.SFCStyleBlock): Stylesheet | undefined {
    const { code, map, errors } = this.#sfc.compileStyle({
      source: sheet.text,
      filename: "style.css",
      id: `data-v-${this.#id}`,
      isProd: true,
      scoped,
      trim: false,
      postcssOptions: { map: { inline: false, annotation: false, prev: false, sourcesContent: false } },
    });
    for (const error of errors as (Error & { reason?: string; line?: number; column?: number })[])
      this.#context.error(
        error.reason ?? error.message,
        (error.line && originsOf(sheet)(error.line, error.column ?? 1)) || {},
      );
    if (errors.length > 0) return undefined;
    const own = map as unknown as SourceMap;
    return { text: code, map: chainMaps(own, sheet.map, Math.max(0, own.sources.indexOf("style.css"))) };
  }

  /** A block's text in its place, or the file that its `src` names. */
  #sourceOf({ src, content, loc, lang }: Sfc.SFCBlock): { path: string; text: string } | undefined {
    const { path, text } = this.#file;
    // The compiler has taken the common indent off a Pug template.
    if (!src) return { path, text: lang === "pug" ? content : inPlace(text, loc.start.offset, content) };
    const { readSync, withhold, error } = this.#context;
    const tsconfig = src.startsWith(".") ? undefined : tsconfigOf(path, this.#context);
    const candidates = [
      posix.join(posix.dirname(path), src),
      ...(tsconfig ? aliasTargets(src, tsconfig) : []),
      `node_modules/${src}`,
    ];
    const found = candidates.find((it) => this.#context.probe(it) === "file");
    if (!found) return void error(`Cannot find "${src}"`, { near: src, fix: "Check the path, and its letter case." });
    withhold(found);
    return { path: found, text: readSync(found)!.text };
  }
}

/** The compiler's errors have a place as data, or only as an excerpt. */
function worded(thrown: unknown): [message: string, details: Details] {
  const { message: whole = String(thrown), loc } = Object(thrown) as Partial<Sfc.CompilerError>;
  const message = whole.replace(/^\[@?vue\/compiler-\w+\] |(?: \(\d+:\d+\))?(\n[^]*|$)/g, "");
  const missing = /^Cannot find module '([\w-]+)'/.exec(message)?.[1];
  if (missing) return [`${missing} is not installed`, { near: missing, fix: `Run npm install -D ${missing}` }];
  if (loc?.start)
    return [message, { line: loc.start.line, column: loc.start.column, length: loc.end.offset - loc.start.offset }];
  const [, path, line, indent] = /\n\n(.+)\n(?:.*\n)*?(\d+) *\|.*\n *\| {2}( *)\^/.exec(whole) ?? [];
  return [message, line ? { path: path!, line: Number(line), column: indent!.length + 1 } : {}];
}
