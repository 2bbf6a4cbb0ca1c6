// The keys that the checks of pictures and sound add to the analysis.
export const CONTENT_SERVICE_SHAPE = {};

export const CONTENT_SHAPE = {};
