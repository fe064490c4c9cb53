import { isBuiltin } from "node:module";
import { resolve } from "node:path";
import type { RolldownLog } from "rolldown";
import { worded } from "../kit/parse-script.ts";
import type { Build } from "./build.ts";

export function report(level: "warn" | "error", log: RolldownLog, build: Build): void {
  const { context } = build;
  const id = log.id ?? log.loc?.file;
  const path = id === undefined ? undefined : build.pathOf(resolve(context.dir, id));
  if (level === "warn" && path?.includes("node_modules/")) return;
  const [message, details] = worded(log);
  const wanted = log.code === "UNRESOLVED_IMPORT" ? /['"](.+?)['"]/.exec(message)?.[1] : undefined;
  if (wanted !== undefined)
    return context.error(`Cannot find "${wanted}"`, {
      ...details,
      path,
      length: wanted.length + 2,
      fix: adviceOn(wanted),
    });
  const fix = /^Could not load .*\?\w/.test(message)
    ? "Suffixes such as ?raw are not supported; importing an image or a font gives its URL."
    : /is not exported by .*\.(css|s[ac]ss|less)"/.test(message)
      ? 'CSS modules are not supported; write import "./name.css".'
      : details.fix;
  context[level](message, { ...details, path, fix });
}

function adviceOn(specifier: string): string {
  if (isBuiltin(specifier)) return "That is a module of Node, which browsers do not have.";
  if (/^[./]/.test(specifier)) return "Check the path, and its letter case.";
  if (!/^@?\w/.test(specifier)) return 'Aliases come from "paths" in tsconfig.json or "imports" in package.json.';
  const name = /^(@[^/]+\/)?[^/]*/.exec(specifier)![0];
  return `Run npm install ${name}. If the browser is to load it, list it in make:js:bundle.external.`;
}
