/** DVB's line break, in a one-byte table and in a two-byte one. Its other controls switch emphasis. */
const LINE_BREAKS = /\r\n?|[\x8a\ue08a]/g;
const CONTROLS = /(?!\n)[\p{Cc}\p{Cs}\ue080-\ue09f\ufffe\uffff]/gu;

/** Normalises broadcast text, and removes every control character but the line break. */
export function tidy(text: string): string {
  return text.replace(LINE_BREAKS, "\n").replaceAll("\t", " ").replace(CONTROLS, "").normalize("NFC").trim();
}
