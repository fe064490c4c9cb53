// Splits a stylesheet into rules and declarations where a browser would. Any text is valid input, and none is lost.
import { CssTokenizer, type TokenType } from "./css-tokens.ts";

export interface CssNode {
  /** `other` is what stands in the place of a rule or a declaration and is neither: a hack, a placeholder, a typo. */
  type: "rule" | "at-rule" | "declaration" | "comment" | "other";
  /** The property, or the at-rule's name, in lower case. */
  name: string;
  /** All that comes ahead of the block or the semicolon. */
  text: string;
  start: number;
  end: number;
  children: CssNode[] | undefined;
  /** The text is malformed, so its white space may matter, and it is only safe to copy. */
  isMalformed: boolean;
  /** Its block is too large for one tree. The rest of its rules, and then its `}`, come as nodes of their own. */
  isOpen?: true;
}

export interface CssFault {
  message: string;
  offset: number;
  fix?: string;
}

/** Deeper blocks and brackets count as malformed, so that what walks the tree may recurse. */
const MAX_DEPTH = 64;
/** In characters. The memory that a stylesheet takes as a tree grows with this. */
export const TREE_SIZE = 300_000;
const SKIPPED = "Correct it: browsers skip the rule or declaration that it is in.";
/** A placeholder, or a variable of a PostCSS plugin. */
const STANDS_IN = /^(?:__|\$)/;
const CLOSERS: Partial<Record<TokenType, string>> = { function: ")", "(": ")", "[": "]", "{": "}" };
const HOLDS_RULES = /^(?:media|supports|container|layer|starting-style|(?:-\w+-)?(?:keyframes|document))$/;

// Nearly every selector and declaration has no comment, escape, URL or unusual bracket, and needs no tokenizer.
const PLAIN = String.raw`[^{};"'\\/()[\]]*`;
const BRACKETS = String.raw`(?<![uU][rR][lL])\(${PLAIN}(?:(?<![uU][rR][lL])\(${PLAIN}\)${PLAIN}){0,9}\)`;
/** Gives the indent, the text, its property if any, and what ends it. Or it is the end of a block. */
const PLAIN_NODE = new RegExp(
  String.raw`([ \t\r\n]*)((?:((?:--|-?[a-z])[a-z\d-]{0,99}):|[.#*&:a-z])${PLAIN}(?:${BRACKETS}${PLAIN}){0,50})([{;}])|[ \t\r\n]*\}`,
  "y",
);

const isSkipped = (type: TokenType, depth: number, isRuleList: boolean): boolean =>
  type === "space" || (type === ";" && !isRuleList) || (depth === 0 && (type === "<!--" || type === "-->"));

/** One that would escape whatever is added. */
function endsInBackslash(text: string): boolean {
  let count = 0;
  while (text[text.length - 1 - count] === "\\") count++;
  return count % 2 === 1;
}

export class CssParser {
  /** What makes a browser skip a part of the text. */
  readonly faults: CssFault[] = [];
  /** What the text lacks at its end, where a browser closes all that is open. Complete after the last rule. */
  closers = "";
  readonly #tokens: CssTokenizer;
  #openBlocks = 0;

  constructor(css: string) {
    this.#tokens = new CssTokenizer(css, css.startsWith("\ufeff") ? 1 : 0);
  }

  /** The next top-level rule or comment, so that a large stylesheet is never in memory as one tree. */
  next(): CssNode | undefined {
    const node = this.#node(this.#openBlocks, true);
    if (node || this.#openBlocks === 0) return node;
    this.#openBlocks--;
    const { type, end } = this.#tokens;
    if (type === "end") this.closers += "}";
    return { type: "other", name: "", text: "}", start: end - 1, end, children: undefined, isMalformed: true };
  }

  /** Gives nothing at the end of the block. In a list of rules, a semicolon is a part of the next selector. */
  #node(depth: number, isRuleList: boolean): CssNode | undefined {
    const tokens = this.#tokens;
    PLAIN_NODE.lastIndex = tokens.end;
    const plain = PLAIN_NODE.exec(tokens.css);
    if (plain && plain[2] === undefined && depth > 0) {
      tokens.type = "}";
      tokens.end = PLAIN_NODE.lastIndex;
      return undefined;
    }
    const isRule = plain?.[4] === "{";
    if (plain && (isRule ? depth < MAX_DEPTH && !plain[2]!.startsWith("--") : plain[3] && !isRuleList)) {
      const start = tokens.end + plain[1]!.length;
      tokens.end = PLAIN_NODE.lastIndex - (plain[4] === "}" ? 1 : 0);
      const text = plain[2]!;
      const name = plain[3] ?? "";
      const node: CssNode = { type: "declaration", name, text, start, end: 0, children: undefined, isMalformed: false };
      if (isRule) this.#readBlock(node, depth, isRuleList);
      node.end = tokens.end;
      return node;
    }
    return this.#anyNode(depth, isRuleList);
  }

  #anyNode(depth: number, isRuleList: boolean): CssNode | undefined {
    const tokens = this.#tokens;
    let type = tokens.next();
    while (isSkipped(type, depth, isRuleList)) type = tokens.next();
    if (type === "end" || (type === "}" && depth > 0)) return undefined;
    const { css, start } = tokens;
    const node: CssNode = { type: "other", name: "", text: "", start, end: 0, children: undefined, isMalformed: false };
    if (type === "comment") {
      node.type = "comment";
      node.text = tokens.text + this.#closeToken();
      node.end = tokens.end;
      return node;
    }

    if (type === "at-keyword") {
      node.type = "at-rule";
      node.name = tokens.name;
    } else if (type === "ident" && !isRuleList) {
      const { name, end } = tokens;
      if (tokens.nextSignificant() === ":") {
        node.type = "declaration";
        node.name = name;
      } else {
        tokens.end = end;
        tokens.next();
      }
    }
    const closers = this.#skipText(node, depth, isRuleList && node.type !== "at-rule");
    node.text = css.slice(start, tokens.start) + closers;
    if (tokens.type === "{") this.#readBlock(node, depth, isRuleList);
    else if (tokens.type === "}") tokens.end = tokens.start;
    else if (tokens.type === "end" && depth === 0 && !STANDS_IN.test(node.text)) {
      this.closers += node.type === "at-rule" ? ";" : "{}";
    }
    node.end = tokens.end;

    // A stray semicolon is harmless if no rule follows it.
    if (node.type === "other" && /^;[;\s]*$/.test(node.text)) this.faults.pop();
    if (node.type === "other" && /^[a-z-][^:]*$/i.test(node.text) && !node.text.includes("__")) {
      this.#fault(node, `Unknown word ${/^\S{1,40}/.exec(node.text)![0]}`, start);
    }
    return node;
  }

  #readBlock(node: CssNode, depth: number, isRuleList: boolean): void {
    if (node.type !== "at-rule") {
      node.type = "rule";
      node.name = "";
    }
    const holdsRules = isRuleList && HOLDS_RULES.test(node.name);
    node.children = [];
    for (let child; (child = this.#node(depth + 1, holdsRules));) {
      node.children.push(child);
      if (holdsRules && child.end - node.start > TREE_SIZE && (child.isOpen || !node.name.endsWith("keyframes"))) {
        node.isOpen = true;
        this.#openBlocks++;
        return;
      }
    }
    if (this.#tokens.type !== "end") return;
    if (this.closers === "")
      this.faults.push({ message: "Unclosed block", offset: node.start, fix: "Add the missing }." });
    this.closers += "}";
  }

  /** Moves on to the token that ends a node's text. Gives what must be added if that is the end of the stylesheet. */
  #skipText(node: CssNode, depth: number, isSelector: boolean): string {
    const tokens = this.#tokens;
    const opensBlock = depth < MAX_DEPTH && !(node.type === "declaration" && node.name.startsWith("--"));
    const open: string[] = [];
    let [closers, openedAt] = ["", 0];
    for (let { type } = tokens; type !== "end"; type = tokens.next()) {
      if (type === "ident" || type === "space" || type === "number") continue;
      if (open.length === 0) {
        if ((type === "{" && opensBlock) || (type === "}" && depth > 0) || (type === ";" && !isSelector)) return "";
        if (type === "}" || type === ";") this.#fault(node, `Unexpected ${type}`, tokens.start);
        openedAt = tokens.start;
      }
      const closer = CLOSERS[type];
      if (closer) node.isMalformed = open.push(closer) + depth > MAX_DEPTH || node.isMalformed;
      else if (type === open.at(-1)) open.pop();
      else if (type === "bad-string") this.#fault(node, "Unclosed string", tokens.start);
      else if (type === "bad-url") this.#fault(node, "This URL needs quotes", tokens.start);
      else if (type === ")" || type === "]" || type === "}") node.isMalformed = true;
      else if (type === "delim" && tokens.css[tokens.start] === "\\") node.isMalformed = true;
      if (tokens.end === tokens.css.length) closers = this.#closeToken();
    }
    if (open.length > 0) this.#fault(node, "Unclosed bracket", openedAt);
    if (closers === "" && endsInBackslash(tokens.css)) {
      node.isMalformed = true;
      closers = this.closers = "\n";
    }
    const brackets = open.toReversed().join("");
    this.closers += brackets;
    return closers + brackets;
  }

  /** What the current token lacks, if the end of the stylesheet cuts it off. */
  #closeToken(): string {
    const { type, text, start, isUnclosed } = this.#tokens;
    if (!isUnclosed && (type !== "bad-url" || text.endsWith(")"))) return "";
    this.faults.push({ message: `Unclosed ${type.endsWith("url") ? "URL" : type}`, offset: start });
    const lineBreak = endsInBackslash(text) ? "\n" : "";
    return (this.closers = type === "comment" ? "*/" : lineBreak + (type === "string" ? text[0]! : ")"));
  }

  #fault(node: CssNode, message: string, offset: number): void {
    if (!node.isMalformed) this.faults.push({ message, offset, fix: SKIPPED });
    node.isMalformed = true;
  }
}

/** A node that stands for another one, or is added for it. */
export const copyOf = (node: CssNode, text: string, children = node.children): CssNode => ({ ...node, text, children });
