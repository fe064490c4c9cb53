// Joins stylesheets so that the result has the cascade of its parts: an imported file takes the place of its
// `@import`, under that rule's media query, `supports()` and layer.
import { posix } from "node:path";
import { type CssImport, escapeCssUrl, referencesIn } from "./css-references.ts";
import { CssParser } from "./css-rules.ts";
import { applyEdits, type Edit, type Mapped } from "./edit.ts";
import { withoutMapComment } from "./join-scripts.ts";
import { findCssImport } from "./load-paths.ts";
import { decodePath, encodePath, isRelativeUrl, pathFrom, relativePath, splitUrl } from "./paths.ts";
import { type Part, Splicer, withMap } from "./splice.ts";
import type { AnyContext, Stylesheet } from "./stylesheet.ts";

interface Sheet {
  path: string;
  /** The `@charset`, `@import`, `@layer` and `@namespace` statements that it starts with. */
  head: Statement[];
  body: Stylesheet;
  hasRules: boolean;
}

interface Statement {
  name: string;
  text: string;
  offset: number;
  import?: CssImport;
  /** The path that it imports, if that is known. */
  target?: string;
}

/** A sheet's body or one of its statements, with the imports that lead to it. */
interface Piece {
  sheet: Sheet;
  statement?: Statement;
  chain: CssImport[];
}

/** Layers make each repeated import count, and a few files can repeat each other without end. */
const MAX_PIECES = 100_000;
/** Their stylesheets only declare fonts, which have no place in the cascade to lose. */
const FONT_SERVICE = /^(?:https?:)?\/\/(?:fonts\.|use\.typekit\.net\/|api\.fontshare\.com\/)/i;

/**
 * Joins stylesheets into one at `outputPath`. One that another imports comes only there. With a context, so do the
 * other files that they import.
 */
export function joinStyles(parts: readonly Part[], outputPath: string, context?: AnyContext): Stylesheet {
  const given = new Map(parts.map((part) => [part.path, part]));
  const find = (url: string, from: string): string | undefined => {
    const path = pathFrom(from, decodePath(splitUrl(url)[0]));
    return isRelativeUrl(url) && given.has(path) ? path : context && findCssImport(url, from, context);
  };
  const sheets = new Map<string, Sheet>();
  const pending = new Set(given.keys());
  for (const path of pending) {
    const part = given.get(path) ?? (/\.css$/i.test(path) ? context?.readSync(path) : undefined);
    if (part) sheets.set(path, readSheet(part, outputPath, find));
    for (const target of targetsOf(sheets.get(path))) pending.add(target);
  }

  const imported = new Set([...sheets.values()].flatMap(targetsOf));
  const roots = parts.map(({ path }) => path).filter((path) => !imported.has(path));
  // Files that only import each other have to start somewhere.
  const reached = new Set<string>();
  for (const path of [...roots, ...given.keys()]) {
    if (!reached.has(path) && imported.has(path)) roots.push(path);
    const found = new Set(reached.has(path) ? [] : [path]);
    for (const each of found) for (const target of targetsOf(sheets.get(each))) found.add(target);
    for (const each of found) reached.add(each);
  }
  return write(piecesOf(roots, sheets, context), context);
}

/** Joins stylesheets with all that they import, from packages too. `load` gives an imported file as CSS. */
export async function bundleStyles(
  roots: readonly Part[],
  outputPath: string,
  context: AnyContext,
  load: (path: string) => Promise<Part | undefined>,
): Promise<Stylesheet> {
  const given = new Map(roots.map((part) => [part.path, part]));
  const sheets = new Map<string, Sheet>();
  const pending = new Set(given.keys());
  for (const path of pending) {
    const part = given.get(path) ?? (await load(path));
    if (part)
      sheets.set(
        path,
        readSheet(part, outputPath, (url, from) => findCssImport(url, from, context)),
      );
    for (const target of targetsOf(sheets.get(path))) pending.add(target);
  }
  return write(piecesOf([...given.keys()], sheets, context), context);
}

/** Replaces the path of each relative URL in a stylesheet. Queries and fragments stay. */
export function changeUrls(sheet: Mapped, change: (url: string) => string): Mapped {
  const edits = referencesIn(sheet.text).flatMap(({ start, end, url }): Edit[] => {
    const [path, suffix] = splitUrl(url);
    const changed = isRelativeUrl(url) ? change(path) : path;
    return changed === path ? [] : [{ start, end, text: escapeCssUrl(changed + suffix) }];
  });
  return applyEdits(sheet, edits);
}

/** The relative URL that means from the file at `to` what `url` means from the one at `from`. */
export function rebaseUrl(url: string, from: string, to: string): string {
  if (posix.dirname(from) === posix.dirname(to)) return url;
  return (
    relativePath(encodePath(to), posix.join(encodePath(posix.dirname(from)), url)) + (url.endsWith("/") ? "/" : "")
  );
}

const targetsOf = (sheet: Sheet | undefined): string[] => sheet?.head.flatMap(({ target }) => target ?? []) ?? [];

function readSheet(part: Part, outputPath: string, find: (url: string, from: string) => string | undefined): Sheet {
  const { path, text } = part;
  const rebase = (sheet: Mapped): Mapped => changeUrls(sheet, (url) => rebaseUrl(url, path, outputPath));
  const parser = new CssParser(text);
  const head: Statement[] = [];
  const edits: Edit[] = [];
  let hasRules = false;
  for (let node; (node = parser.next());) {
    const { type, name, children, start, end } = node;
    if (type === "comment") continue;
    hasRules ||= children !== undefined || !/^(?:charset|import|layer|namespace)$/.test(name);
    if (hasRules) continue;
    const written = `${node.text};`;
    const importIn = (css: string): CssImport | undefined => referencesIn(css).find((it) => it.kind === "import");
    const url = importIn(written)?.url;
    const moved = rebase({ text: written }).text;
    head.push({ name, text: moved, offset: start, import: importIn(moved), target: url && find(url, path) });
    edits.push({ start, end, text: "" });
  }
  // What a file leaves open ends with that file.
  if (hasRules || edits.at(-1)?.end !== text.length)
    edits.push({ start: text.length, end: text.length, text: parser.closers });
  const body = rebase(applyEdits(withMap(part), edits));
  return { path, head, hasRules, body: { text: withoutMapComment(body.text), map: body.map! } };
}

/** In the order of the cascade. Of a file that comes twice only the last counts, but layers go by their first mention. */
function piecesOf(roots: string[], sheets: Map<string, Sheet>, context: AnyContext | undefined): Piece[] {
  const usesLayers = [...sheets.values()].some(
    ({ head, body }) =>
      /@layer/i.test(body.text) || head.some((it) => it.name === "layer" || it.import?.layer !== undefined),
  );
  const pieces: Piece[] = [];
  const seen = new Set<string>();
  const addBackwards = (sheet: Sheet, chain: CssImport[], importers: Sheet[]): void => {
    const key = JSON.stringify([sheet.path, chain.map(({ media, supports }) => [media, supports])]);
    // An import that leads in a circle brings no rules, but still declares its layer.
    if (importers.includes(sheet) && usesLayers)
      pieces.push({ sheet, statement: { name: "", text: "", offset: 0 }, chain });
    if (importers.includes(sheet) || (seen.has(key) && !usesLayers) || pieces.length > MAX_PIECES) return;
    seen.add(key);
    pieces.push({ sheet, chain });
    for (const statement of sheet.head.toReversed()) {
      const imported = sheets.get(statement.target ?? "");
      const conditions = imported && openersOf(statement.import!).length > 0 ? [{ ...statement.import! }] : [];
      if (imported) addBackwards(imported, [...chain, ...conditions], [...importers, sheet]);
      else pieces.push({ sheet, statement, chain });
    }
  };
  for (const path of roots.toReversed()) addBackwards(sheets.get(path)!, [], []);
  if (pieces.length <= MAX_PIECES) return pieces.toReversed();
  context?.error("These stylesheets import the same files too often to be joined", {
    path: roots[0],
    fix: "Import each file once.",
  });
  return [];
}

const openersOf = ({ media, supports, layer }: CssImport): string[] => [
  ...(media === undefined ? [] : [`@media ${media}{`]),
  ...(supports === undefined ? [] : [`@supports (${supports}){`]),
  ...(layer === undefined ? [] : [`@layer${layer && ` ${layer}`}{`]),
];

function write(pieces: Piece[], context: AnyContext | undefined): Stylesheet {
  const [charset, head, namespaces] = [new Set<string>(), new Set<string>(), new Set<string>()];
  const rest: Piece[] = [];
  let followsRules = false;
  for (const piece of pieces) {
    const { sheet, statement, chain } = piece;
    if (statement?.name === "charset") charset.add('@charset "UTF-8";');
    else if (statement?.name === "namespace") namespaces.add(statement.text);
    else if (statement?.import) {
      const [text, isExact] = importUnder(chain, statement);
      head.add(text);
      if ((followsRules || !isExact) && !FONT_SERVICE.test(statement.import.url)) {
        const loss = followsRules
          ? "it now comes ahead of the rules before it"
          : "it loses a condition of its importer";
        const fix = "Import it first, or link it from the page.";
        const message = `This import cannot be inlined in the joined stylesheet, so ${loss}`;
        context?.warn(message, { path: sheet.path, offset: statement.offset, fix });
      }
    } else if (statement && !followsRules && chain.length === 0) head.add(statement.text);
    else {
      rest.push(piece);
      followsRules ||= statement !== undefined || sheet.hasRules;
    }
  }

  const splicer = new Splicer();
  const top = [...charset, ...head, ...namespaces].join("");
  if (top) splicer.addGlue(top);
  let open: CssImport[] = [];
  const enter = (chain: CssImport[]): void => {
    const shared = open.filter((it, depth) => chain[depth] === it).length;
    const glue =
      "}".repeat(open.slice(shared).flatMap(openersOf).length) + chain.slice(shared).flatMap(openersOf).join("");
    if (glue) splicer.addGlue(glue);
    open = chain;
  };
  for (const { sheet, statement, chain } of rest) {
    enter(chain);
    if (statement) splicer.addGlue(statement.text);
    else splicer.add(sheet.body);
  }
  enter([]);
  return splicer.finish();
}

/** An import that also has the conditions of those that lead to it, and whether one rule can say them all. */
function importUnder(chain: CssImport[], statement: Statement): [text: string, isExact: boolean] {
  if (chain.length === 0) return [statement.text, true];
  const all = [...chain, statement.import!];
  const layers = all.flatMap(({ layer }) => layer ?? []);
  const tests = all.flatMap(({ supports }) => (supports === undefined ? [] : `(${supports})`));
  const queries = [...new Set(all.flatMap(({ media }) => media ?? []))];
  const words = [
    `@import "${escapeCssUrl(statement.import!.url)}"`,
    layers.includes("") ? "layer" : layers.length > 0 && `layer(${layers.join(".")})`,
    tests.length > 0 && `supports(${tests.join(" and ")})`,
    queries[0],
  ];
  // Nothing else can get into a layer that has no name.
  const sharesNoName = chain.some(({ layer }) => layer === "") || (layers.length > 1 && layers.includes(""));
  return [`${words.filter(Boolean).join(" ")};`, queries.length <= 1 && !sharesNoName];
}
