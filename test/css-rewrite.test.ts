import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { rewriteCss } from "../processors/engines/css/rewrite.ts";
import { joinStyles } from "../processors/kit/join-styles.ts";

const OLD = ["safari 12", "firefox 90"];
const rewrite = (css, browsers = undefined, minify = { keepLicences: true }) =>
  rewriteCss("a.css", css, { browsers, prefixes: true, minify: minify || undefined });
const shrink = async (css, browsers = undefined) => (await rewrite(css, browsers)).text;

describe("the minifier", () => {
  test.each([
    [
      "/* gone */ a { color: #FF0000; margin: 0px 0.50em }\nb { color: red; ; }",
      "a{color:red;margin:0 .5em}b{color:red}",
    ],
    ['a::before , [b="c"] { background: url( "a.png" ) white }', "a:before,[b=c]{background:url(a.png) #fff}"],
    [
      "a { z-index: 1.00; flex: 1 1 0px; width: calc( 0px + 1.0px * 2 ) }",
      "a{z-index:1.0;flex:1 1 0px;width:calc(0px + 1px*2)}",
    ],
    [
      "a :hover , b > c { top : 0 ! important ; --empty: ; --list:  a , 0.5 ; }",
      "a :hover,b>c{top:0!important;--empty: ;--list:a , 0.5}",
    ],
    [
      '@media a and (b: 1) { .a\\:b\\  c , .\\31 0 [a="; }"] { b: url(a;b) a/* c */b } }',
      '@media a and (b:1){.a\\:b\\  c,.\\31 0 [a="; }"]{b:url(a;b) a/**/b}}',
    ],
    ['@charset "utf-8"; a { content: "a" }', 'a{content:"a"}'],
    ['a { content: "é" }', '@charset "UTF-8";a{content:"é"}'],
  ])("shortens %s", async (css, short) => {
    expect(await shrink(css)).toBe(short);
  });

  test.each([
    "@media (width>100px){a{color:#00000080;top:0;right:0;bottom:0;left:0}}",
    "a{color:oklch(50% .1 20);&:hover{margin-inline:1px}}",
    "a{display:-webkit-box;display:flex;-webkit-box-orient:vertical;flex-direction:column}a{}",
    "a{*zoom:1;height:1px;_height:2px}",
    "a{color:red;color:tan\\9;width:1px\\0/}",
    'a{filter:progid:DXImageTransform.Microsoft.gradient(startColorstr="#000000", endColorstr="#ffffff");filter:none}',
    "* html a{top:0}*+html a{top:0}html>/**/body a{top:0}b{top:0}",
    "@media \\0screen{a{top:0}}@media screen\\9{a{top:0}}@media screen and (min-width:0\\0){a{top:0}}",
    "@tailwind base;@unknown a{b{c:d}}a{@apply b c;top:0}",
    '/*! one */@import "a.css";/*! two */a{top:0;/*! three */left:0}/* @license four */',
    "a{backdrop-filter:blur(1px);-webkit-backdrop-filter:blur(1px)}",
    'a{color:red;color:__COLOUR__;width:__WIDTH__px;font-family:"__FONT__";background:url("__cdnUrl__/a.png")}',
    "a{__NAME__:1;__DECLARATIONS__}@media __QUERY__{__SELECTOR__ a{color:#__HEX__}}@import url(__URL__);__RULES__",
    'a:before{content:"\\f101"}@font-face{unicode-range:U+0025-00FF}',
  ])("keeps %s", async (css) => {
    expect(await rewrite(css)).toMatchObject({ text: css, faults: [] });
    expect(await shrink(css, ["chrome 125"])).toBe(css);
  });

  test("deep nesting, and a data URL of many megabytes, pass", async () => {
    const deep = `${"a{".repeat(20_000)}top:0${"}".repeat(20_000)}`;
    const brackets = `a{width:${"calc(".repeat(20_000)}1px${")".repeat(20_000)}}`;
    const long = `a{*zoom:1;background:url("data:;${"Ab0/".repeat(1_000_000)}")}`;
    for (const css of [deep, brackets, long]) expect((await shrink(css, ["chrome 125"])) === css).toBe(true);
    const { faults } = await rewrite(`a{${"& &{".repeat(40)}top:0${"}".repeat(41)}`, OLD);
    expect(faults[0].message).toMatch(/stays nested/);
  });

  test("a block that is too large for one tree is rewritten in parts", async () => {
    const within = (rule) =>
      `@layer{@media print{${`${rule}b{content:"${"c".repeat(9000)}"}`.repeat(80)}}${rule}}${rule}`;
    expect((await shrink(within("a { i { top: 0 } }"), OLD)) === within("a i{top:0}")).toBe(true);
  });

  test("no rule is lost or moved, and each maps to its place, whatever lies between", async () => {
    const bodies = [
      "top: @px",
      "*zoom: @",
      'content: "é😀\u2028}@"',
      "width: __W@__",
      "/*! a\n b */ top: @px",
      "& b{top:0}",
    ];
    const gaps = [" ", "\n", "\r\n", "/*! é\u2029 */", "/* } */\n", "@x y;"];
    const placeOf = (within, name) => {
      const lines = within.slice(0, within.indexOf(name)).split("\n");
      return { line: lines.length, column: lines.at(-1).length };
    };
    const check = async (rules, minifies) => {
      const css = rules.map(([body, gap], at) => `.r${at}_ {top:0;${body.replace("@", String(at))}}${gap}`).join("");
      const { text, map } = await rewrite(css, OLD, minifies && { keepLicences: true });
      const names = css.match(/\.r\d+_/g) ?? [];
      expect([...new Set(text.match(/\.r\d+_/g))]).toEqual(names);
      for (const name of names) {
        const found = originalPositionFor(new TraceMap(map), placeOf(text, name));
        expect(found).toMatchObject(minifies ? placeOf(css, name) : { line: placeOf(css, name).line });
      }
    };
    const rule = fc.tuple(fc.constantFrom(...bodies), fc.constantFrom(...gaps));
    await fc.assert(fc.asyncProperty(fc.array(rule, { maxLength: 12 }), fc.boolean(), check), {
      seed: 1,
      numRuns: 100,
    });
  });
});

test("any text is rewritten without a crash, and minifying twice changes nothing more", async () => {
  const pieces = [
    ..."{{}}();;::,,  \n\"'[]\\/*&>+!@#.-0a\0é",
    "url(",
    "/*",
    "*/",
    "@media ",
    "@import ",
    "--a:",
    "top:",
    "0.50px",
  ];
  const check = async (text) => {
    const once = await shrink(text);
    await shrink(text, OLD);
    await rewrite(text, OLD, false);
    const words = (css) => css.replace(/\/\*[^]*?(\*\/|$)|@charset "UTF-8";/g, "").match(/top|url|media|import/g);
    if (!/["'\\(]/.test(text)) expect(words(once)).toEqual(words(text));
    if ((await rewrite(text)).faults.length === 0 && !text.endsWith("\\")) expect(await shrink(once)).toBe(once);
  };
  const text = fc.array(fc.constantFrom(...pieces), { maxLength: 30, size: "max" }).map((all) => all.join(""));
  const numRuns = Number(process.env.NB_RUNS ?? 300);
  await fc.assert(fc.asyncProperty(text, check), { numRuns, seed: Number(process.env.NB_SEED ?? 1) });
}, 600_000);

describe("for older browsers", () => {
  test.each([
    [
      "a{*zoom:1;user-select:none!important}",
      "a{*zoom:1;-webkit-user-select:none!important;user-select:none!important}",
    ],
    ["a{user-select:var(--a)}", "a{-webkit-user-select:var(--a);user-select:var(--a)}"],
    ["a{user-select:none;-webkit-user-select:text}", "a{user-select:none;-webkit-user-select:text}"],
    ["a{position:sticky;inset:0}", "a{position:-webkit-sticky;position:sticky;top:0;bottom:0;left:0;right:0;inset:0}"],
    ["a{inset:1px 1;margin-inline:1px}", "a{inset:1px 1;margin-inline:1px}"],
    ["a{color:oklch(50% .1 20)}", "a{color:#944a4b;color:oklch(50% .1 20)}"],
    ["a{--b:oklch(50% .1 20)}", "a{--b:oklch(50% .1 20)}@supports not (color:oklab(0% 0 0)){a{--b:#944a4b}}"],
    [
      "a{border-color:currentColor lab(0 0 0)}",
      "a{border-color:currentColor #000;border-color:currentColor lab(0 0 0)}",
    ],
    [
      "a{backdrop-filter:opacity(abs(1%))}",
      "a{-webkit-backdrop-filter:opacity(abs(1%));backdrop-filter:opacity(abs(1%))}",
    ],
    ["a:fullscreen{top:0}", "a:-webkit-full-screen{top:0}a:fullscreen{top:0}"],
    ["@supports (position:sticky){}", "@supports ((position:-webkit-sticky) or (position:sticky)){}"],
    ["@media (min-resolution:2x){}", "@media (-webkit-min-device-pixel-ratio:2),(min-resolution:2x){}"],
    ["@media (1px <= width < 9em){}", "@media (min-width:1px) and (max-width:8.998em){}"],
    ["@media (width > 1px) or (height = 2px){}", "@media not all and (max-width:1px),(height:2px){}"],
    ['@import "a" layer(b) (width>=1px);', '@import "a" layer(b) (min-width:1px);'],
    ["a{*zoom:1;b{top:0}left:0}", "a{*zoom:1}a b{top:0}a{left:0}"],
    [".a,.b{&:hover,>c{@media print{top:0}}}", "@media print{.a:hover,.b:hover,.a>c,.b>c{top:0}}"],
    [".\\31{b{top:0}}", ".\\31  b{top:0}"],
    [":has(a){:has(&),&{top:0}}", ":has(:is(:has(a))),:has(a){top:0}"],
    ["#a,b{c{top:0}}", ":not(:not(#a,b)) c{top:0}"],
  ])("%s", async (css, lowered) => {
    expect(await shrink(css, OLD)).toBe(lowered);
  });

  test("browsers that take no list in :not() get the selectors one by one as well, or a warning", async () => {
    expect(await shrink("#a,b{c{top:0}}", ["ie 11"])).toBe("#a c,b c{top:0}:not(:not(#a,b)) c{top:0}");
    expect((await rewrite("a b{c>&{top:0}}", ["ie 11"])).faults).toMatchObject([{ offset: 4 }]);
  });

  test("a very old Safari in the list hides no prefix of a later one", async () => {
    expect(await shrink("a{backdrop-filter:none}", ["safari 15", "safari 6"])).toContain("-webkit-backdrop-filter");
  });

  test("without the minifier, only the rules that need it are written anew", async () => {
    const { text } = await rewrite("/* a */\na { top: 0px }\nb { c { top: 0 } }\n", OLD, false);
    expect(text).toBe("/* a */\na { top: 0px }\nb c{top:0}\n");
  });
});

test("in a join, an import that leads in a circle still declares its layer", () => {
  const { text } = joinStyles([{ path: "a.css", text: '@import "a.css" layer(x);a{}' }], "all.css");
  expect(text.replaceAll("\n", "")).toBe("@layer x{}a{}");
});
