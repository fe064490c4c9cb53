// Values are substituted when they are asked for, so a bad reference fails only the commands that use it.
import Mustache from "mustache";
import { Failure } from "../diagnostics/failure.ts";
import { didYouMean } from "../diagnostics/nearest.ts";
import { isObject, type Json, mapValues, own, valueAt } from "./json.ts";
import type { Keys } from "./layer.ts";
import { Deferred, merge, referenceIn } from "./merge.ts";

const MAX_VALUE_SIZE = 10_000_000;
const MAX_CHAIN = 200;

/** Makes the error for a fault in the value at `keys`. */
export type Blame = (keys: Keys, message: string, fix?: string) => Failure;

export class Substitution {
  /** The environment variables that were read. */
  readonly variables: Set<string>;
  /** By the dotted path of a value: an empty environment variable that was written into it, also through others. */
  readonly emptyVariables = new Map<string, string>();
  readonly #root: Record<string, unknown>;
  readonly #blame: Blame;
  readonly #known = new Map<string, Json>();
  readonly #sizes = new WeakMap<object, number>();
  readonly #chain: string[] = [];

  constructor(root: Record<string, unknown>, variables: Set<string>, blame: Blame) {
    this.variables = variables;
    this.#root = root;
    this.#blame = blame;
  }

  get(keys: Keys): Json | undefined {
    let node: unknown = this.#root;
    let isResolved = false;
    for (const [depth, key] of keys.entries()) {
      if (!isResolved && (node instanceof Deferred || referenceIn(node) || Array.isArray(node))) {
        node = this.#resolve(node, keys.slice(0, depth));
        isResolved = true;
      }
      node = isObject(node) || Array.isArray(node) ? own(node as Record<string, unknown>, String(key)) : undefined;
    }
    return node === undefined || isResolved ? (node as Json | undefined) : this.#resolve(node, keys);
  }

  /**
   * The string at `keys` in parts: the text as it was written, then a value that was put in, and so on by turns.
   * A string that is one reference and nothing else stands for the string that it names.
   */
  partsOf(keys: Keys): string[] {
    const raw: unknown = valueAt(this.#root, keys);
    const template = raw instanceof Deferred ? raw.parts.at(-1) : raw;
    if (typeof template !== "string" || template.includes("\0")) return [String(this.get(keys))];
    const path = /^\s*\{\{[{>&]?\s*([^{}!=]+?)\s*\}?\}\}\s*$/.exec(template)?.[1];
    if (!path) return this.#render(template, keys, "\0").split("\0");
    return path.startsWith("env.") ? [String(this.get(keys))] : this.partsOf(this.keysOf(path));
  }

  /** Splits a dotted path. A key may have dots of its own, so the longest key that exists wins. */
  keysOf(path: string): string[] {
    const parts = path.split(".");
    const keys: string[] = [];
    let node: unknown = this.#root;
    while (parts.length > 0) {
      const object = isObject(node) ? node : undefined;
      let count = Math.min(parts.length, 8);
      while (count > 1 && own(object, parts.slice(0, count).join(".")) === undefined) count--;
      keys.push(parts.splice(0, count).join("."));
      node = own(object, keys.at(-1)!);
    }
    return keys;
  }

  /** Suggests a key for the first part of a path that does not exist. */
  suggest(path: string): string | undefined {
    let node: unknown = this.#root;
    for (const key of this.keysOf(path)) {
      if (!isObject(node)) break;
      if (!Object.hasOwn(node, key)) return didYouMean(key, Object.keys(node));
      node = node[key];
    }
    return undefined;
  }

  #resolve(node: unknown, keys: Keys): Json {
    if (typeof node === "string" ? !node.includes("{{") : typeof node !== "object" || !node) return node as Json;
    const path = keys.join(".");
    this.#noteEmpty(this.emptyVariables.get(path));
    if (this.#known.has(path)) return this.#known.get(path)!;
    if (this.#chain.includes(path)) {
      const cycle = [...this.#chain.slice(this.#chain.indexOf(path)), path].join(" → ");
      throw this.#blame(keys, `These values refer to each other: ${cycle}`, "Give one of them a plain value.");
    }
    if (this.#chain.length > MAX_CHAIN) throw this.#blame(keys, `${path} ends a chain of over ${MAX_CHAIN} references`);
    this.#chain.push(path);
    try {
      const value = this.#expand(node, keys, true);
      this.#limit(this.#sizeOf(value), keys);
      this.#known.set(path, value);
      return value;
    } finally {
      this.#chain.pop();
    }
  }

  /** `isAddressable` is false inside arrays and deferred merges, whose parts no path names alone. */
  #expand(node: unknown, keys: Keys, isAddressable = false): Json {
    if (node instanceof Deferred) return this.#mergeParts(node.parts, keys);
    if (Array.isArray(node)) {
      let size = 0;
      return node.flatMap((item) => {
        const value = this.#expand(item, keys);
        this.#limit((size += this.#sizeOf(value)), keys);
        return referenceIn(item) ? value : [value];
      });
    }
    if (isObject(node)) {
      return mapValues(node, (item, key) =>
        isAddressable ? this.#resolve(item, [...keys, key]) : this.#expand(item, [...keys, key]),
      );
    }
    if (typeof node !== "string" || !node.includes("{{")) return node as Json;
    const reference = referenceIn(node);
    return reference ? this.#require(reference, keys) : this.#render(node, keys);
  }

  #mergeParts(parts: unknown[], keys: Keys): Json {
    const last = this.#expand(parts.at(-1), keys);
    if (parts.length === 1) return last;
    try {
      return merge(this.#mergeParts(parts.slice(0, -1), keys), last) as Json;
    } catch (error) {
      // A plain value overrides a reference, also one that leads nowhere.
      if (error instanceof Failure && typeof last !== "object") return last;
      throw error;
    }
  }

  #find(path: string): Json | undefined {
    if (!path.startsWith("env.")) return this.get(this.keysOf(path));
    const name = path.slice("env.".length);
    this.variables.add(name);
    return own(process.env, name);
  }

  #require(path: string, from: Keys): Json {
    const value = this.#find(path);
    if (path.startsWith("env.") && String(value).trim() === "") this.#noteEmpty(path.slice("env.".length));
    if (value !== undefined) return value;
    const user = from.join(".");
    if (path.startsWith("env.")) {
      const message = `${user} needs the environment variable ${path.slice("env.".length)}, which is not set`;
      throw this.#blame(from, message, `Set it, or override the value with -o ${user}=…`);
    }
    throw this.#blame(from, `${user} refers to ${path}, which does not exist`, this.suggest(path));
  }

  #noteEmpty(variable: string | undefined): void {
    if (variable) for (const path of this.#chain) this.emptyVariables.set(path, variable);
  }

  /** `mark` goes on both sides of each value. */
  #render(template: string, keys: Keys, mark = ""): string {
    let size = 0;
    const inSections = (name: string, context: Mustache.Context): unknown =>
      context.parent ? Mustache.Context.prototype.lookup.call(context, name) : undefined;
    const write = ([, name]: string[], context: Mustache.Context): string => {
      const value = inSections(name!, context) ?? this.#require(name!, keys) ?? "";
      const written = typeof value === "object" && !Array.isArray(value) ? JSON.stringify(value) : String(value);
      this.#limit((size += written.length), keys);
      return mark ? mark + written.replaceAll(mark, "") + mark : written;
    };
    const enter = (view: unknown, parent?: Mustache.Context): Mustache.Context => {
      const context = new Mustache.Context(view, parent);
      context.lookup = (name) => inSections(name, context) ?? this.#find(name);
      context.push = (inner) => enter(inner, context);
      return context;
    };
    const writer = new Mustache.Writer();
    Object.assign(writer, { escapedValue: write, unescapedValue: write, renderPartial: write });
    try {
      return writer.render(template, enter(Object.create(null)));
    } catch (error) {
      if (error instanceof Failure) throw error;
      const fix = "To write {{ as text, change the delimiters first: {{=<% %>=}}";
      throw this.#blame(keys, `${keys.join(".")} is not a valid template: ${(error as Error).message}`, fix);
    }
  }

  #sizeOf(value: Json): number {
    if (typeof value !== "object" || value === null) return typeof value === "string" ? value.length + 1 : 1;
    let size = this.#sizes.get(value);
    size ??= Object.values(value).reduce<number>((sum, item) => sum + this.#sizeOf(item), 1);
    this.#sizes.set(value, size);
    return size;
  }

  #limit(size: number, keys: Keys): void {
    if (size > MAX_VALUE_SIZE) throw this.#blame(keys, `${keys.join(".")} grows past the limit of 10 MB for one value`);
  }
}
