const SEPARATED = /^[\da-f]{1,2}([:\-. ][\da-f]{1,2}){5}$/;
const GROUPED = /^([\da-f]{4}([:\-. ][\da-f]{4}){2}|[\da-f]{6}[:\-. ]?[\da-f]{6})$/;
/** A spreadsheet takes an address without letters for a number, and drops its leading zeros. */
const WITHOUT_ZEROS = /^\d{7,11}$/;
/** What tools put before or around an address: a spreadsheet's marks of text, 0x, and a DHCP server's type and length. */
const DECORATION = /^(="|'|0x|1,6,)|"$/g;

/** Reads a MAC address in any usual spelling, and gives it in lower case with colons. */
export function macAddressOf(given: string): string | undefined {
  const text = given
    .trim()
    .toLowerCase()
    .replace(DECORATION, "")
    .replace(/\p{Pd}/gu, "-");
  if (SEPARATED.test(text))
    return text
      .split(/\W/)
      .map((part) => part.padStart(2, "0"))
      .join(":");
  if (!GROUPED.test(text) && !WITHOUT_ZEROS.test(text)) return undefined;
  return text
    .replace(/\W/g, "")
    .padStart(12, "0")
    .replace(/..(?!$)/g, "$&:");
}
