// The keys that the measurements of timing add to the analysis. A figure that is absent was not measured.
import { z } from "zod";

const figure = z.number().optional();

export const TIMING_SERVICE_SHAPE = {
  pcrAccuracyNs: figure.describe("PCR_AC: the worst error of its PCRs"),
  pcrRecentAccuracyNs: figure.describe("the same in the last second or two"),
  pcrJitterNs: figure.describe("PCR_OJ: the peak overall jitter"),
  pcrRecentJitterNs: figure.describe("the same in the last second"),
  pcrOffsetHz: figure.describe("PCR_FO: its 27 MHz clock's offset, over the last ten minutes"),
  pcrOffsetUncertaintyHz: figure.describe("at 95 % confidence"),
  pcrDriftHzPerSecond: figure.describe("PCR_DR: the rate at which that offset changes"),
  pcrDriftUncertaintyHzPerSecond: figure.describe("at 95 % confidence"),
};
