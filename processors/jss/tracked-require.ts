import fs from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { dirname, join, resolve } from "node:path";
import { compileFunction, type Context as Scope } from "node:vm";
import type { Context, File } from "../../lib/processor.ts";
import { Fault, isPartial } from "../kit/nesting.ts";
import { splitSpecifier } from "../kit/packages.ts";
import { pathFrom } from "../kit/paths.ts";

const ENDINGS = ["", ".js", ".cjs", ".json", "/index.js"];

/** `require` for one job. All that it loads, and all that is read through its `fs`, is an input of that job. */
export class TrackedRequire {
  readonly #context: Context<unknown>;
  readonly #scope: Scope;
  readonly #modules = new Map<string, { exports: unknown }>();
  readonly #packages = new Set<string>();

  constructor(context: Context<unknown>, scope: Scope) {
    this.#context = context;
    this.#scope = scope;
  }

  /** The project's files that were loaded. */
  get paths(): string[] {
    return [...this.#modules.keys()];
  }

  from(path: string): (name: string) => unknown {
    return (name) => (/^(\.\.?)?\//.test(name) ? this.#file(pathFrom(path, name)) : this.#package(name));
  }

  /** Call it once the code has run: resolving cannot be done in step with `require`. */
  async trackPackages(): Promise<void> {
    for (const name of this.#packages) await this.#context.resolve(name);
  }

  #file(path: string): unknown {
    let file: File | undefined;
    for (const ending of ENDINGS) file ??= this.#context.readSync(path + ending);
    if (!file) throw new Fault(`Cannot find ${path} to require`);
    if (!this.#modules.has(file.path)) this.#load(file);
    return this.#modules.get(file.path)!.exports;
  }

  #load({ path, text }: File): void {
    const module = { exports: {} as unknown };
    this.#modules.set(path, module);
    if (isPartial(path)) this.#context.withhold(path);
    const __filename = join(this.#context.dir, path);
    const locals = {
      module,
      exports: module.exports,
      require: this.from(path),
      __filename,
      __dirname: dirname(__filename),
    };
    const options = { filename: path, parsingContext: this.#scope };
    if (path.endsWith(".json")) module.exports = parseJson(text, path);
    else compileFunction(text, Object.keys(locals), options).apply(module.exports, Object.values(locals));
  }

  #package(name: string): unknown {
    if (name === "fs" || name === "node:fs") return trackedFs(this.#context);
    if (/^(node:)?child_process$/.test(name)) this.#context.neverCache("it runs another program");
    const require = createRequire(join(this.#context.dir, "index.js"));
    if (!isBuiltin(name)) this.#packages.add(name);
    try {
      require.resolve(name);
    } catch {
      throw new Fault(`Cannot find the package ${name}`, {
        fix: `npm install --save-dev ${splitSpecifier(name)[0]}`,
      });
    }
    return require(name);
  }
}

function parseJson(text: string, path: string): unknown {
  try {
    return JSON.parse(text);
  } catch (thrown) {
    const { message } = thrown as Error;
    throw new Fault(`Not valid JSON: ${message}`, { path, offset: Number(/position (\d+)/.exec(message)?.[1] ?? 0) });
  }
}

/** Relative paths start at the project folder, wherever nBob was started. */
function trackedFs(context: Context<unknown>): object {
  const tracked =
    (read: Function, declare: (path: string) => unknown) =>
    (path: string, ...rest: unknown[]): unknown => {
      const absolute = resolve(context.dir, String(path));
      declare(absolute);
      return read(absolute, ...rest);
    };
  const file = (path: string): unknown => context.probe(path) === "folder" || context.track(path);
  return {
    ...fs,
    readFileSync: tracked(fs.readFileSync, file),
    existsSync: tracked(fs.existsSync, file),
    statSync: tracked(fs.statSync, file),
    readdirSync: tracked(fs.readdirSync, (path) => context.listFolder(path, ["*"])),
  };
}
