/** The most terminals that a monitor of an interactive satellite network tracks, on the forward or the return link. */
export const MAX_TERMINALS = 20_000;
