import { lazy } from "./lazy.ts";

const oxc = lazy(() => import("./parse-script.ts"));

const HINT = /(?<![\w$.])(?:import(?:\s*[*{"'`./]|\s+[\w$])|export[\s*{])/;
const TRIVIA = /\s+|\/\/.*|\/\*[^]*?\*\//y;
const DECLARATION = /import(?:\s*[*{"']|\s+[\w$])|export[\s*{]/y;

/** Where a script first imports or exports, if it is an ES module. Most need no parser to tell. */
export async function moduleSyntaxIn({ path, text }: { path: string; text: string }): Promise<number | undefined> {
  let start = 0;
  for (TRIVIA.lastIndex = 0; TRIVIA.test(text);) start = TRIVIA.lastIndex;
  DECLARATION.lastIndex = start;
  if (DECLARATION.test(text)) return start;
  const hint = HINT.exec(text);
  return hint && (await oxc()).isEsModule(text, path) ? hint.index : undefined;
}

export const MODULE_IN_JOIN = {
  message: "An ES module cannot be joined with plain scripts",
  fix: 'Load it with <script type="module" src="…">, or list it in the entries of make:js:bundle, to bundle it.',
};
