// What the server and the client in its pages say to each other.

export const CLIENT_PATH = "__nbob/client.js";
export const LIVE_PATH = "__nbob/live";

/** What `__BUILD__` becomes. */
export const BUILD_NAME = /build-[a-zA-Z\d]{8}(?![a-zA-Z\d])/g;

export const withoutBuildName = (text: string): string => text.replace(BUILD_NAME, "__BUILD__");

/** Text is always text, so nothing in a diagnostic can become an element. */
export type Markup = string | { tag: string; attributes: Record<string, string>; children: Markup[] };

export interface Change {
  /** The version that it leads from. */
  from: string;
  paths: string[];
  /** They are all stylesheets and images. */
  canSwap: boolean;
  /** The fingerprinted names under which a page may know these files. */
  renames: [former: string, current: string][];
}

export interface State {
  type: "state";
  /** Of the last build that succeeded. */
  version: string;
  /** Whether pages are to keep up with builds. */
  follows: boolean;
  change: Change | undefined;
  problems: Markup | undefined;
}

/** A call of the console, or an uncaught error. */
export interface ConsoleMessage {
  type: "console";
  level: "log" | "warning" | "error";
  text: string;
  stack: string;
}

/** Where an element is: the id of an ancestor or of itself, then positions among children. */
export type Address = [id: string, ...steps: number[]];

export type Action =
  | { kind: "navigate" }
  | { kind: "scroll"; target: Address | null; x: number; y: number }
  | { kind: "click"; target: Address }
  | { kind: "input" | "change"; target: Address; value: string; checked: boolean; selected: number[] };

/** Something that a person did in the page at `url`. */
export interface Gesture {
  type: "gesture";
  url: string;
  action: Action;
}

export type ToPage = State | Gesture;
export type FromPage = ConsoleMessage | Gesture;
