// The projects that are measured. Their sources come from npm, and each tool gets the config that its users would write.
import fs from "node:fs";
import path from "node:path";
import { installed, write } from "./kit.mjs";

const page = (body) =>
  `<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<title>Benchmark</title>\n${body}\n</html>\n`;

function copy(from, to, filter) {
  fs.cpSync(from, to, { recursive: true, filter: (source) => fs.statSync(source).isDirectory() || filter(source) });
}

/** The script that the benchmark edits in the classic workload. */
export const CLASSIC_SCRIPT = "src/chunk.js";

/** lodash's per-function files, minified and joined, and Bootstrap's Sass, prefixed and minified. */
export function classic(dir, config = {}) {
  const isWholeBuild = (file) => /[\\/]lodash[\\/](lodash|core)(\.min)?\.js$/.test(file);
  copy(installed("lodash"), path.join(dir, "src"), (file) => file.endsWith(".js") && !isWholeBuild(file));
  write(dir, {
    "index.html": page(
      '<link rel="stylesheet" href="css/site.css">\n<p>Classic</p>\n<script src="app-1.min.js"></script>',
    ),
    "css/site.scss": '@import "bootstrap/scss/bootstrap";\n',
    "nbob-config.json": { project: { name: "app", version: "1" }, ...config },
    "package.json": { private: true },
  });
  return dir;
}

export const GULPFILE = `
const { src, dest, parallel } = require("gulp");
const sass = require("gulp-sass")(require("sass"));
const [terser, concat, postcss] = ["terser", "concat", "postcss"].map((name) => require("gulp-" + name));
const scripts = () =>
  src("src/**/*.js", { sourcemaps: true }).pipe(terser()).pipe(concat("app-1.min.js")).pipe(dest("dist", { sourcemaps: "." }));
const styles = () =>
  src("css/*.scss", { sourcemaps: true })
    .pipe(sass({ loadPaths: [${JSON.stringify(installed(""))}], logger: require("sass").Logger.silent }))
    .pipe(postcss([require("autoprefixer"), require("cssnano")]))
    .pipe(dest("dist/css", { sourcemaps: "." }));
exports.default = parallel(scripts, styles, () => src("*.html").pipe(dest("dist")));
`;

export const MODULES_SCRIPT = "src/main.js";

/** three's sources and lodash-es behind one module script that keeps all of both. */
export function modules(dir) {
  copy(installed("three/src"), path.join(dir, "src/three"), (file) => file.endsWith(".js"));
  copy(installed("lodash-es"), path.join(dir, "src/lodash"), (file) => file.endsWith(".js"));
  write(dir, {
    "index.html": page('<script type="module" src="src/main.js"></script>'),
    [MODULES_SCRIPT]:
      'import * as THREE from "./three/Three.js";\nimport * as _ from "./lodash/lodash.js";\n\nglobalThis.libraries = { THREE, _ };\n',
    "nbob-config.json": {},
    "package.json": { private: true },
  });
  return dir;
}

/** `scale` times: 1,000 scripts, 200 pages and 50 stylesheets. */
export function scaled(dir, scale) {
  const sources = fs
    .readdirSync(installed("lodash"))
    .filter((name) => /^_?[a-z]\w*\.js$/i.test(name) && !/^(lodash|core)\./.test(name));
  const texts = sources.map((name) => fs.readFileSync(installed(`lodash/${name}`), "utf8"));
  const files = {
    "nbob-config.json": {},
    "index.html": page("Home"),
    "css/_theme.scss": "$accent: #36c;\n@mixin card($pad) { padding: $pad; color: $accent; }\n",
  };
  for (let n = 0; n < scale * 1000; n++)
    files[`src/part${Math.floor(n / 100)}/s${n}.js`] = `${texts[n % texts.length]}\nvar id = ${n};\n`;
  for (let n = 0; n < scale * 200; n++) {
    const body = `<h1>Page ${n}</h1>\n${"<p>Some   text, <a href='/'>a link</a>.</p>\n".repeat(40)}<script src="/__MIN_JS__"></script>`;
    files[`pages/part${Math.floor(n / 100)}/p${n}.html`] = page(body);
  }
  for (let n = 0; n < scale * 50; n++) {
    files[`css/c${n}.scss`] =
      `@use "theme";\n@for $i from 1 through 20 { .c${n}-#{$i} { @include theme.card($i * 1px); } }\n`;
  }
  write(dir, files);
  return dir;
}

let edits = 0;

/** Changes a script in a way that shows in the output, and that no earlier build has seen. */
export function edit(dir, file) {
  const marker = `edit${process.pid}x${++edits}`;
  fs.appendFileSync(path.join(dir, file), `globalThis.${marker} = 1;\n`);
  return marker;
}
