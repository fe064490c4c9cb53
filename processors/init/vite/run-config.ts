// Runs a Vite config as Vite would: bundled with the project's files that it imports, in the project's folder.
import { createRequire, isBuiltin } from "node:module";
import { dirname, isAbsolute, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { type Plugin, rolldown, type RolldownError } from "rolldown";
import { applyEdits } from "../../kit/edit.ts";
import { parseSync, transformSync, worded } from "../../kit/parse-script.ts";
import type { Node } from "../../kit/syntax-tree.ts";
import { type Exports, hasStandIn, observed, standInFor, type Variables } from "./stand-ins.ts";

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
    throw new Error(worded(first!)[0], { cause: thrown });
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
      const { code, errors } = transformSync(id, source, { define: DEFINE, tsconfig: false });
      if (errors[0]) throw new Error(worded(errors[0])[0]);
      const lines = [`const $own = globalThis.${HOST}(${JSON.stringify(id)});`];
      const edits = [];
      for (const node of parseSync("config.js", code).program.body as Node[]) {
        const specifier = node.type === "ImportDeclaration" ? (node.source.value as string) : ".";
        if (/^[.#]/.test(specifier) || isAbsolute(specifier) || isBuiltin(specifier)) continue;
        const path = hasStandIn(specifier) ? null : ((await this.resolve(specifier, id))?.id ?? null);
        // Node cannot import these by itself.
        if (path && /\.([cm]?tsx?|json)$/.test(path)) continue;
        const loaded = `(await $own.import(${JSON.stringify(specifier)}, ${JSON.stringify(path)}))`;
        lines.push(
          `${loaded};`,
          ...(node.specifiers as Node[]).map((each) => `const ${each.local.name} = ${loaded}${memberOf(each)};`),
        );
        edits.push({ start: node.start, end: node.end, text: "" });
      }
      return {
        code: `${lines.join("\n")}\n${applyEdits({ text: code.replace(/^#!/, "//"), map: undefined }, edits).text}`,
        moduleType: "js",
      };
    },
  };
}

function memberOf({ type, imported }: Node): string {
  if (type === "ImportNamespaceSpecifier") return "";
  return `[${JSON.stringify(imported?.name ?? imported?.value ?? "default")}]`;
}
