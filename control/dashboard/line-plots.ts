// The plots of one line, from whichever measurements there are.
import { modulationName } from "../../demux/docsis/dpd.js";
import { rounded } from "../../common/units.js";
import { clamp, modulo, nextPowerOfTwo, range, toDb } from "../../common/maths.js";
import {
  type AssessmentOptions,
  type LineRecord,
  loadingsOf,
  responseOf,
} from "../../pnm/diagnosis/assessment.js";
import type { Finding } from "../../pnm/diagnosis/finding.js";
import { findPaths, type PathDecomposition } from "../../pnm/diagnosis/paths.js";
import { findTapPaths } from "../../pnm/diagnosis/tap-paths.js";
import { tapShares } from "../../pnm/measurements/tap-metrics.js";
import { delayProfile, withGapsBridged } from "../../frontends/dsp/delay-profile.js";
import { groupDelay } from "../../pnm/diagnosis/shape.js";
import type { RxMerEnvelope } from "../../pnm/plant/rxmer-envelope.js";
import { requiredSnrOf } from "../../pnm/diagnosis/bit-loading.js";
import {
  type EqualiserTaps,
  frequencyAt,
  type FrequencyGrid,
  lastOfType,
} from "../../pnm/measurements/measurement.js";
import { addPath } from "../../pnm/measurements/response.js";
import { levelsOf, meanOf, powersOf, statisticsOf } from "../../pnm/measurements/statistics.js";
import type { Chart, Plot, Trace } from "./plot.js";

const MAX_LIMITS = 5;
const OVERSAMPLING = 4;
/** The impulse response is plotted down to this level. */
const FLOOR_DB = -80;
/** The impulse response spans at least this many resolution cells, each one over the bandwidth. */
const MIN_CELLS = 100;

const SPECTRUM_KINDS: Finding["kind"][] = [
  "ingress",
  "suck-out",
  "roll-off",
  "filter",
  "resonant-peak",
  "adjacency",
  "missing-channel",
];

interface PlottedLine {
  record: LineRecord;
  findings: Finding[];
  envelope?: RxMerEnvelope;
}

export function traceOf(label: string, values: ArrayLike<number>, style?: Trace["style"]): Trace {
  return {
    label,
    style,
    values: Array.from(values, (value) => (Number.isFinite(value) ? rounded(value, 2) : null)),
  };
}

export function chartOf(title: string, xLabel: string, yLabel: string, x: number[], traces: Trace[]): Chart {
  return { kind: "chart", title, xLabel, yLabel, x, traces };
}

function overFrequency(
  { record, findings }: PlottedLine,
  grid: FrequencyGrid,
  count: number,
  kinds: Finding["kind"][],
): Pick<Chart, "kind" | "x" | "xLabel" | "marks"> {
  const sense = record.recording?.inverted ? -1 : 1;
  const marks = findings
    .filter(({ kind }) => kinds.includes(kind))
    .map(({ kind, frequencyHz, frequencyOffsetHz = 0 }) => ({
      x: (frequencyHz ?? sense * frequencyOffsetHz) / 1e6,
      label: kind,
    }));
  const x = range(0, count - 1).map((k) => rounded(frequencyAt(grid, k) / 1e6, 5));
  return { kind: "chart", x, xLabel: record.absolute ? "MHz" : "MHz from the centre", marks };
}

/** Smooths the required MER, since pilots have none and mixed modulation alternates, which would break the trace. */
function smoothed(needs: Float32Array, merDb: Float32Array): Float32Array {
  return needs.map((_, k) =>
    Number.isNaN(merDb[k]) ? NaN : meanOf(needs.subarray(Math.max(0, k - 6), k + 6)),
  );
}

function merPlots(line: PlottedLine, options: AssessmentOptions): Plot[] {
  const { record, envelope } = line;
  const rxMer = lastOfType(record.measurements, "rxmer");
  if (!rxMer) return [];
  const loadings =
    record.prefixSeconds === null || rxMer.upstream
      ? []
      : loadingsOf(rxMer, record.measurements, options).all.slice(-MAX_LIMITS);
  const limits = loadings.map((loading) =>
    traceOf(`${loading.name} needs`, smoothed(requiredSnrOf(loading), rxMer.merDb), "limit"),
  );
  const measured = envelope
    ? [
        traceOf("most", envelope.maxDb, "faint"),
        traceOf("least", envelope.minDb, "faint"),
        traceOf("mean", envelope.mean.merDb),
      ]
    : [traceOf("RxMER", rxMer.merDb)];
  const axis = overFrequency(line, rxMer, rxMer.merDb.length, ["ingress", "roll-off", "suck-out"]);
  return [{ ...axis, title: "RxMER", yLabel: "dB", leastSpan: 12, traces: [...measured, ...limits] }];
}

/** The aligned response with its gaps filled as its paths would fill them, because holes would ring like echoes. */
function completed({ aligned, direct, echoes }: PathDecomposition): Float32Array {
  const filled = withGapsBridged(direct);
  for (const { gain, delay } of echoes) addPath(filled, gain, delay);
  return aligned.map((value, i) => (Number.isNaN(value) ? filled[i] : value));
}

function tapPlot(taps: EqualiserTaps): Plot {
  const levels = tapShares(taps).map((share) => Math.max(FLOOR_DB, toDb(share)));
  return chartOf("Pre-equaliser", "tap", "dB of all the energy", range(1, levels.length), [
    traceOf("energy", levels),
  ]);
}

function impulsePlot(aligned: Float32Array, stepHz: number, findings: Finding[]): Plot {
  const profile = delayProfile(aligned, nextPowerOfTwo((OVERSAMPLING * aligned.length) / 2));
  const binUs = 1e6 / stepHz / profile.length;
  const marks = findings.flatMap(({ delayUs, levelDb }) =>
    delayUs === undefined ? [] : { x: delayUs, label: `${levelDb ?? 0} dB` },
  );
  const minSpanUs = (2e6 * MIN_CELLS) / stepHz / aligned.length;
  const earliest = Math.min(-minSpanUs / 8, ...marks.map(({ x }) => 1.3 * x));
  const latest = Math.max(minSpanUs, ...marks.map(({ x }) => 1.3 * x));
  const binAt = (us: number): number =>
    clamp(Math.round(us / binUs), -profile.length / 2, profile.length / 2);
  const bins = range(binAt(earliest), binAt(latest));
  const levels = bins.map((n) => Math.max(FLOOR_DB, toDb(profile[modulo(n, profile.length)] / profile[0])));
  const x = bins.map((n) => rounded(n * binUs, 4));
  const traces = [traceOf("level", levels)];
  return { ...chartOf("Impulse response", "µs after the main path", "dB", x, traces), marks };
}

function responsePlots(line: PlottedLine): Plot[] {
  const response = responseOf(line.record.measurements);
  if (!response || (statisticsOf(powersOf(response.values))?.count ?? 0) < 8) return [];
  const taps = lastOfType(line.record.measurements, "pre-equalizer-taps");
  const paths = taps ? findTapPaths(taps) : findPaths(response.values);
  const { aligned, direct, echoes } = paths;
  const delays = groupDelay(direct, response);
  const levels = [
    traceOf("response", levelsOf(aligned)),
    ...(echoes.length > 0 ? [traceOf("without echoes", levelsOf(direct))] : []),
  ];
  const plots: Plot[] = [
    {
      ...overFrequency(line, response, aligned.length / 2, ["suck-out", "roll-off", "ripple"]),
      title: "Frequency response",
      yLabel: "dB",
      leastSpan: 6,
      traces: levels,
    },
    taps ? tapPlot(taps) : impulsePlot(completed(paths), response.stepHz, line.findings),
  ];
  const delayAxis = overFrequency(line, delays, delays.values.length, ["group-delay"]);
  if (delays.values.length > 2)
    plots.push({
      ...delayAxis,
      title: "Group delay, without echoes",
      yLabel: "ns",
      leastSpan: 100,
      traces: [traceOf("delay", delays.values)],
    });
  return plots;
}

function samplePlots(line: PlottedLine): Plot[] {
  const { measurements } = line.record;
  const plots: Plot[] = [];
  const constellation = lastOfType(measurements, "constellation");
  if (constellation) {
    const points = Array.from(constellation.values, (part) => rounded(part, 3));
    plots.push({ kind: "scatter", title: `Constellation: ${modulationName(constellation.bits)}`, points });
  }
  const spectrum = lastOfType(measurements, "spectrum");
  if (spectrum) {
    const axes = spectrum.segments.map((segment) =>
      overFrequency(line, segment, segment.levelsDb.length, SPECTRUM_KINDS),
    );
    const levels = spectrum.segments.flatMap(({ levelsDb }) => [...levelsDb]);
    const traces = [traceOf("level", levels)];
    plots.push({
      ...axes[0],
      x: axes.flatMap(({ x }) => x),
      title: "Spectrum",
      yLabel: `${spectrum.unit} a bin`,
      traces,
    });
  }
  const symbol = lastOfType(measurements, "symbol-capture");
  if (symbol) {
    const magnitudes = powersOf(symbol.values).map(Math.sqrt);
    const x = Array.from(magnitudes, (_, n) => rounded((1e6 * n) / symbol.sampleRate, 4));
    plots.push(chartOf("Captured symbol", "µs", "magnitude", x, [traceOf("magnitude", magnitudes)]));
  }
  const histogram = lastOfType(measurements, "histogram");
  if (histogram) {
    const x = histogram.hits.map((_, bin) => bin - (histogram.hits.length - 1) / 2);
    const hits = histogram.hits.map((count) => count || NaN);
    const chart = chartOf("Histogram of the samples", "bin", "hits", x, [traceOf("hits", hits)]);
    plots.push({ ...chart, logarithmic: true });
  }
  return plots;
}

export function linePlots(line: PlottedLine, options: AssessmentOptions): Plot[] {
  return [...merPlots(line, options), ...responsePlots(line), ...samplePlots(line)];
}
