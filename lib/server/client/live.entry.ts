// The script that the server adds to each page.
import { connect } from "./connect.ts";
import { forwardConsole } from "./forward-console.ts";
import { recordGestures, replay } from "./mirror.ts";
import { hideOverlay, replacePanel, showOverlay } from "./overlay.ts";
import { CLIENT_PATH, LIVE_PATH, type State } from "./protocol.ts";
import { reload, restoreScroll } from "./reload.ts";
import { swap } from "./swap.ts";

const script = document.currentScript as HTMLScriptElement;
const root = new URL(script.src.slice(0, -CLIENT_PATH.length));
const flags = script.dataset.flags!.split(" ");
const isErrorPage = flags.includes("error");
const mirrors = flags.includes("mirror") && window === top;
let version = script.dataset.version;
/** Swaps take turns, so that an older stylesheet cannot land after a newer one. */
let swapping = Promise.resolve();

// The page's scripts and selectors then find it as it was written.
script.remove();

const send = connect(new URL(LIVE_PATH, root), (message) => {
  if (message.type === "state") follow(message);
  else if (mirrors) replay(message);
});
if (flags.includes("console")) forwardConsole(send);
if (mirrors) recordGestures(send);
if (!isErrorPage) restoreScroll();

function follow({ version: latest, follows, change, problems }: State): void {
  if (isErrorPage) return problems ? replacePanel(problems) : reload();
  if (!follows) return;
  if (problems) return showOverlay(problems);
  hideOverlay();
  if (latest === version) return;

  // A page that has missed a build cannot know what changed.
  const known = change?.from === version ? change : undefined;
  version = latest;
  const event = new CustomEvent("nbob:change", {
    bubbles: true,
    cancelable: true,
    detail: { paths: known?.paths ?? [] },
  });
  if (!document.dispatchEvent(event)) return;
  if (known?.canSwap) swapping = swapping.then(() => swap(known, root, latest)).catch(reload);
  else reload();
}
