import fc from "fast-check";
import { expect, test } from "vitest";
import { escapeCssUrl, referencesIn } from "../processors/kit/css-references.ts";
import { CssTokenizer } from "../processors/kit/css-tokens.ts";

const fuzzing = { numRuns: Number(process.env.NB_RUNS ?? 2000), seed: Number(process.env.NB_SEED ?? 1) };
const PIECES = [
  ..."\"'()[]{};:,\\/*@#.+-eE019%aufl_!<> \n\r\f\t\0é😀",
  "url(",
  "/*",
  "*/",
  "@import ",
  "image-set(",
  "-->",
];
const awkwardText = fc.array(fc.constantFrom(...PIECES), { maxLength: 40 }).map((pieces) => pieces.join(""));

function tokensOf(css) {
  const tokens = new CssTokenizer(css);
  const found: string[][] = [];
  while (tokens.next() !== "end") found.push([tokens.type, tokens.text]);
  return found;
}

test.each([
  ["a -b --c -\\31  \\\n", "ident space ident space ident space ident space delim space"],
  [
    "1 +.5e-3px 1e 1.e 2% 1-2 -.",
    "number space number space number space number delim ident space number space number number space delim delim",
  ],
  [
    "url( a ) url( 'a' ) url(a b) url(a\\)b) u\\72l(a",
    "url space function space string space ) space bad-url space url space url",
  ],
  ["'a\\\r\nb' \"a\nb", "string space bad-string space ident"],
  [
    "#1a # @a @1 <!-- --> /*/*/",
    "hash space delim space at-keyword space delim number space <!-- space --> space comment",
  ],
])("the tokens of %j", (css, types) => {
  expect(
    tokensOf(css)
      .map(([type]) => type)
      .join(" "),
  ).toBe(types);
});

test("references are found in values and imports, and not in comments, strings or conditions", () => {
  const css = String.raw`@layer a; @import "1.css"; @IMPORT url( '2.css' ) layer supports((a: url(no))) print, (b);
    @import url(3.css) layer(x.y); @namespace url(no); @import "4.css";
    /* url(no) */ @supports (a: url(no)) { a { content: "url(no)"; b: URL( 5\ \28.png ), u\72l("6") } }
    a { b: -webkit-image-set("7" type("no"), url(8) 2x, '9' 3x); c: my-url(no) format("no") }`;
  const found = referencesIn(css);
  expect(found.map(({ url }) => url)).toEqual(["1.css", "2.css", "3.css", "4.css", "5 (.png", "6", "7", "8", "9"]);
  expect(css.slice(found[4]!.start, found[4]!.end)).toBe(String.raw`5\ \28.png`);
  expect(found.slice(0, 4)).toMatchObject([
    { kind: "import", rule: { start: 10, end: 26 }, isMisplaced: false },
    { layer: "", supports: "(a: url(no))", media: "print, (b)" },
    { layer: "x.y", isMisplaced: false },
    { isMisplaced: true },
  ]);
  expect(referencesIn("background:url(a.png)")).toEqual([{ kind: "url", start: 15, end: 20, url: "a.png" }]);
});

test("an escaped URL reads back the same, quoted or not", () => {
  const check = (url) => {
    const escaped = escapeCssUrl(url);
    expect(escaped).toMatch(/^[ -;=-~]*$/);
    const found = referencesIn(`a:url(${escaped}) url("${escaped}") url('${escaped}')`);
    expect(found.map((it) => it.url)).toEqual([url, url, url]);
  };
  fc.assert(
    fc.property(
      awkwardText.map((text) => text.replaceAll("\0", "")),
      check,
    ),
    fuzzing,
  );
});

test("the tokens of any text cover it, and its references lie in it in order", () => {
  const check = (css) => {
    const texts = tokensOf(css).map(([, text]) => text);
    const offsets = [...referencesIn(css).flatMap(({ start, end }) => [start, end]), css.length];
    return (
      texts.join("") === css && !texts.includes("") && offsets.every((at, index) => at >= (offsets[index - 1] ?? 0))
    );
  };
  fc.assert(fc.property(awkwardText, check), fuzzing);
});

test("no text makes the tokenizer read a character more than a few times", () => {
  const check = (piece) => {
    const text = piece.repeat(30);
    let reads = 0;
    const counted = Object.assign(new String(text), {
      charCodeAt: (at) => (reads++, text.charCodeAt(at)),
      indexOf(needle, from) {
        const at = text.indexOf(needle, from);
        reads += (at < 0 ? text.length : at) - from;
        return at;
      },
    });
    tokensOf(counted);
    return reads >= text.length / 2 && reads <= 30 * text.length;
  };
  fc.assert(fc.property(awkwardText, check), { ...fuzzing, numRuns: fuzzing.numRuns / 10 });
});
