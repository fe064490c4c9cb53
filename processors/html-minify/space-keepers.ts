// Finds the elements in which a stylesheet may show white space as it is written. Pages are minified before Sass and
// Less are compiled, so this reads those too. Naming too many elements costs only bytes.
import type { Context, File } from "../../lib/processor.ts";
import { CssTokenizer } from "../kit/css-tokens.ts";
import { findPackage, splitSpecifier } from "../kit/packages.ts";
import { decodePath, isExternalUrl, pathFrom, splitUrl } from "../kit/paths.ts";

/** Any value but the few that surely collapse: a variable may hold anything. Tailwind's classes count too. */
export const KEEPS_SPACE =
  /white-?space(?:-collapse)?["']?\s*:(?!\s*["']?(?:normal|nowrap|collapse|inherit|initial|unset|revert(?:-layer)?)\s*(?:[;}!"'\]]|$))|\bwhitespace-(?:pre|break-spaces|[[(])/im;
/** Stylesheets from these hosts hold only fonts and icons. */
const FONT_SERVICE = /^(https?:)?\/\/(fonts\.[\w.]+|use\.typekit\.net)\/|font-?awesome/i;
const MAX_NESTING = 8;

type Reader = Context<unknown, unknown>;
type Sheet = Pick<File, "path" | "text">;

/** A declaration or an at-rule without a block, with the preludes of the blocks around it. */
interface Statement {
  text: string;
  blocks: string[];
}

/**
 * For each rule that keeps white space: a tag, `.class`, `#id` or `[attribute` of its elements or their ancestors.
 * `*` stands for a rule that may apply anywhere, and for an imported stylesheet that cannot be read.
 */
export function spaceKeepers(sheets: Sheet[], context?: Reader): string[] {
  const all = new Map(sheets.map((sheet) => [sheet.path, sheet]));
  const found = new Set<string>();
  for (const sheet of all.values()) {
    if (/\.sass$/i.test(sheet.path) && KEEPS_SPACE.test(sheet.text)) return ["*"];
    for (const url of context ? importedCss(sheet) : []) {
      const imported = linkedSheets(url, sheet.path, context!);
      if (!imported) return ["*"];
      for (const it of imported) if (!all.has(it.path)) all.set(it.path, it);
    }
  }

  // A mixin that keeps white space makes each rule that uses it do so, and so does a rule that another extends.
  const parsed = new Map<Sheet, Statement[]>();
  const reused = new Set<string>();
  for (let known = -1; known < reused.size;) {
    known = reused.size;
    const names = [...reused];
    for (const sheet of all.values()) {
      const uses = /\.css$/i.test(sheet.path) && !/@apply|composes/.test(sheet.text) ? [] : names;
      if (!KEEPS_SPACE.test(sheet.text) && !uses.some((name) => sheet.text.includes(name))) continue;
      if (/\.sass$/i.test(sheet.path) && uses.some((name) => sheet.text.includes(name))) return ["*"];
      if (!parsed.has(sheet)) parsed.set(sheet, statementsOf(sheet));
      for (const { text, blocks } of parsed.get(sheet)!) {
        if (!KEEPS_SPACE.test(text) && !(uses.length > 0 && reusedBy(text).some((name) => reused.has(name)))) continue;
        const mixin = blocks.map((block) => /^@(?:mixin|utility)\s+([\w-]+)/.exec(block)?.[1]).find(Boolean);
        if (mixin) reused.add(mixin);
        const rules = blocks.filter((block) => !block.startsWith("@") || block.startsWith("@at-root "));
        for (const subject of subjectsOf(rules.slice(-MAX_NESTING))) {
          if (!subject.startsWith("%")) found.add(subject);
          reused.add(subject.replace(/^[.#%]/, ""));
        }
        if (mixin && blocks[0]!.startsWith("@utility")) found.add(`.${mixin}`);
      }
    }
  }
  return found.has("*") ? ["*"] : [...found].toSorted();
}

/**
 * The stylesheets that a link or an import brings in from outside the project's own: none, or one of a package.
 * Gives nothing if there is no telling what it holds.
 */
export function linkedSheets(url: string, from: string, context: Reader): Sheet[] | undefined {
  if (isExternalUrl(url)) return FONT_SERVICE.test(url) ? [] : undefined;
  const name = decodePath(splitUrl(url)[0]).replace(/^~/, "");
  const path = pathFrom(from, name);
  if (/(^|\/)(node_modules|bower_components)\//.test(path)) return [context.readSync(path) ?? []].flat();
  if (!/^@?\w/.test(name) || /\.html?$/i.test(from)) return [];
  const [packageName, subpath] = splitSpecifier(name);
  const found = findPackage(packageName, context);
  const file =
    found && context.readSync(`${found.root}${subpath || `/${found.manifest.style ?? found.manifest.main}`}`);
  return file && /\.css$/i.test(file.path) ? [file] : [];
}

function importedCss(sheet: Sheet): string[] {
  if (
    !/@(import|use)\b[^;\n]*(\/\/|\.css)/i.test(sheet.text) &&
    !(/\.css$/i.test(sheet.path) && /@import/i.test(sheet.text))
  )
    return [];
  return statementsOf(sheet).flatMap(
    ({ text }) => /^@(?:import|use)\s*(?:\([^)]*\)\s*)?(?:url\(\s*)?["']?([^"')\s]+)/i.exec(text)?.[1] ?? [],
  );
}

function statementsOf({ path, text: css }: Sheet): Statement[] {
  const hasLineComments = /\.(less|s[ac]ss)$/i.test(path);
  const statements: Statement[] = [];
  const tokens = new CssTokenizer(css);
  let blocks: string[] = [];
  let [text, interpolations] = ["", 0];
  for (let type; (type = tokens.next()) !== "end";) {
    if (hasLineComments && css.startsWith("//", tokens.start))
      tokens.end = css.indexOf("\n", tokens.start) + 1 || css.length;
    else if (type === "{" && !/[#@]/.test(css[tokens.start - 1] ?? ""))
      [blocks, text] = [[...blocks.slice(-64), text.trim()], ""];
    else if (type === ";" || (type === "}" && interpolations === 0)) {
      // Only these can matter, and a stylesheet may have a million others.
      if (/^\s*(white|[@.#&]|composes)/i.test(text)) statements.push({ text: text.trim(), blocks });
      if (type === "}") blocks = blocks.slice(0, -1);
      text = "";
    } else if (type !== "comment") {
      interpolations += type === "{" ? 1 : type === "}" ? -1 : 0;
      text += tokens.text;
    }
  }
  return /^\s*(white|@)/i.test(text) ? [...statements, { text: text.trim(), blocks }] : statements;
}

/** The names of the mixins and rules that a statement may copy from. */
const reusedBy = (text: string): string[] =>
  /^(@(include|extend|apply)\b|[.#]|&:extend|composes)/.test(text) ? (text.match(/[\w-]+/g) ?? []) : [];

/** `rules` are a selector list, after those of the rules around it. */
function subjectsOf(rules: string[]): string[] {
  if (rules.length === 0) return [];
  const outer = subjectsOf(rules.slice(0, -1));
  if (/[#@]\{/.test(rules.at(-1)!)) return ["*"];
  const subjects = selectorsIn(rules.at(-1)!).flatMap(({ parts, isSibling }) => {
    if (parts.some((part) => /^:(before|after|marker|placeholder)$/.test(part))) return [];
    const suffix = parts.find((part) => part.startsWith("&"))?.slice(1);
    if (suffix)
      return outer.length > 0 && outer.length <= 20 ? outer.map((it) => (it === "*" ? it : it + suffix)) : "*";
    // A class tells the most, and an attribute the least.
    const [best] = [/^[.#%]/, /^[\w-]/, /^\[/].flatMap((kind) => parts.find((part) => kind.test(part)) ?? []);
    // A table gets this element without a tag.
    return best === "tbody" ? "table" : (best ?? (outer.length > 0 && !isSibling ? outer : "*"));
  });
  return [...new Set(subjects)];
}

/** Of each selector in a list, the parts of its last compound that names anything and that holds or is the subject. */
function selectorsIn(list: string): { parts: string[]; isSibling: boolean }[] {
  const selectors = [{ parts: [] as string[], isSibling: false }];
  const tokens = new CssTokenizer(list);
  let [depth, prefix, isNewCompound] = [0, "", false];
  for (let type; (type = tokens.next()) !== "end";) {
    const selector = selectors.at(-1)!;
    const isOutside = depth === 0;
    if (type === "function" || type === "(" || type === "[") depth++;
    if (type === ")" || type === "]") depth = Math.max(0, depth - 1);
    // Less declares a mixin as `.name(…)`.
    const isName = type === "ident" || type === "hash" || (type === "function" && prefix === ".");
    if (isName && (isOutside || prefix === "[")) {
      if (isNewCompound && prefix !== ":") [selector.parts, isNewCompound] = [[], false];
      const name = type === "hash" ? `#${tokens.value}` : prefix + tokens.value;
      selector.parts.push(/^[.#%&]/.test(name) ? name : name.toLowerCase());
    }
    if (isOutside && type === ",") selectors.push({ parts: [], isSibling: false });
    if (isOutside && /^[+~]$/.test(tokens.text)) Object.assign(selector, { parts: [], isSibling: true });
    if (isOutside && (type === "space" || tokens.text === ">")) isNewCompound = true;
    if (type !== "space" || isOutside) prefix = isOutside && /^[.%&:[]$/.test(tokens.text) ? tokens.text : "";
  }
  return selectors;
}
