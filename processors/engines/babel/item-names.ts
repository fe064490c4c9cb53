// The names of Babel's plugins and presets, which it calls config items, and where each one comes from.
import { createRequire } from "node:module";
import { isAbsolute } from "node:path";

export type ItemKind = "plugin" | "preset";

export const ENV = "@babel/preset-env";
export const REACT = "@babel/preset-react";
export const TYPESCRIPT = "@babel/preset-typescript";
export const DECORATORS = "@babel/plugin-proposal-decorators";

/** These turn helpers into imports or into calls on a global, and a script has neither. */
const HELPER_PLUGINS = /^(@babel\/|babel-)plugin-(transform-runtime|external-helpers(-2)?)$/;
/** Babel 6 presets, which today's Babel cannot load. */
const YEARLY_PRESETS = /^(@babel\/|babel-)preset-(es201[5-7](-loose)?|latest|stage-[0-3])$/;

/** The module that a name in a config stands for, by Babel's rules, or null for one that is left out. */
export function moduleOf(kind: ItemKind, name: string): string | null {
  const full = withPrefix(kind, name);
  if (HELPER_PLUGINS.test(full)) return null;
  if (YEARLY_PRESETS.test(full) || full === "babel-preset-env") return ENV;
  return full === "babel-preset-react" ? REACT : full;
}

function withPrefix(kind: ItemKind, name: string): string {
  if (name.startsWith("module:")) return name.slice("module:".length);
  if (name.startsWith(".") || isAbsolute(name)) return name;
  const [first = "", second, ...deeper] = name.split("/");
  const prefix = `babel-${kind}`;
  if (!first.startsWith("@")) return second !== undefined || name.startsWith(`${prefix}-`) ? name : `${prefix}-${name}`;
  if (second === undefined) return `${first}/${prefix}`;
  if (deeper.length > 0) return name;
  if (first === "@babel") return second.startsWith(`${kind}-`) ? name : `${first}/${kind}-${second}`;
  return second.includes(prefix) ? name : `${first}/${prefix}-${second}`;
}

/** The absolute path of nBob's own copy: a preset, a plugin that those are made of, or the one for decorators. */
export function findShipped(module: string): string | undefined {
  if (module === DECORATORS) return createRequire(import.meta.url).resolve(module);
  const name = module.replace(
    /^(@babel\/plugin-proposal|babel-plugin-transform(-es2015)?)-/,
    "@babel/plugin-transform-",
  );
  if (!name.startsWith("@babel/")) return undefined;
  for (const preset of [ENV, REACT, TYPESCRIPT]) {
    const presetPath = createRequire(import.meta.url).resolve(preset);
    if (name === preset) return presetPath;
    const from = createRequire(presetPath);
    const { dependencies } = from("../package.json") as { dependencies: object };
    if (Object.hasOwn(dependencies, name)) return from.resolve(name);
  }
  return undefined;
}

export function describeMissing(kind: ItemKind, module: string): { message: string; fix: string } {
  const isFile = module.startsWith(".") || isAbsolute(module);
  return {
    message: `The Babel ${kind} ${module} ${isFile ? "does not exist" : "is not installed"}`,
    fix: isFile ? "Give its path from the project folder." : `npm install --save-dev ${module}`,
  };
}
