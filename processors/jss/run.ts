// Each page runs in a global scope of its own, so that nothing it leaves behind can change another page.
import { format } from "node:util";
import type { Context, Details, File, Result } from "../../lib/processor.ts";
import { checkCount, checkLevels, checkSize, Fault, frameOf, isPartial, reporting } from "../kit/nesting.ts";
import { pathFrom } from "../kit/paths.ts";
import { TrackedRequire } from "./tracked-require.ts";
import vm from "node:vm";

const TIME_LIMIT_SECONDS = 60;

export async function runJss(page: File, context: Context<unknown>): Promise<Result> {
  context.observeReads();
  const run = new JssRun(context);
  const text = reporting(context, () => run.render(page));
  await run.modules.trackPackages();
  return { path: page.path.replace(/\.jss$/i, ""), text: text ?? "" };
}

class JssRun {
  readonly modules: TrackedRequire;
  readonly #context: Context<unknown>;
  readonly #scope: vm.Context;
  readonly #compiled = new Map<string, Compiled>();
  readonly #included = new Map<string, Function>();
  readonly #chain: string[] = [];
  #count = 0;
  #output = "";

  constructor(context: Context<unknown>) {
    const write = (...texts: unknown[]): void => {
      for (const text of texts) this.#output += String(text ?? "");
      checkSize(this.#output.length);
    };
    const log = (...values: unknown[]): void => context.warn(format(...values), this.#placeOf(new Error()));
    const env = new Proxy({}, { get: (_, name) => context.env(String(name)) });
    this.#context = context;
    this.#scope = vm.createContext({
      write,
      [WRITE_TEXT]: write,
      console: { log, info: log, warn: log, error: log },
      process: { env, cwd: () => context.dir },
      // The worker's own, whose use is tracked.
      Date,
      Buffer,
      URL,
      URLSearchParams,
      TextEncoder,
      TextDecoder,
      atob,
      btoa,
    });
    this.modules = new TrackedRequire(context, this.#scope);
  }

  render(page: File): string {
    this.#chain.push(page.path);
    Object.assign(this.#scope, this.#localsOf(page.path, []));
    try {
      const script = new vm.Script(this.#compile(page), { filename: page.path });
      script.runInContext(this.#scope, { timeout: TIME_LIMIT_SECONDS * 1000, displayErrors: false });
    } catch (thrown) {
      throw this.#toFault(thrown);
    }
    return this.#output;
  }

  #localsOf(path: string, args: unknown[]): Record<string, unknown> {
    return {
      args,
      include: (name: unknown, ...given: unknown[]) => this.#include(pathFrom(path, String(name)), given),
      require: this.modules.from(path),
    };
  }

  /** An included file sees the page's variables, and keeps its own to itself. */
  #include(path: string, args: unknown[]): void {
    const locals = this.#localsOf(path, args);
    if (!this.#included.has(path)) {
      const file = this.#context.readSync(path) ?? this.#context.readSync(`${path}.jss`);
      const fix = "Give its path from this file, or from the project folder with a leading /.";
      if (!file) throw new Fault(`Cannot find ${path} to include`, { fix });
      if (isPartial(file.path)) this.#context.withhold(file.path);
      const options = { filename: file.path, parsingContext: this.#scope };
      this.#included.set(path, vm.compileFunction(this.#compile(file), Object.keys(locals), options));
    }
    checkCount(++this.#count);
    checkLevels([...this.#chain, path]);
    this.#chain.push(path);
    try {
      this.#included.get(path)!(...Object.values(locals));
    } finally {
      this.#chain.pop();
    }
  }

  #compile({ path, text }: File): string {
    this.#compiled.set(path, compileJss(text, path));
    return this.#compiled.get(path)!.code;
  }

  #toFault(thrown: unknown): Fault {
    if (thrown instanceof Fault) return new Fault(thrown.message, { ...this.#placeOf(thrown), ...thrown.details });
    const { message = String(thrown), code } = Object(thrown) as NodeJS.ErrnoException;
    const isModuleSyntax = /token 'export'|import statement/.test(message);
    const fix = isModuleSyntax ? "JSS takes CommonJS: use require() and module.exports." : undefined;
    if (code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") return new Fault(message, { ...this.#placeOf(thrown), fix });
    return new Fault(`Still running after ${TIME_LIMIT_SECONDS} seconds`, { fix: "Look for a loop that never ends." });
  }

  #placeOf(thrown: unknown): Details {
    const frame = frameOf(thrown, [...this.#compiled.keys(), ...this.modules.paths]);
    const offsets = frame && this.#compiled.get(frame.path)?.lineOffsets;
    if (!frame || !offsets) return frame ?? {};
    return { path: frame.path, offset: (offsets[frame.line - 1] ?? offsets.at(-1)!) + frame.column - 1 };
  }
}

/** The function through which compiled code writes the text between blocks. */
export const WRITE_TEXT = "__writeText";

export interface Compiled {
  /** One script for all blocks, so that a loop can start in one and end in another. */
  code: string;
  /** For each line of the code, the offset in the source where it starts. */
  lineOffsets: number[];
}

export function compileJss(source: string, path: string): Compiled {
  const lines: string[] = [];
  const lineOffsets: number[] = [];
  const add = (line: string, offset: number): void => {
    lines.push(line);
    lineOffsets.push(offset);
  };

  for (let at = 0; at < source.length;) {
    const open = source.indexOf("<js>", at);
    const text = source.slice(at, open < 0 ? undefined : open);
    if (text !== "") add(`${WRITE_TEXT}(${JSON.stringify(text).replace(/[\u2028\u2029]/g, escaped)});`, at);
    if (open < 0) break;
    const close = source.indexOf("</js>", open);
    if (close < 0) throw new Fault("This <js> is never closed", { path, offset: open, length: 4, fix: "Add </js>." });
    const block = source.slice(open + 4, close);
    // Such a start would continue the last statement of the block before.
    if (text === "" && /^\s*([([`+-]|\/[^/*])/.test(block)) add(";", open);
    let offset = open + 4;
    for (const [index, piece] of block.split(/(\r\n|[\n\r\u2028\u2029])/).entries()) {
      if (index % 2 === 0) add(piece, offset);
      offset += piece.length;
    }
    at = close + 5;
  }
  return { code: lines.join("\n"), lineOffsets };
}

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16)}`;
