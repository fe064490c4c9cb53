// The inputs of the random-edit test. A scene is a part of a site; each of its paths has the versions that it may take.
// The first versions build. Among the others, some do not, and some need a file that may be missing.

export interface Scene {
  /** `null` is no file, `{ linkTo }` a symbolic link, and a path that starts with `$` an environment variable. */
  inputs: Record<string, (string | object | null)[]>;
  configs?: object[];
  /** From this repository. */
  packages?: string[];
}

const page = (src) => `<script type="module" src="${src}"></script>`;
const jsx = (jsxFactory) => ({ compilerOptions: { jsx: "react", jsxFactory } });
const esm = { type: "module", exports: "./index.js" };

export const SCENES: Record<string, Scene> = {
  pages: {
    inputs: {
      "index.html": ["<p>__BUILD__ __ENV__ __V__</p>", "<p>__LIST_ALL__</p>"],
      "page-inc.html": ["<!-- {{> inc/a.html}} -->", "<p>__VERSION__</p>"],
      "inc/a.html": ["<b>1</b>", "<b>2</b>"],
      "t-l10n.hbs": ["_('Hi') {{> _p}}", "_('Hi')"],
      "_p.hbs": ["one", "two"],
      "l10n/nl.json": ['{"Hi":{"files":[],"localization":"Hoi"}}', "{}"],
      "__BUILD__/data.bin": ["1", "2"],
      $V: ["1", "2", null],
    },
    configs: ["a", "{{env.V}}"].map((V) => ({
      "make:substitute": { substitutes: { V, LIST_ALL: ["**/*.{js,css}"] } },
    })),
  },
  scripts: {
    inputs: {
      "scripts.html": ['<script src="own.js"></script>', '<script src="src/b.ts"></script>'],
      "own.js": ["a?.b", "fetch('src/a.js')"],
      "src/a.js": ["out.push(1);", "out.push(2);", "var = ;"],
      "src/b.ts": ["out.push(3 as number);", "out.push(4 as number);"],
      "lib/c.min.js": ["out.push(5)", "out.push('__ENV__')"],
      "lib/c.min.js.map": ['{"version":3,"sources":["../own.js"],"names":[],"mappings":"AAAA"}', "damaged"],
      "all.js.concat": ["own.js", "own.js\nsrc/a.js"],
    },
    configs: [{}, { "make:js:minify": { mangle: false }, nbob: { multiCore: false } }],
  },
  "many files": {
    inputs: Object.fromEntries(
      Array.from({ length: 22 }, (_, n) => [`src/many/${n}.js`, [`out.push(${n});`, `out.push(${n}, '__VERSION__');`]]),
    ),
  },
  styles: {
    inputs: {
      "css/site.scss": ["@import 'v'; a { color: $c; user-select: none }", "b { top: 0 }"],
      "css/_v.scss": ["$c: red;", "$c: tan;"],
      "css/_v.import.scss": [null, "$c: blue;"],
      "css/l.less": ["@import 'm'; i { top: @t }", "i { top: 0 }"],
      "css/m.less": ["@t: 1px;", "@t: 2px;"],
    },
  },
  browsers: {
    inputs: {
      "b.css": ["a { user-select: none }", "a { & b { inset: 0 } }"],
      "b.js": ["a?.b", "a ??= b"],
      browserslist: [
        "safari 12",
        "chrome 120",
        "extends browserslist-config-us",
        "[staging]\nsafari 12\n[production]\nchrome 99",
      ],
      "node_modules/browserslist-config-us/index.js": [
        "module.exports = ['chrome 120'];",
        "module.exports = ['safari 12'];",
      ],
      $BROWSERSLIST: [null, "firefox 60"],
    },
  },
  modules: {
    inputs: {
      "app.html": [page("app/main.ts"), page("app/x.js")],
      "app/main.ts": [
        "import x from './x'; import p from 'pkg'; out.push(x, p);",
        "import './kit/effect.js'; import('./x');",
      ],
      "app/x.js": ["export default 1;", "import './x.css'; export default 2;"],
      "app/x.ts": [null, "export default 3;"],
      "app/x.css": ["a { top: 0 }", "a { top: 1px }"],
      "app/kit/effect.js": ["out.push('effect');"],
      "app/kit/package.json": [null, { sideEffects: false }],
      "app/node_modules/pkg/index.js": [null, "module.exports = 'nearer';"],
      "node_modules/pkg": [{ linkTo: "../../one" }, { linkTo: "../../two" }],
      "../one/index.js": ["module.exports = 1;", "module.exports = 11;"],
      "../one/other.js": ["module.exports = 'other';"],
      "../one/package.json": [{ name: "pkg" }, { name: "pkg", main: "other.js" }],
      "../two/index.js": ["module.exports = 2;"],
      "../two/package.json": [{ name: "pkg" }],
    },
  },
  tsconfig: {
    inputs: {
      "typed.html": [page("typed/main.tsx")],
      "typed/main.tsx": [
        "declare const one: any, two: any; import x from '~/x'; out.push(<p />, x);",
        "out.push(<b />);",
      ],
      "typed/a/x.ts": ["export default 'a';"],
      "typed/b/x.ts": ["export default 'b';"],
      "typed/tsconfig.json": [
        { extends: "../../base.json", compilerOptions: { paths: { "~/*": ["./a/*"] } } },
        { files: [], references: [{ path: "./tsconfig.app.json" }] },
      ],
      "typed/tsconfig.app.json": ["b", "a"].map((to) => ({
        extends: "../../base.json",
        compilerOptions: { paths: { "~/*": [`./${to}/*`] } },
      })),
      "../base.json": [jsx("one"), jsx("two")],
    },
  },
  babel: {
    inputs: {
      "src/old.js": ["out.push(NAME);", "out.push(NAME, 2);"],
      "babel.config.js": ["module.exports = { plugins: [['./tools/name.cjs', { to: process.env.NAME ?? 'none' }]] };"],
      "tools/name.cjs": ["to", "to + require('fs').readFileSync(__dirname + '/.suffix', 'utf8')"].map(
        (name) =>
          `module.exports = (_, { to }) => ({ visitor: { Identifier({ node }) { if (node.name === 'NAME') node.name = ${name}; } } });`,
      ),
      "tools/.suffix": ["1", "2"],
      $NAME: [null, "one", "two"],
    },
  },
  processor: {
    inputs: {
      "x/in.txt": ["1", "2"],
      "tools/banner.mjs": [
        `import fs from 'node:fs'; import mark from './mark.mjs'; import deep from 'outer';
        const early = fs.existsSync(import.meta.dirname + '/.flag');
        export default { each: (file) => ({ ...file, text: [mark, deep, early, process.env.MARK, file.text].join() }) };`,
      ],
      "tools/mark.mjs": ["export default '#';", "export default '!';"],
      "tools/.flag": [null, ""],
      "node_modules/outer/package.json": [esm],
      "node_modules/outer/index.js": ["export { default } from 'inner';"],
      "node_modules/inner/package.json": [esm],
      "node_modules/inner/index.js": ["export default 1;", "export default 2;"],
      $MARK: [null, "m"],
    },
    configs: [{ "make:banner": { processor: "./tools/banner.mjs", files: ["x/*.txt"] } }, {}],
  },
  links: {
    inputs: {
      "links.html": [
        '<link rel="stylesheet" href="s/a.css"><script src="s/a.js"></script>',
        '<img src="s/b.svg"><a href="s/more.html"></a>',
      ],
      "s/more.html": ['<script src="../node_modules/lib/x.js"></script>', '<img src="gone.svg">'],
      "s/a.css": ["@import 'b.css'; a { top: 0 }", "a { background: url(b.svg) }"],
      "s/b.css": ["b { background: url(/s/b.svg) }", "@import 'a.css';"],
      "s/b.svg": ["<svg/>", "<svg></svg>"],
      "s/a.js": ["new Worker('s/w.js');", "fetch('s/b.svg');"],
      "s/w.js": ["importScripts('a.js');", "postMessage(1);"],
      "node_modules/lib/x.js": ["out.push(1);", "out.push(2);"],
      "public/robots.txt": ["1", "2"],
      _redirects: [null, "/s/gone.svg /s/b.svg 301"],
    },
    configs: [{}, { project: { base: "/sub/", publicDir: "public" } }, { project: { entries: ["*.html"] } }],
  },
  variables: {
    inputs: {
      "env.html": ["<title>%VITE_A%</title>" + page("env/main.js"), page("env/main.js")],
      "env/main.js": ["out.push(import.meta.env.VITE_A, import.meta.env.MODE);", "out.push(import.meta.env);"],
      ".env": ["VITE_A=1", "VITE_A=${BASE}/2\nVITE_B=b"],
      ".env.local": [null, "VITE_A=local"],
      ".env.staging": ["VITE_A=staging", "VITE_C=c"],
      $VITE_A: [null, "process"],
      $VITE_NEW: [null, "new"],
      $BASE: [null, "one", "two"],
    },
  },
  globs: {
    inputs: {
      "glob.html": [page("glob/main.js")],
      "glob/main.js": [
        "out.push(import.meta.glob('./parts/**/*.js'));",
        "out.push(import.meta.glob(['./parts/*', '!**/b.js'], { eager: true, query: '?raw' }));",
        "import url from './i.svg?url'; import raw from './i.svg?raw'; out.push(url, raw, import(`./parts/${raw}.js`));",
      ],
      "glob/parts/a.js": ["export default 1;", "import './a.css'; export default 2;"],
      "glob/parts/a.css": ["a { top: 0 }", "a { background: url(../i.svg) }"],
      "glob/parts/b.js": [null, "export default 3;"],
      "glob/parts/deep/c.js": [null, "export default 4;"],
      "glob/i.svg": ["<svg/>", "<svg></svg>"],
    },
  },
  "css modules": {
    inputs: {
      "classes.html": [page("classes/main.js")],
      "classes/main.js": ["import a from './a.module.css'; out.push(a);", "import('./b.module.css').then(out.push);"],
      "classes/a.module.css": [
        ".a { composes: b from './b.module.css'; top: 0 }",
        ".a { top: 1px } :global(.g) { top: 0 }",
      ],
      "classes/b.module.css": [".b { left: 0 }", ".b { composes: c; left: 1px } .c { right: 0 }"],
    },
  },
  fingerprints: {
    inputs: {
      "named.html": ['<link rel="stylesheet" href="f/a.css">' + page("f/main.js"), '<img src="f/i.svg">'],
      "f/a.css": ["a { background: url(i.svg) }", "@import 'b.css' print;"],
      "f/b.css": ["b { top: 0 }", "@import 'a.css' screen;"],
      "f/i.svg": ["<svg/>", "<svg>__ENV__</svg>"],
      "f/main.js": ["import('./lazy.js');", "out.push(new URL('i.svg', import.meta.url));", "fetch('f/i.svg');"],
      "f/lazy.js": ["export default 1;", "import './main.js'; export default 2;"],
    },
    configs: [{ "make:fingerprint": { files: ["**/*.{js,css,svg}"] } }, {}],
  },
  plugins: {
    inputs: {
      "plugged.html": [page("plugged/main.js")],
      "plugged/main.js": ["import a from 'virtual:a'; out.push(a);", "import './a.css'; out.push('NOTE');"],
      "plugged/a.css": ["a { top: 0 }", "a { left: 0 }"],
      "tools/plugin.js": [
        `import fs from 'node:fs'; const note = () => fs.readFileSync(import.meta.dirname + '/.note', 'utf8');
        export default { name: 'note', resolveId: (id) => (id === 'virtual:a' ? id : null),
          load: (id) => (id === 'virtual:a' ? 'export default ' + note() : null),
          transform: (code) => (code.includes('NOTE') ? code.replace('NOTE', note()) : null) };`,
      ],
      "tools/.note": ["1", "2"],
      "postcss.config.cjs": [
        "module.exports = { plugins: [(root) => root.walkDecls((it) => void (it.value = process.env.SIZE ?? '1px'))] };",
      ],
      $SIZE: [null, "2px"],
    },
    configs: [{ "make:js:bundle": { plugins: { "./tools/plugin.js": true } } }, {}],
  },
  vue: {
    inputs: {
      "vue.html": [page("vue/main.js")],
      "vue/main.js": ["import App from './App'; out.push(App);"],
      "vue/App.vue": [
        "<script setup lang='ts'>import type { Props } from './props'; defineProps<Props>();</script><style scoped src='./app.css'></style>",
        "<template><img src='./i.svg'></template><style scoped>@import './app.css'; img { top: 0 }</style>",
      ],
      "vue/App/index.js": ["export default 'folder';"],
      "vue/App.js": [null, "export default 'plain';"],
      "vue/props.ts": ["export interface Props { a: string }", "export interface Props { b: number }"],
      "vue/app.css": ["p { top: 0 }", "p { top: 1px }"],
      "vue/i.svg": ["<svg/>", "<svg></svg>"],
    },
    // The framework itself would be most of the time that a build takes.
    configs: [{ "make:js:bundle": { external: ["vue"] } }],
    packages: ["vue"],
  },
  svelte: {
    inputs: {
      "svelte.html": [page("svelte/main.js")],
      "svelte/main.js": ["import App from './App.svelte'; out.push(App);"],
      "svelte/App.svelte": [
        "<p>WORD</p><style>p { top: 0 }</style>",
        "<script lang='ts'>import Part from './Part.svelte';</script><Part />",
      ],
      "svelte/Part.svelte": ["<b>1</b>", "<b>2</b>"],
      "svelte.config.js": [
        null,
        "export default { preprocess: { markup: ({ content }) => ({ code: content.replace('WORD', process.env.WORD) }) } };",
      ],
      $WORD: ["one", "two"],
    },
    configs: [{ "make:js:bundle": { external: ["svelte", "svelte/*"] } }],
    packages: ["svelte"],
  },
};
