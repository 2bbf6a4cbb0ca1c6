import fc from "fast-check";

/** For a property that needs more or fewer cases than the usual hundred. `npm run fuzz` multiplies them. */
export const runs = (count) => ({ numRuns: Math.ceil((count * fc.readConfigureGlobal().numRuns) / 100) });
