import type { Plugin, TransformPluginContext } from "rolldown";
import type { Details } from "../../lib/processor.ts";
import { type Edit, editFile } from "../kit/edit.ts";
import { parseSync } from "../kit/parse-script.ts";
import { forEachChild, type Node, type Span } from "../kit/syntax-tree.ts";
import type { Build } from "./build.ts";
import { isGenerated, SCRIPT_TYPES } from "./module-ids.ts";

type Language = "js" | "jsx" | "ts" | "tsx";

/** A module on its way into a bundle, with the edits that a plugin makes to it. */
export class Module {
  readonly id: string;
  readonly path: string;
  readonly code: string;
  /** Its `module` record is cheap; its `program` is not. */
  readonly parsed: ReturnType<typeof parseSync>;
  readonly edits: Edit[] = [];

  constructor(id: string, path: string, code: string, lang: Language) {
    this.id = id;
    this.path = path;
    this.code = code;
    this.parsed = parseSync("module", code, { lang, sourceType: "unambiguous", preserveParens: false });
  }

  /** The nodes that hold a span, innermost first. */
  nodesAround({ start, end }: Span): Node[] {
    const nodes: Node[] = [];
    const visit = (node: Node): void => {
      if (node.start > start || node.end < end) return;
      nodes.unshift(node);
      forEachChild(node, visit);
    };
    forEachChild(this.parsed.program as Node, visit);
    return nodes;
  }

  /** For each `import.meta.<name>`: that node, and then those around it. */
  metaUses(name: string): Node[][] {
    return this.parsed.module.importMetas
      .map((span) => this.nodesAround(span).slice(1))
      .filter(([member]) => member?.type === "MemberExpression" && member.property.name === name);
  }

  textOf = ({ start, end }: Span): string => this.code.slice(start, end);

  /** The lines after it stay where they are, since the bundler places its errors in the edited text. */
  replace(span: Span, text: string): void {
    const breaks = this.textOf(span).replace(/[^\n]/g, "");
    // Inside a call, since TypeScript allows no line break ahead of `as`.
    this.edits.push({ start: span.start, end: span.end, text: text.replace(/\)?$/, `${breaks}$&`) });
  }

  insert(at: number, text: string): void {
    this.edits.push({ start: at, end: at, text });
  }

  prepend(text: string): void {
    this.insert(/^(#!.*\n)?/.exec(this.code)![0].length, text);
  }

  /** By its words, since plugins and compilers may have moved it. */
  placeOf = (span: Span): Details => ({ path: this.path, near: this.textOf(span).split("\n")[0] });
}

/** A plugin that edits scripts by their syntax tree. `hint` only spares the parser the modules that cannot match. */
export function rewriter(
  name: string,
  hint: RegExp | string,
  build: Build,
  rewrite: (module: Module, bundler: TransformPluginContext) => void | Promise<void>,
): Plugin {
  return {
    name: `nbob:${name}`,
    transform: {
      filter: { moduleType: SCRIPT_TYPES, code: hint },
      async handler(code, id, { moduleType }) {
        if (isGenerated(id)) return null;
        const module = new Module(id, build.pathOf(id), code, moduleType as Language);
        // The bundler reports those.
        if (module.parsed.errors.length > 0) return null;
        await rewrite(module, this);
        return edited(module);
      },
    },
  };
}

export function edited({ code, edits }: Pick<Module, "code" | "edits">): { code: string; map: string } | null {
  if (edits.length === 0) return null;
  const { text, map } = editFile({ path: "module.js", text: code }, edits);
  return { code: text, map: JSON.stringify({ ...map, sourcesContent: undefined }) };
}

/** The fixed parts of a string expression. Between each two lies something that is computed. */
export function partsOf(node: Node): string[] {
  if (node.type === "Literal" && typeof node.value === "string") return [node.value];
  if (node.type === "TemplateLiteral") return node.quasis.map((quasi: Node) => quasi.value.cooked);
  if (node.type === "TSAsExpression") return partsOf(node.expression);
  if (node.type !== "BinaryExpression" || node.operator !== "+") return ["", ""];
  const [left, right] = [partsOf(node.left), partsOf(node.right)];
  return [...left.slice(0, -1), left.at(-1)! + right[0]!, ...right.slice(1)];
}

/** The value of an expression that is made of literals alone, or else `undefined`. */
export function valueOf(node: Node | undefined): unknown {
  if (node?.type === "Literal") return node.value;
  if (node?.type === "TSAsExpression" || node?.type === "TSSatisfiesExpression") return valueOf(node.expression);
  if (node?.type === "ArrayExpression") return node.elements.map(valueOf);
  if (node?.type === "ObjectExpression") {
    const keyOf = ({ key, computed }: Node): unknown => (computed ? valueOf(key) : (key?.name ?? key?.value));
    return Object.fromEntries(node.properties.map((property: Node) => [keyOf(property), valueOf(property.value)]));
  }
  const parts = node ? partsOf(node) : [];
  return parts.length === 1 ? parts[0] : undefined;
}

export const quoted = (value: unknown): string => JSON.stringify(value);

/** Older browsers take no string there. */
export const exportName = (name: string): string =>
  /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(name) ? name : quoted(name);
