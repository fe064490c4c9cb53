// Runs a Vite config as Vite would: bundled with the project's files that it imports, in the project's folder.
import { createRequire, isBuiltin } from "node:module";
import { dirname, isAbsolute, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { type Plugin, rolldown, type RolldownError } from "rolldown";
import { applyEdits, type Edit } from "../../kit/edit.ts";
import { parseSync, transformSync, worded } from "../../kit/parse-script.ts";
import { forEachChild, type Node } from "../../kit/syntax-tree.ts";
import { type Exports, hasStandIn, observed, standInFor } from "./stand-ins.ts";
import type { Variables } from "./variables.ts";

export interface Conditions {
  command: "build" | "serve";
  mode: string;
  /** In place of the real environment. */
  variables?: Variables;
}

export type RunConfig = (conditions: Conditions) => Promise<unknown>;

/** The global through which each file gets its own place, packages and environment. */
const HOST = "__nbobViteConfig";
const DEFINE = {
  __dirname: "$own.meta.dirname",
  __filename: "$own.meta.filename",
  "import.meta": "$own.meta",
  "process.env": "$own.env",
  require: "$own.require",
};

let runs = 0;

/** `text` is the content of a file that is not on disk. */
export async function compileConfig(path: string, dir: string, text?: string): Promise<RunConfig> {
  const entry = resolve(dir, path);
  const input = { input: entry, cwd: dir, treeshake: false, tsconfig: false, logLevel: "silent" } as const;
  const lookUp = { conditionNames: ["node", "import", "default"], mainFields: ["main"] };
  const build = await rolldown({
    ...input,
    platform: "neutral",
    resolve: lookUp,
    external: (id) => isBuiltin(id),
    plugins: [hosted(entry, text)],
  });
  try {
    const [{ code }] = (await build.generate({ codeSplitting: false })).output;
    return (conditions) => inProject(dir, () => run(code, conditions));
  } catch (thrown) {
    const [first] = (thrown as { errors?: RolldownError[] }).errors ?? [thrown as RolldownError];
    const [message, details] = worded(first!);
    throw Object.assign(new Error(message), { ...details, path: first!.id ?? first!.loc?.file });
  } finally {
    await build.close();
  }
}

async function run(code: string, { command, mode, variables }: Conditions): Promise<unknown> {
  Object.assign(globalThis, { [HOST]: (file: string) => hostFor(file, variables) });
  process.env.NODE_ENV = command === "build" ? "production" : "development";
  // The count makes each run a module of its own.
  const url = `data:text/javascript;base64,${Buffer.from(`${code}\n//${runs++}`).toString("base64")}`;
  const { default: config } = (await import(url)) as Exports;
  if (config === undefined) throw new Error("the config has no default export");
  return typeof config === "function" ? config({ command, mode, isSsrBuild: false, isPreview: false }) : config;
}

/** Configs go by the working folder, and some load a .env file into the process. */
async function inProject<Value>(dir: string, work: () => Promise<Value>): Promise<Value> {
  const [folder, variables] = [process.cwd(), { ...process.env }];
  if (folder !== dir) process.chdir(dir);
  try {
    return await work();
  } finally {
    if (folder !== dir) process.chdir(folder);
    for (const name of Object.keys(process.env)) if (!(name in variables)) delete process.env[name];
    Object.assign(process.env, variables);
  }
}

function hostFor(file: string, variables: Variables | undefined): object {
  const require = createRequire(file);
  return {
    meta: { url: pathToFileURL(file).href, filename: file, dirname: dirname(file) },
    get env() {
      return variables ?? process.env;
    },
    set env(values: Variables) {
      if (!variables) Object.assign(process.env, values);
    },
    require: Object.assign(
      (name: string): unknown => (hasStandIn(name) ? standInFor(name, variables) : require(name)),
      require,
    ),
    async import(specifier: string, path: string | null): Promise<Exports> {
      if (hasStandIn(specifier)) return standInFor(specifier, variables);
      if (path === null)
        throw Object.assign(new Error(`${specifier} is not installed`), {
          fix: "Run npm install, and then nb init again.",
        });
      try {
        return observed(specifier, (await import(pathToFileURL(path).href)) as Exports);
      } catch (thrown) {
        return standInFor(specifier, variables, (thrown as Error).message.split("\n")[0]);
      }
    },
  };
}

/** Rewrites each file to ask the host for its packages, and for all that bundling would get wrong. */
function hosted(entry: string, entryText: string | undefined): Plugin {
  return {
    name: "nbob-vite-config",
    resolveId: (id) => (id === entry ? id : null),
    load: (id) => (id === entry ? entryText : null),
    async transform(source, id) {
      if (!isAbsolute(id) || !/\.[cm]?[jt]sx?$/.test(id)) return null;
      const { code, errors } = transformSync(id, source.replace(/^#!/, "//"), { define: DEFINE, tsconfig: false });
      // The bundler finds the same fault, and says where it is.
      if (errors.length > 0) return null;
      const requestFor = async (specifier: unknown): Promise<string | undefined> => {
        if (typeof specifier !== "string" || /^[.#]/.test(specifier) || isAbsolute(specifier) || isBuiltin(specifier))
          return undefined;
        const path = hasStandIn(specifier) ? null : ((await this.resolve(specifier, id))?.id ?? null);
        // Node cannot import these by itself, so they are bundled.
        if (path && /\.([cm]?tsx?|json)$/.test(path)) return undefined;
        return `$own.import(${JSON.stringify(specifier)}, ${JSON.stringify(path)})`;
      };
      const lines = [`const $own = globalThis.${HOST}(${JSON.stringify(id)});`];
      const edits: Edit[] = [];
      for (const node of importsIn(parseSync("config.js", code).program as Node)) {
        const request = await requestFor(node.source.value);
        if (!request) continue;
        const isStatic = node.type === "ImportDeclaration";
        edits.push({ start: node.start, end: node.end, text: isStatic ? "" : request });
        if (!isStatic) continue;
        lines.push(`await ${request};`);
        for (const each of node.specifiers as Node[])
          lines.push(`const ${each.local.name} = (await ${request})${memberOf(each)};`);
      }
      return { code: [...lines, applyEdits({ text: code, map: undefined }, edits).text].join("\n"), moduleType: "js" };
    },
  };
}

function importsIn(node: Node): Node[] {
  if (node.type === "ImportDeclaration" || node.type === "ImportExpression") return [node];
  const found: Node[] = [];
  forEachChild(node, (child) => found.push(...importsIn(child)));
  return found;
}

function memberOf({ type, imported }: Node): string {
  if (type === "ImportNamespaceSpecifier") return "";
  return `[${JSON.stringify(imported?.name ?? imported?.value ?? "default")}]`;
}
