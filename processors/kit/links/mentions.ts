// Finds the strings that may name a file. The search is wide on purpose and needs no parser: a false mention only
// makes a file keep its name, and a large bundle is searched after each edit.

const NAME = String.raw`(?:[\w@~.%+\-/ ()&,!=\u0080-\uffff]|\\[/ux])`;
/** A string's start, a `url(` inside a string, or the rest of a template string. */
const candidates = (skipped: string): RegExp =>
  new RegExp(
    String.raw`["'\x60](?![,()+&!= ]${skipped})(${NAME}{1,250})(?=[?#"'\x60\\]|\$\{)|url\(([\w@~.%+\-/]{1,250})[?#)]|\}([\w@~.%\-/]{1,250})(?=[?#\x60]|\$\{)`,
    "g",
  );
const ANY_CANDIDATE = candidates("");
/** Less the strings of plain words that no code adds to, which are most. */
const PATH_CANDIDATE = candidates(String.raw`|[\w -]*["'\x60](?!\s*(?:\+|\.concat\())`);
/** Names with commas between them, as a `LIST_*` placeholder becomes. Such a string has no limit on its length. */
const LIST = /["'`](?:[\w@~%+\-/ .\u0080-\uffff]{1,250}\.\w{1,12},)+[^"'`,\n]{1,250}/g;
const CONTINUES = /\$\{|["'`]\s*(?:\+|\.concat\()/y;
const ENDING = /[^;\n]{0,100}?[}"'`][\w./@-]{0,60}?(\.[a-z\d]{1,12})[?#"'`]/iy;
const HAS_EXTENSION = /[^./]\.[a-z\d]{1,12}$/i;
/** Loaders such as RequireJS name a script by one word. */
const USES_LOADER = /\bdefine\(|\brequire(?:js)?(?:\(\s*\[|\.config\b)|\brequire\s*=\s*\{/;

export function mentionsInCode(code: string): string[] {
  const mentions: string[] = [];
  const takesWords = USES_LOADER.test(code);
  for (const { 0: whole, 1: quoted, 2: inUrl, 3: rest, index } of code.matchAll(
    takesWords ? ANY_CANDIDATE : PATH_CANDIDATE,
  )) {
    const name = unescaped(quoted ?? inUrl ?? rest!);
    const isPath = name.includes("/") || HAS_EXTENSION.test(name);
    CONTINUES.lastIndex = ENDING.lastIndex = index + whole.length;
    const continues = inUrl === undefined && CONTINUES.test(code);
    if (!isPath && !continues && !takesWords) continue;
    const lead = rest !== undefined || /\+\s?$/.test(code.slice(Math.max(0, index - 2), index)) ? "*" : "";
    if (isPath || (takesWords && /^[\w-]+$/.test(name))) mentions.push(lead + name);
    const ending = continues ? ENDING.exec(code)?.[1] : undefined;
    if (continues && (name.includes("/") || ending)) mentions.push(`${lead}${name}*${ending ?? ""}`);
  }
  for (const [list] of code.matchAll(LIST)) for (const name of list.slice(1).split(",")) mentions.push(name);
  return mentions;
}

export function requestsInCode(code: string): string[] {
  const calls = /(?:\bfetch|\.getJSON)\(\s*["'`]([\w./@-]+)[?"'`]|["'`](?:GET|get)["'`]\s*,\s*["'`]([\w./@-]+)[?"'`]/g;
  return Array.from(code.matchAll(calls), (match) => match[1] ?? match[2]!);
}

/** For text whose strings have no quotes: an attribute's value, a playlist, Markdown. */
export function mentionsInText(text: string): string[] {
  const words = text.length < 250 ? [text.trim()] : [];
  for (const [word] of text.matchAll(/[^\s"'`<>()[\]{},;=|*?#]+/g)) if (word.length < 250) words.push(word);
  return words.filter((word) => (HAS_EXTENSION.test(word) || word.includes("/")) && !/[:*\n]/.test(word));
}

function unescaped(text: string): string {
  if (!text.includes("\\")) return text;
  return text.replace(/\\(?:\/|u([\da-f]{4})|x([\da-f]{2}))/gi, (_, long?: string, short?: string) =>
    (long ?? short) ? String.fromCharCode(parseInt((long ?? short)!, 16)) : "/",
  );
}
