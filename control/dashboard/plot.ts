// A plot as data. The server makes these, and draw-plots.ts draws them in a browser.

export interface Trace {
  label: string;
  /** A value is null where nothing was measured. */
  values: (number | null)[];
  /** "limit" is a level to compare with, and "faint" is a background trace. */
  style?: "limit" | "faint" | "bars" | "fault";
  /** Whether the line is drawn across nulls. */
  bridged?: boolean;
}

export interface Chart {
  kind: "chart";
  title: string;
  xLabel: string;
  yLabel: string;
  /** The x values, in rising order. With an empty `xLabel`, they are seconds since 1970. */
  x: number[];
  traces: Trace[];
  marks?: { x: number; label: string }[];
  logarithmic?: boolean;
  /** The y axis spans at least this, so that a flat line looks flat. */
  leastSpan?: number;
  /** The y axis reaches at most this far below the highest value. */
  mostSpan?: number;
  /** The y axis starts at zero, as that of a rate or a count must. */
  fromZero?: boolean;
}

export interface Scatter {
  kind: "scatter";
  title: string;
  /** Interleaved I and Q values. */
  points: number[];
}

export type Plot = Chart | Scatter;

/** Levels by frequency, over time. */
export interface HeatMap {
  title: string;
  xLabel: string;
  unit: string;
  /** The x values of the first and the last column. */
  x: [number, number];
  /** The rows, oldest first. A level is null where nothing was measured. */
  rows: { time: number; levels: (number | null)[] }[];
}

/** One section of a report page. */
export interface Section {
  heading: string;
  /** The faults are undefined if nothing was assessed, and empty if none was found. */
  faults?: string[];
  facts: string[];
  plots: Plot[];
}
