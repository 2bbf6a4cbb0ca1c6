// What the receiver of a cable's upstream measures of each modem (DOCSIS 3.1 PHY clause 9.4).

/** One probe. Its arrays go up in frequency, and have zeros where it was not sent. */
export interface ProbeMeasurement {
  firstHz: number;
  stepHz: number;
  /** Complex, without the delay. */
  response: Float32Array;
  /** The error power over the signal's, summed over the symbols, and the number of terms in each sum. */
  errorTotals: Float32Array;
  errorCounts: Float32Array;
  /** The modem sent it through its pre-equaliser, which hides its line. */
  isEqualised: boolean;
  /** Of a burst that would fill the subcarriers in the recording, with full scale at 1. */
  power: number;
  /** After the mean of all the modems. */
  delaySeconds: number;
}

/** The codewords of one grant, by their syndromes before and after decoding. */
export interface GrantCounts {
  iuc: number;
  errorFree: number;
  corrected: number;
  unreliable: number;
  /** The noise power over the signal's. */
  errorRatio: number;
}

export interface FrameCounts {
  total: number;
  crcFailures: number;
  encrypted: number;
}

/** One burst of one modem. */
export interface ModemReading {
  sid: number;
  mac?: string;
  grant?: GrantCounts;
  frames?: FrameCounts;
  probe?: ProbeMeasurement;
}

export interface ModemsEvent {
  type: "modems";
  seconds: number;
  channelId: number;
  readings: ModemReading[];
}
