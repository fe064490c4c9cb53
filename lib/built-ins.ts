import amd from "../processors/amd/amd.ts";
import api from "../processors/api/api.ts";
import bundle from "../processors/bundle/bundle.ts";
import concat from "../processors/concat/concat.ts";
import directory from "../processors/directory/directory.ts";
import doc from "../processors/doc/doc.ts";
import endings from "../processors/endings/endings.ts";
import esnext from "../processors/esnext/esnext.ts";
import exec from "../processors/exec/exec.ts";
import { copy, remove, rename } from "../processors/files/files.ts";
import fingerprint from "../processors/fingerprint/fingerprint.ts";
import format from "../processors/format/format.ts";
import { handlebarsPages, handlebarsTemplates } from "../processors/handlebars/handlebars.ts";
import htmlMinify from "../processors/html-minify/html-minify.ts";
import include from "../processors/include/include.ts";
import { initAws, initBrowsers, initNbob, initSkeleton, origin } from "../processors/init/init.ts";
import jss from "../processors/jss/jss.ts";
import { l10nMake, l10nUpdate } from "../processors/l10n/l10n.ts";
import less from "../processors/less/less.ts";
import links from "../processors/links/links.ts";
import lint from "../processors/lint/lint.ts";
import lists from "../processors/lists/lists.ts";
import { minifier } from "../processors/minify/minify.ts";
import png from "../processors/png/png.ts";
import postcss from "../processors/postcss/postcss.ts";
import precompress from "../processors/precompress/precompress.ts";
import reach from "../processors/reach/reach.ts";
import relink from "../processors/relink/relink.ts";
import render from "../processors/render/render.ts";
import sass from "../processors/sass/sass.ts";
import secrets from "../processors/secrets/secrets.ts";
import substitute from "../processors/substitute/substitute.ts";
import svg from "../processors/svg/svg.ts";
import test from "../processors/test/test.ts";
import vendor from "../processors/vendor/vendor.ts";
import { deploy, rollback, teardown } from "./deploy/commands.ts";
import { clean, dist } from "./dist/processors.ts";
import type { BuiltIns } from "./jobs/job.ts";
import server from "./server/server-command.ts";

const minify = minifier("oxc if it can");

/** Every built-in processor, by the name that a command's `processor` gives. None loads its engine until it runs. */
export const BUILT_INS: BuiltIns = {
  "init-nbob": initNbob,
  "init-skeleton": initSkeleton,
  "init-browsers": initBrowsers,
  "init-aws": initAws,

  "em-api": api,
  doc,
  "l10n-update": l10nUpdate,
  lib: vendor,
  endings,

  origin,
  jss,
  lists,
  pngquant: png,
  svg,
  "l10n-make": l10nMake,
  "hbs-html": handlebarsPages,
  render,
  "html-minify": htmlMinify,
  directory,
  less,
  sass,
  postcss,
  style: format,
  jscs: format,
  jshint: lint,
  bundle,
  babel: esnext,
  "hbs-js": handlebarsTemplates,
  minify,
  uglify: minify,
  terser: minifier("terser"),
  concat,
  "em-amd": amd,
  test,
  include,
  reach,
  substitute,
  secrets,
  links,
  relink,
  fingerprint,
  precompress,

  exec,
  copy,
  rename,
  remove,

  clean,
  dist,
  server,
  "deploy-s3": deploy,
  "rollback-s3": rollback,
  "teardown-s3": teardown,
};
