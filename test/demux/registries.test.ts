import { afterEach, describe, expect, it } from "vitest";
import { z } from "zod";
import { analysisLines } from "../../control/cli/text/analysis.js";
import { summarise } from "../../control/cli/text/summary.js";
import { LINK_LAYERS } from "../../demux/link-registry.js";
import { MONITORS } from "../../demux/monitor/registry.js";
import { reportSchema } from "../../index.js";
import { analyse, programme, readStream } from "../support/streams.js";

const registered = [LINK_LAYERS, MONITORS].map((list) => ({ list, length: list.length }));
afterEach(() => {
  for (const { list, length } of registered) list.length = length;
});

const textOf = (summary) => summarise({ ...summary, packets: 0, datagrams: summary.datagrams.length });

describe("the link layer registry", () => {
  it("keeps the order of the keys in the summary and the report", () => {
    const keys = (object) => Object.keys(object).join(" ");
    expect(keys(readStream(programme(1)))).toContain(
      "type streams plps counters analysis docsis timeSlicing serviceList",
    );
    expect(keys(reportSchema.shape)).toContain(
      "counters streams plps datagrams packets analysis bursts channels docsis pnm",
    );
    expect(keys(reportSchema.shape)).toContain("alerts timeSlicing serviceList overload warnings");
    expect(keys(analyse(programme(1)))).toMatch(/pids flow timing indicators dvbRcs ipos$/);
  });

  it("needs only an entry to unwrap a new layer and to warn of it", () => {
    LINK_LAYERS.push({
      name: "XYZ",
      warnings: { xyzRuns: ["Seen", "run"] },
      create: ({ counters, datagrams }) => ({
        pushTransport: () => counters.add("xyzRuns"),
        flush: () => datagrams([Uint8Array.of(7)]),
      }),
    });
    const summary = readStream(programme(1));
    expect(summary.datagrams).toEqual([Uint8Array.of(7)]);
    expect(textOf(summary)).toContain(`Seen: ${summary.counters.xyzRuns} runs`);
  });

  it("names every layer that was tried on a PID", () => {
    expect(() => readStream(programme(1), { pid: 0 })).toThrow("PID 0 carries no T2-MI and no MPE.");
    LINK_LAYERS.push({ name: "XYZ", create: () => ({ readPid: () => ({ found: false, push() {} }) }) });
    expect(() => readStream(programme(1), { pid: 0 })).toThrow("no MPE and no XYZ.");
  });
});

describe("the monitor registry", () => {
  it("needs only an entry to feed a new monitor and to print its result", () => {
    MONITORS.push({
      key: "calls",
      schema: z.unknown(),
      create({ now }) {
        const calls = { packets: 0, sections: 0, checks: 0 };
        return {
          push: () => calls.packets++,
          addSection: () => calls.sections++,
          check: () => calls.checks++,
          flush: () => (calls.endSeconds = now()),
          describe: () => calls,
        };
      },
      notes: ({ packets }) => [`Note of ${packets}`],
      paragraph: () => ["Paragraph"],
      warnings: () => ["Warning"],
    });
    const summary = readStream(programme(1));
    const { calls } = summary.analysis;
    expect(calls).toMatchObject({ packets: 1000, endSeconds: expect.closeTo(1, 1) });
    expect(Math.min(calls.sections, calls.checks)).toBeGreaterThan(10);
    expect(analysisLines(summary.analysis).join("\n")).toMatch(
      /Note of 1000\n\n[^]*TR 101 290[^]*\n\nParagraph\n\nNot measured/,
    );
    expect(textOf(summary)).toEqual(expect.arrayContaining(["Note of 1000", "Warning"]));
  });
});
