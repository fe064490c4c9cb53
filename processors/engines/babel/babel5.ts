// Says in today's terms what a Babel 5 config asked for.
import type { Json, JsonObject } from "../../../lib/processor.ts";
import { isObject } from "../../kit/read-json.ts";
import { ENV, REACT } from "./item-names.ts";

/** Keys that only Babel 5 has. */
const OLD_KEYS = new Set(
  `loose whitelist blacklist optional stage experimental modules externalHelpers nonStandard jsxPragma playground
  keepModuleIdExtensions breakConfig metadataUsedHelpers suppressDeprecationMessages extra auxiliaryComment
  sourceMapName sourceMapTarget resolveModuleSource moduleIds moduleId moduleRoot`.split(/\s+/),
);
const NEW_KEYS = ["presets", "plugins", "overrides", "targets", "assumptions", "parserOpts", "sourceType"];

/** Each transformer's plugins in preset-env, and what its loose mode took for granted. */
const TRANSFORMERS: Record<string, { plugins: string[]; loose?: string[] }> = {
  "es3.memberExpressionLiterals": { plugins: ["member-expression-literals"] },
  "es3.propertyLiterals": { plugins: ["property-literals"] },
  "es6.arrowFunctions": { plugins: ["arrow-functions"] },
  "es6.blockScoping": { plugins: ["block-scoping"] },
  "es6.classes": {
    plugins: ["classes"],
    loose: ["setClassMethods", "constantSuper", "superIsCallableConstructor", "setPublicClassFields"],
  },
  "es6.destructuring": { plugins: ["destructuring"], loose: ["arrayLikeIsIterable"] },
  "es6.forOf": { plugins: ["for-of"], loose: ["skipForOfIteratorClosing"] },
  "es6.literals": { plugins: ["literals"] },
  "es6.modules": { plugins: [], loose: ["constantReexports", "enumerableModuleMeta"] },
  "es6.objectSuper": { plugins: ["object-super"] },
  "es6.parameters": { plugins: ["parameters"] },
  "es6.properties.computed": { plugins: ["computed-properties"], loose: ["setComputedProperties"] },
  "es6.properties.shorthand": { plugins: ["shorthand-properties"] },
  "es6.regex.sticky": { plugins: ["sticky-regex"] },
  "es6.regex.unicode": { plugins: ["unicode-regex"] },
  "es6.spread": { plugins: ["spread"], loose: ["arrayLikeIsIterable"] },
  "es6.templateLiterals": { plugins: ["template-literals"], loose: ["mutableTemplateObject", "ignoreToPrimitiveHint"] },
  "es7.asyncFunctions": { plugins: ["async-to-generator"] },
  "es7.exponentiationOperator": { plugins: ["exponentiation-operator"] },
  "es7.objectRestSpread": { plugins: ["object-rest-spread"] },
  "spec.functionName": { plugins: ["function-name"] },
  regenerator: { plugins: ["regenerator"] },
};

const MODULE_FORMATS: Record<string, string> = { common: "commonjs", amd: "amd", umd: "umd", system: "systemjs" };

export interface Translation {
  options: JsonObject;
  /** Globs. */
  ignore: string[];
  only: string[] | undefined;
  /** `modules: "ignore"`: imports go, and what is exported is merely declared. */
  dropsModuleSyntax: boolean;
}

/** An rc file that asks for nothing new is an old one: to Babel 5, even `{}` meant ES5. */
export function isBabel5(options: JsonObject): boolean {
  const keys = [options, ...Object.values(options.env ?? {})].flatMap((section) => Object.keys(section ?? {}));
  return keys.some((key) => OLD_KEYS.has(key)) || !keys.some((key) => NEW_KEYS.includes(key));
}

export const withoutOldKeys = (options: JsonObject): JsonObject =>
  Object.fromEntries(Object.entries(options).filter(([key]) => !OLD_KEYS.has(key)));

/**
 * All syntax is lowered but what the blacklist names. A whitelist does not narrow that: the old minifier refused
 * whatever it left, so no project can rely on it.
 */
export function translateBabel5(given: JsonObject, envName: string): Translation {
  const section = isObject(given.env) ? given.env[envName] : undefined;
  const { env: _, ignore, only, presets, ...old } = { ...given, ...(isObject(section) && section) } as JsonObject;
  const [whitelist, blacklist] = [listOf(old.whitelist), listOf(old.blacklist)];
  const transformers = Object.entries(TRANSFORMERS);

  const loose = old.loose === true ? ["all"] : listOf(old.loose);
  const assumed = transformers.flatMap(([name, it]) => (covers(loose, name) || loose.includes("all") ? it.loose : []));
  const exclude = transformers.flatMap(([name, { plugins }]) => (covers(blacklist, name) ? plugins : []));
  if (![...whitelist, ...listOf(old.optional)].includes("es6.spec.symbols")) exclude.push("typeof-symbol");

  const hasModules = !covers(blacklist, "es6.modules") && (whitelist.length === 0 || covers(whitelist, "es6.modules"));
  const format = hasModules ? String(old.modules).replace(/Strict$/, "") : "";
  const env = {
    forceAllTransforms: true,
    modules: Object.hasOwn(MODULE_FORMATS, format) ? MODULE_FORMATS[format]! : false,
    exclude: exclude.map((name) => `transform-${name}`),
  };
  const react: JsonObject = { runtime: "classic", ...(old.jsxPragma !== undefined && { pragma: old.jsxPragma }) };
  const hasJsx = old.nonStandard !== false && !covers(blacklist, "react");
  const naming = Object.entries(old).filter(([key]) => /^module(Ids?|Root)$/.test(key));

  return {
    options: {
      ...withoutOldKeys(old),
      ...Object.fromEntries(naming),
      assumptions: Object.fromEntries(assumed.flatMap((name) => (name ? [[name, true]] : []))),
      presets: presets ?? [[ENV, env], ...(hasJsx ? [[REACT, react]] : [])],
    },
    ignore: listOf(ignore).flatMap(anywhere),
    only: only ? listOf(only).flatMap(anywhere) : undefined,
    dropsModuleSyntax: format === "ignore",
  };
}

/** Babel 5 took a comma-separated string for any list. */
function listOf(value: Json | undefined): string[] {
  if (typeof value === "string") return value.split(/,(?![^{]*\})/).map((item) => item.trim());
  return Array.isArray(value) ? value.map(String) : [];
}

/** "es6" names all of "es6.…", and "es6.parameters.rest" is a part of what is now one transformer. */
const covers = (names: string[], transformer: string): boolean =>
  names.some((name) => `${transformer}.`.startsWith(`${name}.`) || name.startsWith(`${transformer}.`));

/** Its patterns matched at any depth, and folders too. */
function anywhere(pattern: string): string[] {
  if (pattern.startsWith("!")) return [pattern];
  const bare = pattern.replace(/^\.?\/|\/$/g, "");
  return bare ? [`**/${bare}`, `**/${bare}/**`] : [];
}
