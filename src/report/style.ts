import { INK, MUTED } from "./theme.js";

/** A table wider than the screen scrolls in its own box, under a shadow that shows there is more. */
export const STYLE = `
:root { color-scheme: only light; --muted: ${MUTED}; --rule: #d8dde3; --tint: #f5f7f9; }
* { box-sizing: border-box; }
body { max-width: 62rem; margin: 0 auto; padding: 2rem 1.5rem 4rem; background: #fff; color: ${INK};
  font: 1rem/1.5 Helvetica, Arial, sans-serif; overflow-wrap: anywhere;
  -webkit-text-size-adjust: 100%; }
h1 { margin: 0 0 .4rem; font-size: 1.7rem; line-height: 1.2; }
h2 { margin: 2.5rem 0 .6rem; padding-top: 1rem; border-top: 1px solid var(--rule); font-size: 1.3rem; }
h3 { margin: 1.8rem 0 .4rem; font-size: 1.05rem; }
p { max-width: 48rem; margin: .6rem 0; }
a { color: #005a8f; }
header p { max-width: none; margin: 0; }
header p, .note, dt, dd + dd { color: var(--muted); }
.lead { margin: 1.2rem 0; font-size: 1.2rem; line-height: 1.4; }
.note, dt, dd + dd, nav { font-size: .875rem; }
nav { display: flex; flex-wrap: wrap; gap: .3rem 1.1rem; margin-top: 1.5rem; }
dl { display: grid; grid-template-columns: repeat(auto-fit, minmax(9.5rem, 1fr)); gap: .7rem; margin: 1rem 0; }
dl div { padding: .7rem .9rem; border-radius: 6px; background: var(--tint); }
dd { margin: 0; }
dt + dd { font-size: 1.5rem; font-weight: 600; line-height: 1.3; }
.warnings { margin: 1rem 0; padding: .6rem 1rem .6rem 1.8rem; border-left: 4px solid #b45309; background: #fff7e8; }
.charts { display: grid; grid-template-columns: 1fr 1fr; gap: 1.5rem 2.5rem; margin: 1.2rem 0; }
.charts div { min-width: 0; max-width: 28rem; }
svg { display: block; width: 100%; height: auto; }
.table { margin: 1rem 0; }
.table p { max-width: none; margin: 0 0 .2rem; font-size: .875rem; font-weight: 600; }
.scroll { overflow-x: auto;
  background: linear-gradient(to left, #fff 60%, #fff0) right / 2.5rem 100% no-repeat local,
    linear-gradient(to left, #0004, #0000) right / .8rem 100% no-repeat scroll; }
table { border-collapse: collapse; font-size: .8125rem; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th, td { padding: .28rem .5rem; border-bottom: 1px solid var(--rule); text-align: left; vertical-align: top; }
th { border-bottom-color: var(--muted); color: var(--muted); font-weight: 600; line-height: 1.25; vertical-align: bottom; }
th:first-child, td:first-child { padding-left: 0; }
td { white-space: nowrap; }
td.long { min-width: 10rem; white-space: normal; overflow-wrap: anywhere; }
.number { text-align: right; }
pre { margin: .3rem 0 1rem; padding: .6rem .8rem; border-radius: 6px; background: var(--tint);
  font: .8125rem/1.5 ui-monospace, Menlo, Consolas, monospace; white-space: pre-wrap; }
@media screen and (max-width: 48rem) {
  body { padding: 1.2rem .75rem 3rem; }
  h1 { font-size: 1.4rem; }
  .lead { font-size: 1.08rem; }
  dt + dd { font-size: 1.25rem; }
  .charts { grid-template-columns: 1fr; }
}
@page { margin: 14mm; }
@media print {
  html { font-size: 9.5pt; }
  body { max-width: none; padding: 0; print-color-adjust: exact; }
  nav { display: none; }
  h2 { margin-top: 1.4rem; }
  h2, h3, h2 + p, h3 + p, .table p { break-after: avoid; }
  .charts { display: block; margin: .5rem 0; font-size: 0; orphans: 1; widows: 1; }
  .charts div { display: inline-block; width: 50%; max-width: none; padding: .4rem .6rem .4rem 0; vertical-align: top; }
  p, li, .charts div, dl, tr, .command, .table.short { break-inside: avoid; }
  .scroll { overflow: visible; background: none; }
  table { font-size: 7pt; }
  th, td { padding: .15rem .3rem; white-space: normal; }
  td.long { min-width: 5rem; }
}
`;
