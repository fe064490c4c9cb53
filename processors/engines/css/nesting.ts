import { copyOf, type CssFault, type CssNode } from "../../kit/css-rules.ts";
import { type Resolved, resolveSelectors } from "./selectors.ts";

/** `@scope` is left alone: a browser that knows it knows nesting. */
const GROUP_RULE = /^(?:media|supports|container|layer|starting-style)$/;
/** Each level of `& &` doubles a selector. */
const MAX_LENGTH = 100_000;

const isGroup = ({ type, name, children }: CssNode): boolean =>
  type === "at-rule" && children !== undefined && GROUP_RULE.test(name);

/** Writes nested rules as top-level ones, in the same order. `addsPlain` is for browsers that take no list in `:not()`. */
export function flattenNesting(nodes: CssNode[], addsPlain: boolean, faults: CssFault[]): CssNode[] {
  const resolve = (rule: CssNode, parent?: Resolved): Resolved | undefined => {
    if (rule.type !== "rule" || rule.isMalformed) return undefined;
    const fault = (message: string): void => void faults.push({ message, offset: rule.start });
    if (parent && parent.exact.join().length * rule.text.split("&").length > MAX_LENGTH) {
      return void fault("This rule stays nested, as its selector would be too long without nesting");
    }
    const resolved = resolveSelectors(rule.text, parent);
    if (addsPlain && resolved && !resolved.plain && parent?.plain) {
      fault("Some browsers of the browserslist will skip this rule, as they have no selector for what its & means");
    }
    return resolved;
  };

  const flatten = (rule: CssNode, selectors: Resolved, children: CssNode[]): CssNode[] => {
    const [exact, plain] = [selectors.exact.join(), selectors.plain?.join()];
    const flat: CssNode[][] = [];
    let run: CssNode[] = [];
    const endRun = (): void => {
      const texts = addsPlain && plain !== undefined && plain !== exact ? [plain, exact] : [exact];
      if (run.length > 0) flat.push(texts.map((text) => copyOf(rule, text, run)));
      run = [];
    };
    for (const child of children) {
      const inner = resolve(child, selectors);
      if (inner || isGroup(child)) endRun();
      if (inner) flat.push(flatten(child, inner, child.children!));
      else if (isGroup(child)) flat.push([copyOf(child, child.text, flatten(rule, selectors, child.children!))]);
      else run.push(child);
    }
    endRun();
    return flat.flat();
  };

  return nodes.flatMap((node) => {
    if (isGroup(node)) node.children = flattenNesting(node.children!, addsPlain, faults);
    const selectors = node.children?.some((child) => child.children) && resolve(node);
    return selectors ? flatten(node, selectors, node.children!) : node;
  });
}
