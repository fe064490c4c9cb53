import type { Plugin } from "rolldown";
import { splitUrl } from "../../kit/paths.ts";
import type { Node } from "../../kit/syntax-tree.ts";
import type { Build } from "../build.ts";
import { quoted, rewriter, valueOf } from "../rewriter.ts";

const SUFFIXES: Record<string, string> = { css: "?sheet", text: "?raw", bytes: "?bytes", json: "?json" };
const HINT = /\b(with|assert)["']?\s*:?\s*\{\s*["']?type["']?\s*:/;

/** Turns `with { type: "css" }` and its kin into the suffix that gives the same. */
export const attributes = (build: Build): Plugin =>
  rewriter("attributes", HINT, build, (module) => {
    const imports = (module.parsed.program.body as Node[]).filter((node) => node.attributes?.length);
    for (const span of module.parsed.module.dynamicImports)
      imports.push(module.nodesAround(span).find(({ type }) => type === "ImportExpression")!);

    for (const node of imports) {
      const specifier = valueOf(node.source);
      const given = node.attributes
        ? { with: valueOf({ ...node, type: "ObjectExpression", properties: node.attributes }) }
        : valueOf(node.options);
      const { type } = Object(Object(given).with ?? Object(given).assert) as { type?: string };
      if (typeof specifier !== "string" || type === undefined || build.isExternal(specifier)) continue;
      if (!Object.hasOwn(SUFFIXES, type)) {
        const fix = `The types are ${Object.keys(SUFFIXES).join(", ")}.`;
        build.error(`Nothing handles imports of the type "${type}"`, { ...module.placeOf(node.source), fix });
        continue;
      }
      const [path] = splitUrl(specifier);
      const suffix = type === "json" && path.endsWith(".json") ? "" : SUFFIXES[type];
      const end = node.attributes ? ";" : ")";
      module.replace({ start: node.source.start, end: node.end }, quoted(path + suffix) + end);
    }
  });
