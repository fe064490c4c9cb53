import type { Plugin } from "rolldown";
import type { Build } from "./build.ts";
import type { StyleBundler } from "./bundle-styles.ts";
import { cutOffPackages } from "./packages/cut-off.ts";
import { assets } from "./plugins/assets.ts";
import { attributes } from "./plugins/attributes.ts";
import { commonJs } from "./plugins/commonjs.ts";
import { topLevelAwait } from "./plugins/top-level-await.ts";
import { components } from "./plugins/components.ts";
import { computedImports } from "./plugins/computed-imports.ts";
import { fileTypes } from "./plugins/file-types.ts";
import { globs } from "./plugins/globs.ts";
import { links } from "./plugins/links.ts";
import { nodeModules } from "./plugins/node-modules.ts";
import { packagePlaceholders, placeholders } from "./plugins/placeholders.ts";
import { resolution } from "./plugins/resolution.ts";
import { sources } from "./plugins/sources.ts";
import { stylesheets } from "./plugins/stylesheets.ts";
import { lineSeparators, metaCasts, syntax } from "./plugins/syntax.ts";
import type { UserPlugins } from "./plugins/user-plugins.ts";

/**
 * In the order in which they are asked. Each call from the bundler's threads costs time, so every hook has a filter,
 * and the bundler reads and resolves by itself what is the same on disk.
 */
export const pluginsOf = (build: Build, styles: StyleBundler, own: UserPlugins): Plugin[] => [
  own.first,
  resolution(build),
  nodeModules(build),
  assets(build),
  stylesheets(build, styles),
  sources(build),
  components(build, styles),
  own.last,
  fileTypes(build),
  lineSeparators(),
  ...commonJs(build),
  metaCasts(build),
  attributes(build),
  links(build),
  computedImports(build),
  globs(build),
  placeholders(build),
  packagePlaceholders(build),
  syntax(build),
  topLevelAwait(build),
  cutOffPackages(build),
];
