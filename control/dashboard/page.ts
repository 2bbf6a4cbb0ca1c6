// A self-contained HTML file: the findings as text, and the plots with the script that draws them.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { Section } from "./plot.js";

/** A page may load nothing and run nothing, unless it adds to this policy. */
export const PAGE_POLICY = "default-src 'none'; style-src 'unsafe-inline'";

const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #f5f6f8; max-width: 1400px; margin: auto; padding: 16px 24px; }
h1 { font-size: 22px; } h2 { font-size: 18px; margin: 0 0 8px; }
section { background: #fff; border: 1px solid #dde1e6; border-radius: 6px; padding: 16px 20px; margin: 16px 0; overflow-wrap: anywhere; }
p { margin: 3px 0; } .fact { color: #4a5563; }
.fault, .healthy { border-left: 4px solid #c8362d; background: #fdf1f0; padding: 6px 10px; margin: 6px 0; }
.healthy { border-color: #2a8a5b; background: #eef8f2; }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 520px), 1fr)); gap: 8px 24px; }
figure { margin: 12px 0 0; min-width: 0; } figcaption { font-weight: 600; }
`;
/** This overrides uPlot's own style, so it comes after that. */
const PLOT_STYLE = ".uplot { margin: auto; } .u-legend { font-size: 12px; }";

export function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

/** The start of a page that is one file. `style` is added to the one that all pages share. */
export function pageHead(title: string, style: string, policy = PAGE_POLICY): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>${escaped(title)}</title>
<style>${STYLE}${style}</style>`;
}

function sectionHtml({ heading, faults, facts }: Section): string {
  const paragraph = (kind: string) => (text: string) => `<p class="${kind}">${escaped(text)}</p>`;
  const verdict =
    faults?.length === 0
      ? [paragraph("healthy")("No fault was found.")]
      : (faults ?? []).map(paragraph("fault"));
  return [
    "<section>",
    `<h2>${escaped(heading)}</h2>`,
    ...verdict,
    ...facts.map(paragraph("fact")),
    '<div class="plots"></div>',
    "</section>",
  ].join("\n");
}

const read = (name: string): string => readFileSync(createRequire(import.meta.url).resolve(name), "utf8");

/** One of the dashboard's modules, to be inlined after those that it imports. */
export function browserModule(name: string): string {
  return read(`#browser/${name}`).replace(/^import [^;]*;$/gm, "");
}

/** Every "<" in the data is escaped, so that nothing in it can end the script element. */
export function scriptJson(data: unknown): string {
  return JSON.stringify(data).replaceAll("<", "\\u003c");
}

/** `script` runs after the sections' plots are drawn. */
export function pageOf(title: string, sections: Section[], script = ""): string {
  const plots = scriptJson(sections.map((section) => section.plots));
  const style = read("uplot/dist/uPlot.min.css") + PLOT_STYLE;
  return `${pageHead(title, style, `${PAGE_POLICY}; script-src 'unsafe-inline'`)}
<h1>${escaped(title)}</h1>
<p class="fact">Drag across a plot to zoom in, and double-click to zoom out.</p>
${sections.map(sectionHtml).join("\n")}
<script>${read("uplot/dist/uPlot.iife.min.js")}</script>
<script type="module">
${browserModule("draw-plots.js")}
const plots = ${plots};
document.querySelectorAll(".plots").forEach((parent, i) => drawPlots(parent, plots[i]));
${script}
</script>
</html>
`;
}
