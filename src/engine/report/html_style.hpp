// The look of a report. Every rule is under .weir, so that a notebook's own page is left alone.
#pragma once

#include <string_view>

namespace weir::engine {

inline constexpr std::string_view kReportStyle = R"(
.weir{--page:#f4f6f8;--card:#fff;--ink:#18212b;--soft:#5b6875;--rule:#e2e7ec;--bar:#3b86c4;--fall:#d0743c;--bound:#10304d;
color:var(--ink);background:var(--page);font:14px/1.45 system-ui,sans-serif;max-width:1240px;margin:0 auto;padding:20px 16px;
-webkit-print-color-adjust:exact;print-color-adjust:exact}
@media screen and (prefers-color-scheme:dark){.weir{--page:#11161c;--card:#1a222b;--ink:#e4eaf0;--soft:#98a6b4;--rule:#2b3642;--bar:#4f9bd9;--fall:#e08c58;--bound:#e4eaf0}}
.weir *{box-sizing:border-box}
.weir h1{font-size:22px;margin:0 0 2px;overflow-wrap:anywhere}
.weir h2{font-size:15px;margin:0 0 8px;overflow-wrap:anywhere}
.weir p{margin:6px 0 0;color:var(--soft);font-size:12px;overflow-wrap:anywhere}
.weir header p{font-size:14px;margin:0}
.weir code{font:11px ui-monospace,monospace;color:inherit;background:none}
.weir .cards{display:grid;grid-template-columns:repeat(auto-fit,minmax(min(100%,440px),1fr));grid-auto-flow:dense;gap:14px;margin-top:14px}
.weir .numbers{grid-template-columns:repeat(auto-fit,minmax(min(100%,150px),1fr))}
.weir section{background:var(--card);border:1px solid var(--rule);border-radius:8px;padding:14px 16px;min-width:0;overflow-x:auto;break-inside:avoid}
.weir .number{font-size:30px;font-weight:600;line-height:1.15}
.weir .number small{font-size:13px;font-weight:400;color:var(--soft);white-space:nowrap}
.weir table{width:100%;margin:0;border-collapse:collapse;table-layout:auto;font-size:13px;font-variant-numeric:tabular-nums;color:inherit}
.weir table+table,.weir .number+table{margin-top:10px}
.weir tr,.weir tbody tr:nth-child(odd){background:none}
.weir th{color:var(--soft);font-weight:500;font-size:12px;white-space:nowrap}
.weir th,.weir td{padding:3px 10px 3px 0;text-align:left;border-bottom:1px solid var(--rule)}
.weir tbody tr:last-child td{border-bottom:0}
.weir td{overflow-wrap:anywhere;unicode-bidi:isolate}
.weir .n{text-align:right;white-space:nowrap}
.weir .when{white-space:nowrap}
.weir .bound{color:var(--soft)}
.weir .bar{width:26%;min-width:56px;padding-right:0}
.weir svg{display:block;width:100%;height:12px;overflow:visible}
.weir svg rect{fill:var(--bar)}
.weir svg .fall{fill:var(--fall)}
.weir svg path{stroke:var(--bound);stroke-width:1.25;fill:none;vector-effect:non-scaling-stroke}
.weir .chart{display:grid;grid-template-columns:auto 1fr;column-gap:6px;margin-top:12px;color:var(--soft);font-size:11px;line-height:14px}
.weir .scale{display:flex;flex-direction:column;justify-content:space-between;text-align:right;margin:-7px 0}
.weir .series{height:150px;border-bottom:1px solid var(--soft);background:linear-gradient(var(--rule) 1px,transparent 0) 0 0/100% 50%}
.weir .dates{grid-column:2;position:relative;height:32px}
.weir .dates span{position:absolute;white-space:pre;padding:3px 0 0 3px;border-left:1px solid var(--soft)}
.weir .wide{grid-column:1/-1}
.weir .sorts{display:grid;grid-template-columns:repeat(var(--columns),auto)}
.weir .sorts thead,.weir .sorts tbody{display:contents}
.weir .sorts tr{display:grid;grid-column:1/-1;grid-template-columns:subgrid;order:calc(var(--rank,0)*var(--way,1))}
.weir .sorts thead tr{order:-9999}
.weir .sorts tbody tr:last-child td{border-bottom:1px solid var(--rule)}
.weir .sorts td:not(.n){min-width:7em}
.weir .sorts th{position:relative}
.weir .sorts summary{display:block;margin:0}
.weir .sorts summary::after{content:" ↕";opacity:.4}
.weir .sorts [open] summary::after{content:" ↓";opacity:1}
.weir .sorts th:has(.turn[open]) summary::after{content:" ↑";opacity:1}
.weir .sorts .turn{display:none}
.weir .sorts [open]+.turn,.weir .sorts .turn summary{display:block;position:absolute;inset:0;opacity:0}
.weir .sorts:has(.turn[open]){--way:-1}
.weir summary{color:var(--soft);font-size:12px;cursor:pointer;margin-top:6px}
.weir .notes{margin-top:14px}
@media print{.weir{--page:#fff;padding:0}.weir .cards{grid-template-columns:1fr 1fr}.weir section:only-child{grid-column:1/-1}.weir section>details summary{display:none}}
)";

inline constexpr std::string_view kPageStyle =
    ":root{color-scheme:light dark}body{margin:0;background:#f4f6f8}"
    "@media screen and (prefers-color-scheme:dark){body{background:#11161c}}"
    "@media print{body{background:#fff}}";

}  // namespace weir::engine
