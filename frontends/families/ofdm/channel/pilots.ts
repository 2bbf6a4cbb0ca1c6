/** A range of subcarriers, with both ends included. */
export interface CarrierRange {
  from: number;
  to: number;
}

/** The pilots of one symbol. */
export interface SentPilots {
  /** For each subcarrier, its pilot or zero. Tables are kept for each array, so equal patterns must share one. */
  values: Float32Array;
  /** A sign for them all. */
  sign?: number;
}
