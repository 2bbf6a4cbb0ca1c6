// Work orders as a table for a spreadsheet, and as a page with no script, to be filed, mailed or printed.
import { BYTE_ORDER_MARK, csvLine } from "../../common/csv.js";
import { counted } from "../../common/units.js";
import type { WorkOrder } from "../../pnm/plant/work-orders.js";
import { feetOf, modemsText, orderFaultText } from "./browser/plant-words.js";
import { escaped, pageHead } from "./page.js";

const COLUMNS =
  "rank,node,place,path,address,customers,health,kinds,distance_m,distance_ft,frequency_hz,since,faults,where,modems";
/** A spreadsheet's cell holds 32,767 characters. */
const MAX_LISTED_MODEMS = 1500;

export function orderHeading({ place, path, address, customers, health }: WorkOrder, index: number): string {
  const location = [path.filter((name) => !place.endsWith(name)).join(" > "), address]
    .filter(Boolean)
    .join("; ");
  return `${index + 1}. ${place}${location && ` (${location})`}: ${counted(customers, "customer")}, ${health ?? "not judged"}`;
}

export function orderFacts({ where, modems }: WorkOrder): string[] {
  return modems.length > 1 ? [where, `Modems: ${modemsText(modems)}`] : [where];
}

export function* workOrderCsv(orders: WorkOrder[]): Generator<string> {
  yield `${BYTE_ORDER_MARK}${COLUMNS}\r\n`;
  for (const [
    index,
    { node, place, path, address, customers, health, faults, where, modems },
  ] of orders.entries()) {
    const metres = faults.find(({ cavityMetres }) => cavityMetres !== undefined)?.cavityMetres;
    yield csvLine([
      ...[index + 1, node, place, path.join(" > "), address, customers, health],
      [...new Set(faults.map(({ kind }) => kind))].join(" "),
      metres,
      metres && feetOf(metres),
      faults.find(({ frequencyHz }) => frequencyHz !== undefined)?.frequencyHz,
      faults
        .flatMap(({ since }) => since ?? [])
        .sort()
        .at(0),
      faults.map(orderFaultText).join(" "),
      where,
      modems.slice(0, MAX_LISTED_MODEMS).join(" "),
    ]);
  }
}

/** `about` says what the orders rest on. */
export function* workOrderPage(orders: WorkOrder[], about: string): Generator<string> {
  const paragraph = (kind: string, text: string): string => `<p class="${kind}">${escaped(text)}</p>\n`;
  yield `${pageHead("Work orders", "section { break-inside: avoid; }")}
<h1>${counted(orders.length, "work order")}</h1>
${paragraph("fact", about)}`;
  for (const [index, order] of orders.entries()) {
    const faults = order.faults.map((fault) => paragraph("fault", orderFaultText(fault)));
    const facts = orderFacts(order).map((text) => paragraph("fact", text));
    yield `<section><h2>${escaped(orderHeading(order, index))}</h2>\n${[...faults, ...facts].join("")}</section>\n`;
  }
  yield "</html>\n";
}
