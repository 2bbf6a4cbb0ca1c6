import type { Indicator } from "./indicators.js";

function indicatorLine({ number, name, count, pids, firstSeconds }: Indicator): string {
  const where = [
    pids.length > 0 && `PID ${pids.join(" ")}`,
    firstSeconds !== undefined && `first at ${firstSeconds} s`,
  ].filter(Boolean);
  return `  ${number.padEnd(6)}${name.padEnd(34)}${String(count).padStart(6)}  ${where.join(", ")}`.trimEnd();
}

/** It says that there are no errors only if every indicator was measured. */
export function indicatorParagraph(indicators: Indicator[]): string[] {
  const raised = indicators.filter(({ count }) => count > 0);
  const unmeasured = indicators.filter(({ measured }) => measured === false).length;
  const rest = `${unmeasured} of ${indicators.length} indicators not measured`;
  if (raised.length > 0)
    return [`TR 101 290 errors${unmeasured > 0 ? ` (${rest})` : ""}`, ...raised.map(indicatorLine)];
  return [unmeasured > 0 ? `TR 101 290: ${rest}, and none of the others raised` : "No TR 101 290 errors"];
}

export function indicatorWarnings(indicators: Indicator[]): string[] {
  const raised = indicators.filter(({ priority, count }) => priority < 3 && count > 0);
  return raised.length > 0
    ? [`TR 101 290: ${raised.map(({ name, count }) => `${count} ${name}`).join(", ")}`]
    : [];
}
