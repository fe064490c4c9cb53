/** For the server's own pages and for the overlay. Sizes are in px, because a page decides what a rem is. */
export const STYLE = `
:host { all: initial !important; direction: ltr !important; }
.nbob {
  --page: #f3f2ef; --card: #fff; --code: #f8f7f5; --line: #e3e1dc; --text: #1f1e1c; --soft: #64615b;
  --error: #c0262d; --warning: #8f5b00; --link: #1757b8; --wash: #c0262d1f;
  --mono: ui-monospace, "SF Mono", "Cascadia Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace;
  color-scheme: light dark; box-sizing: border-box; margin: 0; padding: clamp(10px, 7vw - 16px, 64px) clamp(10px, 3vw, 32px);
  background: var(--page); color: var(--text); font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere;
  -webkit-text-size-adjust: 100%;
}
@media (prefers-color-scheme: dark) {
  .nbob {
    --page: #131315; --card: #1e1e21; --code: #161618; --line: #35353a; --text: #ececee; --soft: #a2a2aa;
    --error: #ff8585; --warning: #f0bd5a; --link: #8ab8ff; --wash: #ff858529;
  }
}
dialog.nbob {
  position: fixed; inset: 0; width: 100%; height: 100%; max-width: none; max-height: none; border: 0; outline: 0;
  overflow: auto; overscroll-behavior: contain; background: #101014a6; backdrop-filter: blur(3px);
}
dialog::backdrop { background: none; }
h1, h2, p, pre, figure, ul { margin: 0; }
main {
  --gap: clamp(16px, 3.5vw, 28px);
  max-width: 860px; margin: 0 auto; background: var(--card); border: 1px solid var(--line); border-radius: 12px;
  box-shadow: 0 12px 40px #00000017;
}
header { display: flex; flex-wrap: wrap; align-items: baseline; gap: 0 14px; padding: 18px var(--gap); position: relative; }
dialog header { padding-right: 60px; }
h1 { font-size: 19px; font-weight: 650; letter-spacing: -0.2px; }
header p, footer, .origin, .note { color: var(--soft); }
button {
  position: absolute; top: 11px; right: 11px; width: 42px; height: 42px; padding: 0; border: 0; border-radius: 8px;
  background: none; color: var(--soft); font: 24px/1 system-ui, sans-serif; cursor: pointer;
}
button:hover { background: var(--code); color: var(--text); }
section, footer, ul { border-top: 1px solid var(--line); }
section { display: grid; grid-template-columns: minmax(0, 1fr); gap: 10px; padding: 22px var(--gap) 24px; --tint: var(--error); }
section.warning { --tint: var(--warning); --wash: #d99a1f2e; }
.origin, figure, .note, li { font: 13px/1.6 var(--mono); }
.origin b { margin-right: 4px; padding: 3px 8px; border-radius: 5px; background: var(--wash); color: var(--tint); }
h2 { font-size: 17px; font-weight: 600; line-height: 1.4; white-space: pre-wrap; }
figure { margin-top: 2px; border: 1px solid var(--line); border-radius: 8px; background: var(--code); }
figcaption { padding: 8px 14px; color: var(--link); user-select: all; -webkit-user-select: all; }
pre { display: flex; gap: 16px; padding: 12px 14px; border-top: 1px solid var(--line); font: 14px/1.7 var(--mono); white-space: pre-wrap; tab-size: 2; }
pre span { flex: none; color: var(--soft); user-select: none; -webkit-user-select: none; }
code { font: inherit; min-width: 0; }
mark { padding: 2px 0; border-bottom: 2px solid var(--tint); border-radius: 3px 3px 0 0; background: var(--wash); color: var(--tint); }
.note, .fix { white-space: pre-wrap; }
.fix::before { content: "\\2192"; margin-right: 8px; color: var(--soft); }
footer { padding: 14px var(--gap); font-size: 13px; }
ul { padding: 10px 0; list-style: none; }
a { display: block; padding: 7px var(--gap); color: var(--link); text-decoration: none; }
.fix a { display: inline; padding: 0; }
a:hover { background: var(--code); }
`;
