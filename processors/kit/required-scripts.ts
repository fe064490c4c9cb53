// Sites ship files named .js or .ts that no browser is asked to run: templates, Node scripts, samples, JSX for a
// compiler in the page. A syntax error in one of those must not fail the build.
import { posix } from "node:path";
import type { Context, Details, JsonObject } from "../../lib/processor.ts";
import { lazy } from "./lazy.ts";
import { decodePath, splitUrl } from "./paths.ts";

const html = lazy(() => import("./html-tokens.ts"));

const SCRIPT_TYPE = /^\s*(module|(text|application)\/(x-)?(java|ecma)script)?\s*$/i;

/** Without the folder and the endings, which earlier steps may have changed. */
const stemOf = (path: string): string => posix.basename(path).replace(/(\.min)?\.\w+$/, "");

/** Reports the errors that a script gave, and gives true, unless they lie in that script alone and nothing runs it. */
export async function reportIfRequired(
  errors: [message: string, details?: Details][],
  path: string,
  context: Context<unknown, unknown>,
): Promise<boolean> {
  const isElsewhere = errors.some(([, details]) => (details?.path ?? path) !== path);
  if (!isElsewhere && !(await isRequired(path, context))) return false;
  for (const error of errors) context.error(...error);
  return true;
}

/** Whether a script is joined, or a page runs or includes it. In a project without pages, every script counts. */
async function isRequired(path: string, context: Context<unknown, unknown>): Promise<boolean> {
  const concat = (context.setting("make:js:concat") ?? {}) as JsonObject;
  const joined = concat.enabled === false ? [] : ([concat.files ?? []].flat(Infinity as 1) as string[]);
  if (context.select([path.replace(/\.\w+$/, ".js")], joined).length > 0) return true;

  const { visitTokens } = await html();
  const pages = context.readAll(["**/*.{html,htm}"]);
  const stem = stemOf(path);
  let isNamed = false;
  for (const { text } of pages) {
    visitTokens(text, (token) => {
      if (token.kind === "open" && token.name === "script") {
        const { src = "", type = "" } = Object.fromEntries(token.attributes.map(({ name, value }) => [name, value]));
        isNamed ||= SCRIPT_TYPE.test(type) && stemOf(decodePath(splitUrl(src)[0])) === stem;
      } else if (token.kind === "comment" || token.kind === "raw") {
        const includes = text.slice(token.start, token.end).matchAll(/\{\{>\s*([^{}\s]+)/g);
        isNamed ||= [...includes].some(([, included]) => stemOf(included!) === stem);
      }
    });
  }
  return isNamed || pages.length === 0;
}
