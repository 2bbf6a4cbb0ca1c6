// A scan's result as a table, and as a channel file of v4l-utils' dvbv5 tools.
import { withPrefix } from "../../../common/units.js";
import { ADVANCED_ISDB_T } from "../../../frontends/standards/isdb-t-advanced/parameters.js";
import { STANDARDS } from "../../../frontends/registry.js";
import type { ScannedCarrier } from "../../../receiver/scan/survey.js";
import { columned, printable } from "../terminal.js";

const DELIVERY_SYSTEMS = new Map(
  Object.entries({
    "dvb-s": "DVBS",
    "dvb-s2": "DVBS2",
    "dvb-t": "DVBT",
    "dvb-t2": "DVBT2",
    "dvb-c": "DVBC/ANNEX_A",
    j83b: "DVBC/ANNEX_B",
    atsc: "ATSC",
    "isdb-t": "ISDBT",
  }),
);

/** The names that libdvbv5 1.22 knows. It refuses a whole file for any other, such as most of S2X's. */
// prettier-ignore
const MODULATIONS = ["QPSK", "PSK/8", "APSK/16", "APSK/32", "QAM/16", "QAM/32", "QAM/64", "QAM/128", "QAM/256", "VSB/8", "VSB/16"];

export function carrierName({ standard, mode = "" }: ScannedCarrier): string {
  const name = [...STANDARDS, ADVANCED_ISDB_T].find(({ id }) => id === standard)?.name;
  return name ? `${name} ${mode}` : "unknown";
}

/** Remarks on the carriers that are identified but cannot be received. */
export function carrierNotes(carriers: ScannedCarrier[]): string[] {
  return carriers.flatMap(
    (carrier) => carrier.notes?.map((note) => `${carrierCells(carrier)[0]}: ${note}.`) ?? [],
  );
}

export function carrierCells(carrier: ScannedCarrier): string[] {
  const { frequencyHz, frequencyOffsetHz, widthHz, merDb, services } = carrier;
  const sign = frequencyHz === undefined && frequencyOffsetHz > 0 ? "+" : "";
  return [
    `${sign}${((frequencyHz ?? frequencyOffsetHz) / 1e6).toFixed(3)} MHz`,
    withPrefix(Number(widthHz.toPrecision(3)), "Hz"),
    carrierName(carrier),
    merDb === undefined ? "" : `${merDb.toFixed(1)} dB`,
    printable(
      services.map(({ id, name, scrambled }) => `${name ?? id}${scrambled ? " (scrambled)" : ""}`).join(", "),
    ),
  ];
}

export function carrierTable(carriers: ScannedCarrier[]): string {
  const rows = [["Frequency", "Width", "Signal", "MER", "Services"], ...carriers.map(carrierCells)];
  return [...columned(rows, "left"), ...carrierNotes(carriers)].map((line) => `${line}\n`).join("");
}

function modulationOf(mode: string): string {
  const [, order, kind] = /^(\d+)-?(A?PSK|QAM|VSB)/.exec(mode) ?? [];
  const name = mode.startsWith("QPSK") ? "QPSK" : `${kind}/${order}`;
  return MODULATIONS.includes(name) ? name : "QAM/AUTO";
}

function tuningOf({
  standard = "",
  mode = "",
  frequencyHz = 0,
  parameters = {},
}: ScannedCarrier): Record<string, unknown> {
  const { symbolRate, bandwidthMhz, plp } = parameters;
  return {
    DELIVERY_SYSTEM: DELIVERY_SYSTEMS.get(standard),
    // The format gives a satellite's frequency in kHz.
    FREQUENCY: Math.round(frequencyHz / 1000) * (standard.startsWith("dvb-s") ? 1 : 1000),
    SYMBOL_RATE:
      typeof symbolRate === "number" && standard.startsWith("dvb") ? Math.round(symbolRate) : undefined,
    BANDWIDTH_HZ:
      typeof bandwidthMhz === "number" ? (bandwidthMhz === 1.7 ? 1712000 : bandwidthMhz * 1e6) : undefined,
    MODULATION: standard === "isdb-t" ? undefined : modulationOf(mode),
    STREAM_ID: plp,
    INVERSION: "AUTO",
  };
}

/** One entry for each service, or for a carrier that lists none. */
export function channelFile(carriers: ScannedCarrier[]): string {
  const entries = carriers
    .filter(({ standard = "" }) => DELIVERY_SYSTEMS.has(standard))
    .flatMap((carrier) =>
      (carrier.services.length > 0 ? carrier.services : [undefined]).map((service) => {
        const name =
          printable(service?.name ?? "")
            .replace(/[[\]]/g, " ")
            .trim() || "CHANNEL";
        const fields = Object.entries({ SERVICE_ID: service?.id, ...tuningOf(carrier) }).filter(
          ([, value]) => value !== undefined,
        );
        return `[${name}]\n${fields.map(([key, value]) => `\t${key} = ${String(value)}\n`).join("")}`;
      }),
    );
  return entries.join("\n");
}
