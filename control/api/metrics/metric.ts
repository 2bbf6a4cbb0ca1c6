export type Labels = Record<string, string | number>;
/** A sample with no value is left out. */
export type Sample = [Labels, number | undefined];

export interface Metric {
  /** A name that ends in _total makes the metric a counter. */
  name: string;
  help: string;
  labels: string[];
  samples(): Sample[];
}
