// Messages about physical-layer pipes (PLPs).

export const MAX_NAMED_PLPS = 12;
/** With this margin over the SNR that a mode needs, noise cannot be why nothing was decoded. */
const AMPLE_DB = 3;

/** Lists the PLPs, each with the `traits` that distinguish it. A single PLP needs no note. */
export function plpListNotes(plps: { id: number; traits: string; isDecoded: boolean }[]): string[] {
  const names = plps
    .slice(0, MAX_NAMED_PLPS)
    .map(({ id, traits, isDecoded }) => `${id} (${traits}${isDecoded ? ", decoded" : ""})`);
  const others = plps.length > names.length ? ` and ${plps.length - names.length} more` : "";
  return plps.length > 1 ? [`PLPs: ${names.join(", ")}${others}; choose with --stream`] : [];
}

/** Why a PLP gave nothing, though its signalling was read. */
export function shortfallText(name: string, merDb: number, neededDb: number): string {
  const found = `${name} was found at ${merDb.toFixed(1)} dB`;
  return merDb > neededDb + AMPLE_DB
    ? `${found}, but it ended before a whole block had come through the time de-interleaver.`
    : `${found}, and it needs ${neededDb.toFixed(1)} dB and a little margin.`;
}
