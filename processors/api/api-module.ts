// Writes ES5 with single quotes and tabs, to pass the linters of the projects that use playtotv.define.
// The reply is someone else's text: it reaches the code only as an escaped string or a plain identifier.
import type { Resource } from "./options.ts";

interface Call {
  methodName: string;
  path: string;
  type: string;
  pathKeys: string[];
  queryKeys: string[];
  dataKeys: string[];
}

const IDENTIFIER = /^[a-z_$][\w$]*$/i;

/** Throws if the reply does not describe a resource. */
export function apiModule(reply: unknown, { moduleName = "", modulePackage }: Resource, loader: string): string {
  const restCalls = at(reply, "restCalls");
  if (!Array.isArray(restCalls)) throw new Error("the reply has no list named restCalls");
  // Of overloaded methods, the last one counts.
  const byName = new Map(restCalls.map(toCall).map((call) => [call.methodName, call]));
  const calls = [...byName.values()].toSorted((a, b) => a.methodName.localeCompare(b.methodName, "en"));
  const id = modulePackage ? `${modulePackage}.${moduleName}` : moduleName;
  return [
    "// Written by nb update:api, which will replace any edits.",
    `${loader}.define(${quote(id)}, [], function() {`,
    "\t'use strict';",
    "",
    "\treturn {",
    calls.map((call) => method(call, moduleName.replace(/API$/, "")).replace(/^/gm, "\t\t")).join(",\n"),
    "\t};",
    "});",
    "",
  ].join("\n");
}

function method({ methodName, path, type, pathKeys, queryKeys, dataKeys }: Call, owner: string): string {
  const parameters = (keys: string[], form: string): string[] =>
    keys.filter((key) => IDENTIFIER.test(key)).map((key) => ` * @param {*} ${form.replace("key", () => key)}`);
  const documented = [
    ...parameters([...pathKeys, ...dataKeys], "params.key"),
    ...parameters(queryKeys, "[params.key]"),
  ];
  const list = (keys: string[]): string => `[\n${keys.map((key) => `\t\t${quote(key)}`).join(",\n")}\n\t]`;
  const fields = [
    `label: ${quote(`${owner}.${methodName}`)}`,
    `url: ${quote(path.replace(/^\//, ""))}`,
    type !== "GET" && `type: ${quote(type)}`,
    queryKeys.length > 0 && `queryKeys: ${list(queryKeys)}`,
    dataKeys.length > 0 && `dataKeys: ${list(dataKeys)}`,
  ];
  return [
    ...(documented.length > 0 ? ["/**", " * @param {Object} params", ...documented, " */"] : []),
    `${IDENTIFIER.test(methodName) ? methodName : quote(methodName)}: {`,
    `\t${fields.filter(Boolean).join(",\n\t")}`,
    "}",
  ].join("\n");
}

function toCall(given: unknown, index: number): Call {
  const fault = (what: string): Error => new Error(`restCalls[${index}] in the reply has no valid ${what}`);
  const textAt = (key: string, fallback?: string): string => {
    const value = at(given, key) ?? fallback;
    // As a key, __proto__ would set the module's prototype.
    if (typeof value !== "string" || value === "__proto__") throw fault(key);
    return value;
  };
  const namesAt = (...keys: string[]): string[] => {
    const variables = at(given, ...keys) ?? [];
    const names = Array.isArray(variables) ? variables.map((variable) => at(variable, "name")) : undefined;
    if (!names?.every((name) => typeof name === "string")) throw fault(keys.join("."));
    return names;
  };
  return {
    methodName: textAt("methodName"),
    path: textAt("path"),
    type: textAt("type", "GET"),
    pathKeys: namesAt("pathVariables"),
    queryKeys: namesAt("queryVariables"),
    dataKeys: namesAt("requestVariable", "pojo", "fieldsData"),
  };
}

const at = (value: unknown, ...keys: string[]): unknown =>
  keys.reduce((parent, key) => (parent as Record<string, unknown> | null | undefined)?.[key], value);

function quote(text: string): string {
  const escape = (character: string): string =>
    /['\\]/.test(character) ? `\\${character}` : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `'${text.replace(/[^ -~]|['\\<]/g, escape)}'`;
}
