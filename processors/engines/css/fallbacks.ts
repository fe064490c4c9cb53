// Adds prefixed copies and fallbacks. What the author wrote stays and has the last word: each addition either comes
// ahead of it and sets nothing more, or lies in an `@supports not` that only older browsers enter.
import { copyOf, type CssNode } from "../../kit/css-rules.ts";
import { type Additions, additionsFor, PREFIX, propertyOf, valueOf } from "./additions.ts";
import type { BrowserSupport } from "./browser-support.ts";
import { textOf, tokensOf } from "./token-list.ts";

const PREFIXED_PSEUDO =
  /:(?:placeholder|selection|fullscreen|file-selector-button|read-only|read-write|any-link|autofill|backdrop)/;

const hasBlock = (node: CssNode): boolean => node.children !== undefined;

export function addFallbacks(nodes: CssNode[], support: BrowserSupport, prefixes: boolean): CssNode[] {
  const additions = additionsFor(declarationsIn(nodes), support, prefixes);
  const hasAdditions = (node: CssNode): boolean => additions.has(node.text);

  /** The declarations of a block with those that go ahead of them, and the rules that go after the block. */
  const extend = (rule: CssNode, isKeyframe: boolean): CssNode[] => {
    const children = rule.children!;
    const written = new Set(children.map(({ text }) => text));
    const lastIndexOf = new Map(children.map(({ name }, index) => [name, index]));
    const overrides = new Map<string, CssNode[]>();
    rule.children = children.flatMap((node, index) => {
      const { ahead = [], unless } = (node.type === "declaration" && additions.get(node.text)) || {};
      if (unless && !isKeyframe && lastIndexOf.get(node.name) === index) {
        if (!overrides.has(unless.condition)) overrides.set(unless.condition, []);
        overrides.get(unless.condition)!.push(copyOf(node, unless.text));
      }
      // The author's own prefixed copy or fallback is not second-guessed.
      const isNew = (text: string): boolean =>
        PREFIX.test(text)
          ? !lastIndexOf.has(propertyOf(text))
          : !written.has(text) && (PREFIX.test(valueOf(text)) || children[index - 1]?.name !== node.name);
      return [...ahead.filter(isNew).map((text) => copyOf(node, text)), node];
    });
    return [...overrides].map(([condition, declarations]) =>
      copyOf(
        rule,
        `@supports not (${condition})`,
        rule.type === "rule" ? [copyOf(rule, rule.text, declarations)] : declarations,
      ),
    );
  };

  const visit = (siblings: CssNode[], parent: CssNode | undefined, isInRule: boolean): CssNode[] => {
    let preludes: Set<string> | undefined;
    const result: CssNode[] = [];
    for (const node of siblings) {
      if (!node.children || node.isMalformed) {
        result.push(node);
        continue;
      }
      const holdsStyles = isInRule || node.type === "rule";
      const needsMore = holdsStyles && node.children.some(hasAdditions);
      const after = needsMore ? extend(node, parent?.name.endsWith("keyframes") ?? false) : undefined;
      if (node.children.some(hasBlock)) node.children = visit(node.children, node, holdsStyles);
      if (node.name === "supports") node.text = prefixCondition(node.text, additions);
      if (prefixes && (node.name === "keyframes" || (node.type === "rule" && PREFIXED_PSEUDO.test(node.text)))) {
        const written = (preludes ??= new Set(siblings.map(({ text }) => text)));
        for (const copy of prefixedPreludes(node, support)) if (!written.has(copy)) result.push(copyOf(node, copy));
      }
      result.push(node);
      if (after) (node.type === "rule" ? result : node.children).push(...after);
    }
    return result;
  };
  return visit(nodes, undefined, false);
}

function declarationsIn(nodes: CssNode[], found = new Set<string>()): Set<string> {
  for (let at = 0; at < nodes.length; at++) {
    const node = nodes[at]!;
    if (node.isMalformed) continue;
    if (node.type === "declaration") found.add(node.text);
    else if (node.name === "supports") for (const [, tested] of node.text.matchAll(TESTED)) found.add(tested!);
    if (node.children) declarationsIn(node.children, found);
  }
  return found;
}

/** A declaration in an `@supports` condition. */
const TESTED = /(?<![\w-])\(([a-z-]+:[^()"'\\]*(?:\([^()"'\\]*\)[^()"'\\]*){0,5})\)/g;

/** A browser that needs a prefix passes the test, since the rules inside have that prefix too. */
function prefixCondition(prelude: string, additions: Map<string, Additions>): string {
  return prelude.replace(TESTED, (test, tested: string) => {
    const isCopy = (text: string): boolean => text.replace(PREFIX, "").replace(/:-\w+-/, ":") === tested;
    const copies = additions.get(tested)?.ahead.filter((text) => isCopy(text) && !prelude.includes(text)) ?? [];
    return copies.length > 0 ? `(${[...copies, tested].map((text) => `(${text})`).join(" or ")})` : test;
  });
}

/** One copy for each vendor, since a browser drops a rule with a selector that it does not know. */
function prefixedPreludes({ name, text }: CssNode, support: BrowserSupport): string[] {
  if (name === "keyframes") {
    const names = support.rewrite("@keyframes a{to{top:0}}").match(/@-\w+-keyframes/g) ?? [];
    return names.map((prefixed) => prefixed + text.slice("@keyframes".length));
  }
  const tokens = tokensOf(text);
  // These forgive an unknown selector, so there the copy could match what the original does not.
  const isForgiving = /:(?:is|where)\(/i.test(text);
  return ["-webkit-", "-moz-", "-ms-"].flatMap((vendor) => {
    const copy = tokens.map((token, at) => {
      if (token.type !== "ident" || tokens[at - 1]?.type !== ":" || (isForgiving && token.inside !== "")) return token;
      if (!PREFIXED_PSEUDO.test(`:${token.text}`)) return token;
      const answer = support.rewrite(`${tokens[at - 2]?.type === ":" ? "::" : ":"}${token.text}{top:0}`);
      return { ...token, text: answer.match(/-\w+-[\w-]+(?=\{)/g)?.find((it) => it.startsWith(vendor)) ?? token.text };
    });
    return textOf(copy) === text ? [] : textOf(copy);
  });
}
