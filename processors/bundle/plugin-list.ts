import type { Plugin } from "rolldown";
import type { Build } from "./build.ts";
import { assets } from "./plugins/assets.ts";
import { computedImports } from "./plugins/computed-imports.ts";
import { links } from "./plugins/links.ts";
import { placeholders } from "./plugins/placeholders.ts";
import { resolution } from "./plugins/resolution.ts";
import { sources } from "./plugins/sources.ts";
import { stylesheets } from "./plugins/stylesheets.ts";

/**
 * In the order in which they are asked. Each call from the bundler's threads costs time, so every hook has a filter,
 * and the bundler reads and resolves by itself what is the same on disk.
 */
export const pluginsOf = (build: Build): Plugin[] => [
  resolution(build),
  stylesheets(build),
  assets(build),
  sources(build),
  links(build),
  computedImports(build),
  placeholders(build),
];
