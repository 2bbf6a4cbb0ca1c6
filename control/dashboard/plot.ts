// A plot as data. The server makes these, and draw-plots.ts draws them in a browser.

export interface Trace {
  label: string;
  /** Null where nothing was measured. */
  values: (number | null)[];
  /** "limit" is a level to compare with, and "faint" stands behind the others. */
  style?: "limit" | "faint" | "bars" | "fault";
  /** The line runs on across nulls. */
  bridged?: boolean;
}

export interface Chart {
  kind: "chart";
  title: string;
  xLabel: string;
  yLabel: string;
  /** In rising order. With no `xLabel`, they are seconds since 1970. */
  x: number[];
  traces: Trace[];
  marks?: { x: number; label: string }[];
  logarithmic?: boolean;
  /** The y axis spans at least this, so that a flat line looks flat. */
  leastSpan?: number;
}

export interface Scatter {
  kind: "scatter";
  title: string;
  /** I and Q in turn. */
  points: number[];
}

export type Plot = Chart | Scatter;

/** Levels by frequency, over time. */
export interface HeatMap {
  title: string;
  xLabel: string;
  unit: string;
  /** The first column's and the last's. */
  x: [number, number];
  /** Oldest first. A level is null where nothing was measured. */
  rows: { time: number; levels: (number | null)[] }[];
}

/** A part of a page. */
export interface Section {
  heading: string;
  /** Undefined where nothing was judged. */
  faults?: string[];
  facts: string[];
  plots: Plot[];
}
