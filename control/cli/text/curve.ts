// An error curve as a table, and as a page.
import { flagOf } from "../../../common/options/parse-options.js";
import type { Curve } from "../../../simulator/curve/curve.js";
import type { CurvePoint } from "../../../simulator/curve/point.js";
import { pageOf } from "../../dashboard/page.js";
import type { Chart, Trace } from "../../dashboard/plot.js";
import { columned } from "../terminal.js";

const RATIOS = {
  packetErrorRatio: "Packet errors",
  blockErrorRatio: "Block errors",
  channelBitErrorRatio: "Channel BER",
  innerBitErrorRatio: "Inner BER",
  bitErrorRatio: "Bit errors",
} as const;
const RATIO_KEYS = Object.keys(RATIOS) as (keyof typeof RATIOS)[];

type Column = [heading: string, text: (point: CurvePoint) => string | undefined];

const COLUMNS: Column[] = [
  ["SNR dB", ({ snrDb }) => snrDb.toFixed(2)],
  ["Packets", ({ packets }) => String(packets)],
  ["Lost", ({ lostPackets }) => String(lostPackets)],
  ["Wrong", ({ wrongPackets }) => (wrongPackets > 0 ? String(wrongPackets) : undefined)],
  ...RATIO_KEYS.map((key): Column => [
    RATIOS[key],
    (point) => (point[key] === 0 ? "0" : point[key]?.toExponential(1)),
  ]),
  ["Iterations", ({ meanIterations }) => meanIterations?.toFixed(1)],
  ["MER dB", ({ merDb }) => merDb?.toFixed(1)],
];

function titleOf({ name, mode, channel }: Curve): string {
  const textOf = (value: unknown): string =>
    Array.isArray(value) ? value.map(textOf).join(Array.isArray(value[0]) ? "," : ":") : String(value);
  const flags = Object.entries(channel).map(
    ([key, value]) => `${flagOf(key)}${value === true ? "" : ` ${textOf(value)}`}`,
  );
  return `${name} ${mode}, through ${flags.join(" ")}`;
}

/** The bit error ratio (BER) that a voice channel tolerates. */
const BIT_ERROR_LIMIT = 1e-3;

function verdictOf({ thresholdDb, requiredSnrDb, requiredFor, points, isOwnFigure }: Curve): string {
  const figure = `${isOwnFigure ? "usual" : "standard's"} ${requiredSnrDb} dB for the ${requiredFor} channel`;
  if (points.length === 0) return "Nothing was measured.";
  if (points.some(({ bitErrorRatio }) => bitErrorRatio !== undefined)) {
    const good = points.at(
      1 + points.findLastIndex(({ bitErrorRatio = 1 }) => bitErrorRatio > BIT_ERROR_LIMIT),
    );
    return `The bit error ratio was ${good ? `within 1e-3 from ${good.snrDb} dB` : "over 1e-3 at the highest SNR"}. Compare the ${figure}.`;
  }
  const isLossy = points.some(({ lostPackets }) => lostPackets > 0);
  const outcome = isLossy ? "The highest SNR lost packets" : "No packet was lost";
  if (thresholdDb === undefined) return `${outcome}. Compare the ${figure}.`;
  const marginDb = thresholdDb - requiredSnrDb;
  const margin = `${Math.abs(marginDb).toFixed(2)} dB ${marginDb > 0 ? "above" : "below"}`;
  return `No packet was lost from ${thresholdDb} dB: ${margin} the ${figure}.`;
}

export function curveTable(curve: Curve): string[] {
  const columns = COLUMNS.filter(([, text]) => curve.points.some((point) => text(point) !== undefined));
  const rows = curve.points.map((point) => columns.map(([, text]) => text(point) ?? "-"));
  const table = rows.length > 0 ? columned([columns.map(([heading]) => heading), ...rows], "right") : [];
  return [titleOf(curve), ...table, verdictOf(curve)];
}

export function curvePage(curve: Curve): string {
  const { points, requiredSnrDb } = curve;
  // The standard's figure is on the axis even where it was not tried.
  const x = [...new Set([...points.map(({ snrDb }) => snrDb), requiredSnrDb])].sort((a, b) => a - b);
  const trace = (label: string, valueOf: (point: CurvePoint) => number | undefined): Trace => ({
    label,
    values: x.map(
      (snrDb) =>
        points
          .filter((point) => point.snrDb === snrDb)
          .map(valueOf)
          .at(0) ?? null,
    ),
    bridged: true,
  });
  const marks = [
    {
      x: requiredSnrDb,
      label: `${curve.isOwnFigure ? "Usual" : "Standard"}, ${curve.requiredFor}: ${requiredSnrDb} dB`,
    },
  ];
  const chart = (title: string, yLabel: string, traces: Trace[]): Chart => ({
    kind: "chart",
    title,
    xLabel: "SNR, dB",
    yLabel,
    x,
    marks,
    traces: traces.filter(({ values }) => values.some((value) => value !== null)),
  });
  const ratios = RATIO_KEYS.map((key) =>
    trace(RATIOS[key], (point) => (point[key] === 0 ? undefined : point[key])),
  );
  const onePacket: Trace = {
    ...trace("One packet in those sent", ({ packets }) => 1 / packets),
    style: "limit",
  };
  const plots = [
    { ...chart("Error ratios", "ratio", [...ratios, onePacket]), logarithmic: true },
    chart("MER", "dB", [trace("MER", ({ merDb }) => merDb)]),
    chart("Decoder iterations", "for each block", [trace("Mean", ({ meanIterations }) => meanIterations)]),
  ];
  const facts = [
    verdictOf(curve),
    "A ratio of zero has no place on the logarithmic axis, so a curve ends where its errors do.",
  ];
  return pageOf("settop simulate", [
    { heading: titleOf(curve), facts, plots: plots.filter(({ traces }) => traces.length > 0) },
  ]);
}
