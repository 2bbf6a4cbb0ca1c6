import fc from "fast-check";

/** For a property that needs more cases than the usual hundred. `npm run fuzz` multiplies them. */
export const runs = (count) => ({ numRuns: (count * fc.readConfigureGlobal().numRuns) / 100 });
