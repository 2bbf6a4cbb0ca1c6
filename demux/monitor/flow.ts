import { counted } from "../../common/units.js";
import { type Flow, flowSchema } from "../delivery.js";
import type { MonitorEntry } from "./contract.js";
import type { NotMeasured } from "./fault.js";

function unmeasuredOf({ protocol, jitterMs, maxGapMs }: Flow): NotMeasured[] {
  const entries = [
    protocol === "udp" && {
      what: "Lost datagrams",
      cause: "plain UDP has no sequence numbers, so lost packets are counted by their continuity counters",
    },
    maxGapMs === undefined && {
      what: "Network jitter and delivery index",
      cause: "the datagrams have no times of arrival that differ",
    },
    maxGapMs !== undefined &&
      jitterMs === undefined && {
        what: "Network jitter",
        cause: "neither RTP nor enough PCRs say when the datagrams were sent",
      },
  ];
  return entries.filter((entry) => entry !== false);
}

function lossesOf(flow: Flow): string[] {
  const { lostDatagrams, lostPackets, reorderedDatagrams, duplicateDatagrams, droppedDatagrams } = flow;
  return [
    ...(lostDatagrams === undefined ? [] : [`${lostDatagrams} lost`]),
    ...(flow.fec ? [`${flow.recoveredDatagrams} restored by FEC`] : []),
    `${reorderedDatagrams} reordered`,
    ...(flow.lateDatagrams ? [`${flow.lateDatagrams} too late to be put in order`] : []),
    `${duplicateDatagrams} duplicated`,
    ...(droppedDatagrams ? [`${droppedDatagrams} dropped because settop fell behind`] : []),
    ...(flow.foreignDatagrams ? [`${flow.foreignDatagrams} more without transport packets`] : []),
    `${counted(lostPackets, "packet")} lost or out of order`,
  ];
}

/** What is left of an RTP flow's troubles once it has been put in order. */
function outcomeOf({ missingDatagrams, lostPackets }: Flow): string[] {
  if (missingDatagrams === undefined || lostPackets === 0) return [];
  return [`After reordering and any FEC, the stream lacks ${counted(missingDatagrams, "datagram")}`];
}

/** The figures of a flow for people, under a heading. */
export function flowLines(flow: Flow): string[] {
  const { protocol, destination, jitterMs, maxJitterMs, maxGapMs, maxDelayFactorMs } = flow;
  const lines = [
    `${counted(flow.datagrams, "datagram")}: ${lossesOf(flow).join(", ")}`,
    ...outcomeOf(flow),
    flow.fec &&
      `FEC (SMPTE 2022-1): ${flow.fec.columns} columns, ${flow.fec.rows ?? "an unknown number of"} rows`,
    jitterMs !== undefined && `Jitter (RFC 3550): ${maxJitterMs} ms at worst, ${jitterMs} ms at the end`,
    maxDelayFactorMs !== undefined &&
      `Media delivery index (DF:MLR): ${maxDelayFactorMs.toFixed(1)}:${flow.maxMediaLossRate} at worst`,
    maxGapMs !== undefined && `Longest wait for a datagram: ${maxGapMs} ms`,
  ];
  return [
    `${protocol.toUpperCase()} flow${destination ? ` to ${destination}` : ""}`,
    ...lines.flatMap((line) => (line ? `  ${line}` : [])),
  ];
}

const schema = flowSchema.optional().describe("of the UDP or RTP datagrams, live or in a capture");

/** Reports what the input's reader measured of the datagrams. */
export const flow: MonitorEntry<"flow", typeof schema> = {
  key: "flow",
  schema,
  create() {
    let latest: Flow | undefined;
    return {
      addDelivery: (_, delivery) => void (latest = delivery?.flow ?? latest),
      notMeasured: () => (latest ? unmeasuredOf(latest) : []),
      describe: () => latest,
    };
  },
  paragraph: flowLines,
  warnings(result) {
    const { lostPackets, duplicateDatagrams, droppedDatagrams = 0, foreignDatagrams = 0 } = result;
    const isClean = lostPackets + duplicateDatagrams + droppedDatagrams + foreignDatagrams === 0;
    return isClean ? [] : [`Datagrams: ${lossesOf(result).join(", ")}`, ...outcomeOf(result)];
  },
};
