// Chromium is the judge: a stylesheet and what nBob makes of it must give each element the same computed styles.
// For a long run: NB_RUNS=5000 NB_SEED=2 npx vitest run test/css-meaning.test.ts
import fs from "node:fs";
import fc from "fast-check";
import { expect } from "vitest";
import { rewriteCss } from "../processors/engines/css/rewrite.ts";
import { joinStyles } from "../processors/kit/join-styles.ts";
import { browserTest, openContext, openPage } from "./rig/browser.ts";
import { listen } from "./rig/loopback.ts";
import { ROOT } from "./rig/site.ts";

const numRuns = Number(process.env.NB_RUNS ?? 60);
const runs = { numRuns, seed: Number(process.env.NB_SEED ?? 1) };
const timeout = 60_000 + numRuns * 1000;
const OLD_BROWSERS = ["safari 12", "ie 11", "firefox 60", "chrome 60"];
const words = (text) => fc.constantFrom(...text.trim().split(/\s*\|\s*/));

const BODY = `<div class="a" id="i"><p class="b" lang="en">a <u class="c a">b</u></p><p class="c 1">c</p><input class="b" placeholder="d"></div>`;

const length =
  words(`0 | 0px | 0.0px | -0.50em | +1.50px | 1.0px | 010.10px | 1e1px | 100 | 1.0 | 0% | 33.3333333% | auto | 0rem
  | calc(1px - 5px) | calc( 0px + 1.50px * 2 ) | calc(1px+2px) | calc(20px / 14) | calc(1px /**/ - /**/ 2px) | clamp(1px, 2vw, 30px)
  | clamp(1px, 2, 3px) | var(--a) | var(--z, 0px) | var(--z,) | inherit | 1px\\9 | 1/**/px | 0.5.5px | 1px/**/2px | fit-content`);
const color =
  words(`red | white | BLACK | #FF0000 | #aabbcc | #AABBCCDD | #0008 | #12345 | rgb(1 2 3 / 50%) | rgba(0, 0, 0, 0.50)
  | rgb(1, 2 3) | hsl(120deg 50% 50%) | oklch(50% 0.1 20) | oklch(50% .1 20px) | lab(50 0 0 / var(--z, 1)) | color(display-p3 1 0 0)
  | color-mix(in srgb, white, blue) | hwb(10 20% 30%) | rgb(from red r g 9) | light-dark(white, black) | currentColor | var(--b) | transparent`);
const join = (...parts) =>
  fc.tuple(...parts.map((it) => (typeof it === "string" ? fc.constant(it) : it))).map((all) => all.join(""));
const some = (part, separator, maxLength) =>
  fc.array(part, { minLength: 1, maxLength }).map((all) => all.join(separator));
const gap = fc.constantFrom("", "", " ", "\n\t", "/* a */", " /*! b */ ");

const declaration = join(
  fc.oneof(
    join(
      words(`width | top | left | margin | margin-left | margin-inline | margin-inline-start | padding | inset | gap | grid-gap | opacity
      | line-height | z-index | flex | flex-basis | border-width | border-radius | border-image-width | tab-size | columns | --a`),
      gap,
      ":",
      gap,
      some(length, " ", 2),
    ),
    join(
      words(
        "color | background | background-color | border-color | outline | fill | caret-color | animation-name | --b | --a",
      ),
      ": ",
      color,
    ),
    join(
      words("box-shadow: 1px 0px | border: solid | text-shadow: 0 | text-decoration: underline"),
      " ",
      length,
      " ",
      color,
    ),
    join(
      "background-image: linear-gradient(",
      words("to left, | 10deg, | 10, | in oklab, | /**/"),
      color,
      " ",
      some(length, " ", 2),
      ", ",
      color,
      ")",
    ),
    words(`font-family: monospace, monospace | font: bold 12px / 1.50 system-ui, "a  b" | font-weight: bold | font-weight: normal
      | font-kerning: none | scale: 2 | rotate: 10deg | transform: translateX( 5px ) rotate(0.0deg) | animation: 2s linear paused
      | animation: spin 1s paused | transition: backdrop-filter 1s, top 0.50s | transition-property: mask, user-select
      | transition-behavior: allow-discrete | border-image: none | border-image: linear-gradient(red, blue) 1 | display: flex
      | display: -webkit-box | display: inline flex | display: grid | flex-direction: column | -webkit-box-orient: vertical
      | place-items: center | place-content: left | align-items: end | overflow: hidden auto | overflow: clip overlay | position: sticky
      | position: relative | user-select: none | user-select: contain | user-select: var(--z, all) | -webkit-user-select: text
      | appearance: none | backdrop-filter: blur(2px) | -webkit-backdrop-filter: blur(3px) | mask: url("a.png") 0 0 / 1px | mask-composite: subtract
      | background: url( "a b.png" ) text | background-clip: text | background-image: image-set("a.png" 1x) | hyphens: auto
      | writing-mode: vertical-rl | direction: rtl | text-size-adjust: 100% | content: "a;}\\f101 b" | content: 'é' attr(lang)
      | grid-template-areas: "a  b" | grid-area: 1 / 2 / span 1 | aspect-ratio: 16 / 9 | container-type: inline-size | --a: { b : c }
      | --a: | --b:0.50 ,  #FFFFFF /* c */ d | --A: 1px | *zoom: 1 | _top: 1px | top 1px | top: (1px | top: 1px) | t\\6f p: 2px | TOP: 3PX
      | filter: progid:a.b(c=1, d=2) | background: url(a b) | @apply a`),
    fc.constantFrom('content: "a\n', "top: 1px\\\n"),
  ),
  fc.constantFrom("", "", "", "!important", " ! IMPORTANT "),
);

const compound =
  words(`.a | .b | .c | p | u | * | #i | div.a | input | .\\31  | [lang="en"] | [ class ~= "a" ] | [class="1"] | [lang = 'EN' i]
  | :first-child | :nth-child( 2n + 1 ) | :nth-child(+ 2) | :nth-child(1 of .c) | :not(.a, #i) | :is(p, #i) | :where(.b) | :has(> .c) | :read-only
  | :not(:placeholder-shown) | :not(:is(:placeholder-shown)) | ::before | .b::before | :before | ::placeholder | ::placeholder:hover
  | :-moz-unknown | ::-moz-unknown | .a/**/.c | p/**/u`);
const nested = fc.oneof(
  compound,
  words("& | &.a | .c& | p& | &p | &-b | && | &:first-child | &::before | :not(&) | :is(&, u) | :has(&) | > * | + &"),
);
const listOf = (part) =>
  some(
    some(part, "\0", 2).chain((text) =>
      fc.constantFrom(" ", " ", " > ", "+", " ~ ").map((it) => text.replace("\0", it)),
    ),
    " , ",
    2,
  );
const query =
  words(`screen | print | (min-width: 800px) | (width >= 800px) | (width > 800px) | (800px < width) | (width < 800px) | (width = 800px)
  | screen and (width > 800px) | all and (width < 50em) | (799px < width <= 800px) | (800px < width < 900px) | (1px < width > 2px) | (width < = 900px)
  | not (width > 800px) | not (1px < width < 2px) | not screen and (width < 1px) | (width < 1px) or (height > 1px) | (not (1px < width < 2px)) and (color)
  | (color) and (width > calc(400px * 2)) | (color) and (aspect-ratio > 4/3) | (color) and (width > 0) | (width > 5) | (resolution >= 1x)
  | (min-resolution: 2dppx) | not all and (min-resolution: 96dpi) | screen and(color) | (color) or (a) and (b)`);
const group = fc.oneof(
  join("@media ", some(query, ", ", 2)),
  words(`@supports (display: grid) | @supports not (user-select: none) | @supports (position: sticky) and (not (a: b)) | @supports selector(a :hover)
    | @layer a | @layer b | @layer | @container (width > 1px) | @container style(--a: 0.0px) | @scope (.a) to (u) | @starting-style | @unknown`),
);
const block = (item) => join(gap, "{", gap, some(item, "", 3), fc.constantFrom("", "", "top: 7px "), "}");
const { rule } = fc.letrec((tie) => ({
  item: fc.oneof(
    { maxDepth: 2 },
    { weight: 3, arbitrary: join(declaration, ";", gap) },
    join(listOf(nested), block(tie("item"))),
    join(group, block(tie("item"))),
  ),
  rule: fc.oneof(
    { maxDepth: 2 },
    { weight: 8, arbitrary: join(listOf(compound), block(tie("item"))) },
    { weight: 2, arbitrary: join(group, "{", some(tie("rule"), "\n", 2), "}") },
    join("@keyframes spin { from, 50.0% {", declaration, "} }"),
    words("@layer b , a; | ; | } | <!-- | @property --a { syntax: '*'; inherits: false; initial-value: 0.50px }"),
  ),
}));

/** Runs in the page. The elements are made anew, so that no transition starts. */
function computedStyles(body) {
  document.body.innerHTML = body;
  const names = [...[...getComputedStyle(document.body)].filter((name) => !name.startsWith("-")), "--a", "--b", "--A"];
  return [...document.querySelectorAll("body *")].flatMap((element, index) =>
    [null, ...(element.matches(".b") ? [element.matches("p") ? "::before" : "::placeholder"] : [])].flatMap(
      (pseudo) => {
        const style = getComputedStyle(element, pseudo);
        return names.map((name) => `${index}${pseudo ?? ""} ${name}: ${style.getPropertyValue(name)}`);
      },
    ),
  );
}

async function openComparer() {
  const { page } = await openPage("about:blank", await openContext({ viewport: { width: 800, height: 600 } }));
  await page.setContent(`<!doctype html><script>${computedStyles}</script><body>`);
  return (body, sheets) =>
    page.evaluate(
      (given) => {
        const [source, ...others] = given.sheets.map((css) => {
          document.body.innerHTML = "";
          document.adoptedStyleSheets = [new CSSStyleSheet()];
          document.adoptedStyleSheets[0].replaceSync(css);
          return computedStyles(given.body);
        });
        return others.flatMap((styles, at) =>
          styles
            .flatMap((it, index) =>
              it === source[index] ? [] : `${source[index]} became ${it} in ${given.sheets[at + 1].slice(0, 2000)}`,
            )
            .slice(0, 1),
        );
      },
      { body, sheets },
    );
}

const versionsOf = async (css) => {
  const results = [undefined, OLD_BROWSERS].map((browsers) =>
    rewriteCss("a.css", css, { browsers, prefixes: true, minify: { keepLicences: true } }),
  );
  return [css, ...(await Promise.all(results)).map(({ text }) => text)];
};

browserTest("awkward stylesheets keep their meaning, with and without old browsers", { timeout }, async () => {
  const differences = await openComparer();
  expect(await differences(BODY, ["u{top:1px}", "u{top:2px}"])).toHaveLength(1);
  const check = async (rules) => {
    expect(await differences(BODY, await versionsOf(rules.join("\n")))).toEqual([]);
  };
  await fc.assert(fc.asyncProperty(fc.array(rule, { minLength: 1, maxLength: 8, size: "max" }), check), runs);
});

browserTest("so does Bootstrap", async () => {
  const css = fs.readFileSync(`${ROOT}/node_modules/bootstrap/dist/css/bootstrap.css`, "utf8");
  const classes = [...new Set(css.match(/(?<=^\.)[a-z][\w-]*/gm))].filter((_, index) => index % 12 === 0);
  const body = classes.map((name) => `<p class="b ${name}">a</p>`).join("");
  expect(await (await openComparer())(BODY + body, await versionsOf(css))).toEqual([]);
});

browserTest("a join has the cascade of the files that import each other", { timeout }, async () => {
  const condition = join(
    words("/**/ | /**/ | layer | layer(a) | layer(b) | layer(a.b)"),
    " ",
    words("/**/ | /**/ | supports(top: 0) | supports(not (top: 0))"),
    " ",
    words("/**/ | /**/ | screen | print"),
  );
  const head = fc.oneof(
    { weight: 4, arbitrary: join('@import "', fc.nat(3).map(String), '.css" ', condition, ";") },
    words("@layer b, a;"),
  );
  const body = join(
    words("u | .c.a | @layer a { u | @layer b { u | @layer { u"),
    "{",
    words("top | left"),
    ": #px",
    words("; | !important"),
    "}",
  ).map((text) => text + (text[0] === "@" ? "}" : ""));
  const sheet = join(
    fc.array(head, { maxLength: 2 }).map((all) => all.toSorted().toReversed().join("")),
    some(body, "", 2),
    words("/**/ | u { right: #px | /* a | u"),
  );

  let files = {};
  const { url } = await listen((request, response) =>
    response
      .writeHead(200, { "content-type": request.url.endsWith("css") ? "text/css" : "text/html" })
      .end(files[request.url.split("/").at(-1)] ?? `<!doctype html>${BODY}`),
  );
  const { page } = await openPage(url);
  let count = 0;
  const offsetsFrom = (name) =>
    page.evaluate(async (href) => {
      const link = Object.assign(document.createElement("link"), { rel: "stylesheet", href });
      await new Promise((resolve) => document.head.appendChild(link).addEventListener("load", resolve));
      const { top, left, right } = getComputedStyle(document.querySelector("u"));
      link.remove();
      return [top, left, right];
    }, `/${count++}/${name}`);
  const check = async (texts) => {
    const parts = texts.map((text, at) => ({ path: `${at}.css`, text: text.replaceAll("#", at + 1) }));
    const main = { path: "main.css", text: parts.map(({ path }) => `@import "${path}";`).join("") };
    files = Object.fromEntries([main, ...parts].map(({ path, text }) => [path, text]));
    files["all.css"] = joinStyles([main, ...parts], "all.css").text;
    expect(files["all.css"]).not.toContain("@import");
    expect(await offsetsFrom("all.css")).toEqual(await offsetsFrom("main.css"));
  };
  await fc.assert(fc.asyncProperty(fc.array(sheet, { minLength: 4, maxLength: 4 }), check), {
    ...runs,
    numRuns: Math.ceil(numRuns / 3),
  });
});
