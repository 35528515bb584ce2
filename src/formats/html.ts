/** What the reports share. Each is one page that needs nothing else. */

export const escaped = (text: string): string => text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);

export const REPORT_STYLE = `body{font:15px/1.5 system-ui,sans-serif;color:#1c2430;max-width:1120px;margin:2rem auto;padding:0 1rem}
h2{margin-top:2.2rem}table{border-collapse:collapse;font-size:13px;font-variant-numeric:tabular-nums;width:100%}
td,th{padding:4px 6px;text-align:right;border-bottom:1px solid #dde1e6;white-space:nowrap}td:first-child,th:first-child{text-align:left}
.scroll{overflow-x:auto}svg{width:100%}text{font-size:13px;fill:#3b4654}.legend span{margin-right:1.1rem;white-space:nowrap}
.legend i{display:inline-block;width:12px;height:12px;margin-right:5px}small{color:#566170}`;
