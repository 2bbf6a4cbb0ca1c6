import { rounded } from "./units.js";

/** Without a byte-order mark, Excel reads UTF-8 in the local code page. */
export const BYTE_ORDER_MARK = "\ufeff";

export type Cell = string | number | undefined;

/** Text that a spreadsheet would take for a formula gets an apostrophe. */
export function cellText(cell: Cell): string {
  if (typeof cell !== "string")
    return cell !== undefined && Number.isFinite(cell) ? String(rounded(cell, 5)) : "";
  const text = /^\s*[=+\-@]|^[\t\r]/.test(cell) ? `'${cell}` : cell;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function csvLine(cells: Cell[]): string {
  return `${cells.map(cellText).join()}\r\n`;
}
