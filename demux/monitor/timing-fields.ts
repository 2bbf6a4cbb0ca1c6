// The keys that the measurements of timing add to the analysis.
import { z } from "zod";

export const TIMING_SERVICE_SHAPE = {
  pcrAccuracyNs: z.number().optional().describe("the worst error of its PCRs"),
};

export const TIMING_SHAPE = {};
