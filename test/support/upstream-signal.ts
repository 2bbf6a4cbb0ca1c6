// An upstream from the modulator through the whole receiver, and the downstream that would have told its plan.
import { from, tap } from "rxjs";
import { buildMap, IUC } from "../../demux/docsis/map.js";
import { minislotSubcarriers } from "../../demux/docsis/minislots.js";
import { buildRangingResponse } from "../../demux/docsis/rng-rsp.js";
import { buildUcd } from "../../demux/docsis/ucd.js";
import { lineOptions, LineMonitor } from "../../receiver/line/line-monitor.js";
import { runNow } from "../../receiver/operators/run-now.js";
import { decodeSamples } from "../../receiver/pipeline.js";
import { ReportBuilder } from "../../receiver/report.js";
import { numberedPackets, PacketChecker } from "../../simulator/curve/traffic.js";
import { SimulatedSignal } from "../../simulator/signal.js";
import { upTo } from "./packets.js";

export const standard = "docsis31-upstream";

/** `options` may be a function of the signal's plan. */
export function receiveUpstream(settings, options = {}) {
  const given = { standard, bandwidth: 10e6, duration: 0.012, format: "cf32", ...settings };
  const signal = new SimulatedSignal(given, numberedPackets);
  const { upstreamPlan } = signal.modulator.receiverOptions;
  const own = typeof options === "function" ? options(upstreamPlan) : options;
  const builder = new ReportBuilder(new LineMonitor({}, lineOptions.parse({})));
  const checker = new PacketChecker();
  const events = [];
  const take = (event) => {
    builder.add(event);
    events.push(event);
    if (event.type === "datagrams") for (const frame of event.packets) checker.addDatagram(frame);
  };
  const receiver = { standard, sampleRate: signal.sampleRate, threads: 1, upstreamPlan, ...own };
  runNow(from(signal.blocks()).pipe(decodeSamples(receiver, {}), tap(take)));
  const streams = [...checker.arrived.values()].map((numbers) => [...numbers].sort((a, b) => a - b));
  return { report: builder.build(), events, streams };
}

function grantMap(header, start, grants, length) {
  const elements = grants.flatMap(({ sid, iuc, minislot, minislots }) => [
    { sid, iuc, offset: minislot },
    { sid: 0, iuc: IUC.request, offset: minislot + minislots },
  ]);
  elements.push({ sid: 0, iuc: IUC.end, offset: length });
  const backoffs = { rangingBackoff: [1, 4], dataBackoff: [1, 4] };
  return buildMap({
    kind: "grants",
    version: 5,
    ...header,
    startMinislot: start,
    ackMinislot: 0,
    ...backoffs,
    elements,
  });
}

/** The frames that announce so many cycles of a plan that repeats. The count of minislots starts at `origin`. */
export function downstreamFrames({ channels: [plan], modems }, cycles, origin) {
  const { ucd, repeatFrames, grants, probes } = plan;
  const perFrame = minislotSubcarriers(ucd).length;
  const header = { channelId: ucd.channelId, ucdCount: ucd.changeCount };
  const countAt = (frame) => (origin + frame * perFrame) % 2 ** 32;
  const maps = upTo(cycles).flatMap((cycle) => [
    ...grantMap(header, countAt(cycle * repeatFrames), grants, repeatFrames * perFrame),
    ...probes.flatMap(({ frame, ...probe }) =>
      buildMap({
        kind: "probes",
        ...header,
        startMinislot: countAt(cycle * repeatFrames + frame),
        probes: [{ ...probe, measuresMer: true, frame: 0 }],
      }),
    ),
  ]);
  const responses = modems.flatMap(({ sid, channelId, mac }) =>
    buildRangingResponse(Buffer.from(mac.replaceAll(":", ""), "hex"), { sid, channelId }),
  );
  // The UCD comes late, and its snapshot is of a later frame.
  return [
    ...maps,
    ...buildUcd({ ...ucd, snapshot: { ticks: 0, fraction: 0, minislot: countAt(1000) } }),
    ...responses,
  ];
}
