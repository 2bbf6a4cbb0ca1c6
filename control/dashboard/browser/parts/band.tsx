import type { JSX } from "preact";
import type { BandView, CarrierView } from "../../../probe/band/view.js";
import { path, usePolled } from "../api.js";
import { decibels, megahertz, NOTHING, prefixed } from "../format.js";
import { Badge, Card, Note, Problem, Table, type Tone } from "./basics.js";

type Spectrum = NonNullable<BandView["spectrum"]>;

const WIDTH = 1200;
const HEIGHT = 340;
const PLOT = { left: 52, right: WIDTH - 10, top: 10, bottom: HEIGHT - 28 };
/** The share of the plot's height that is kept clear above the trace, for the labels. */
const LABEL_SHARE = 0.3;
const MAX_RANGE_DB = 80;
const FONT_SIZE = 14;
const CHARACTER_WIDTH = 0.56 * FONT_SIZE;
const MIN_CARRIER_WIDTH = 6;
const MAX_TICKS = 10;

const TONES: Record<CarrierView["health"], Tone> = {
  good: "good",
  watch: "warn",
  bad: "bad",
  "not-measured": "plain",
};

interface Scales {
  x(hertz: number): number;
  y(levelDb: number): number;
  levels: [low: number, high: number];
}

function scalesOf({ firstHz, lastHz, levelsDb }: Spectrum): Scales {
  const peak = 5 * Math.ceil(Math.max(...levelsDb) / 5);
  const low = Math.max(peak - MAX_RANGE_DB, Math.min(peak - 10, 5 * Math.floor(Math.min(...levelsDb) / 5)));
  const perDb = ((1 - LABEL_SHARE) * (PLOT.bottom - PLOT.top)) / (peak - low);
  return {
    x: (hertz) => PLOT.left + ((hertz - firstHz) / (lastHz - firstHz)) * (PLOT.right - PLOT.left),
    y: (levelDb) => PLOT.bottom - Math.max(0, levelDb - low) * perDb,
    levels: [low, peak],
  };
}

/** Round values between two others. */
function ticksOf(low: number, high: number, maxCount: number): number[] {
  const decade = 10 ** Math.floor(Math.log10((high - low) / maxCount));
  const step = decade * ([1, 2, 5].find((each) => (high - low) / (each * decade) <= maxCount) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

const nameOf = ({ channel, state }: CarrierView): string =>
  channel ?? (state === "unknown" ? "Unknown" : "Not identified");
const stateOf = ({ state }: CarrierView): string => state.replace("-", " ");
const linkOf = ({ channel }: CarrierView): string | undefined => channel && path`#/tuner/${channel}`;

function Axes({ spectrum, scales }: { spectrum: Spectrum; scales: Scales }): JSX.Element {
  const { x, y, levels } = scales;
  return (
    <g fill="var(--quiet)">
      {ticksOf(spectrum.firstHz, spectrum.lastHz, MAX_TICKS).map((hertz) => (
        <text x={x(hertz)} y={HEIGHT - 8} text-anchor="middle">
          {megahertz(hertz)}
        </text>
      ))}
      {ticksOf(...levels, MAX_TICKS / 2).map((levelDb) => (
        <>
          <line x1={PLOT.left} x2={PLOT.right} y1={y(levelDb)} y2={y(levelDb)} stroke="var(--line)" />
          <text x={PLOT.left - 6} y={y(levelDb) + FONT_SIZE / 3} text-anchor="end">
            {levelDb}
          </text>
        </>
      ))}
      <text x={0} y={PLOT.top + FONT_SIZE}>
        dBFS
      </text>
    </g>
  );
}

/** A carrier's place, in the colour of its health. A label that does not fit across it runs down it. */
function Mark({
  carrier,
  band,
  scales,
}: {
  carrier: CarrierView;
  band: string;
  scales: Scales;
}): JSX.Element {
  const { frequencyHz, widthHz = 0, state, health } = carrier;
  const centre = scales.x(frequencyHz);
  const width = Math.max(MIN_CARRIER_WIDTH, scales.x(frequencyHz + widthHz) - centre);
  const name = nameOf(carrier).replace(`${band} `, "");
  const label = health === "good" ? name : `${name}: ${state === "locked" ? "alarm" : stateOf(carrier)}`;
  const top = PLOT.top + 6;
  const isAcross = label.length * CHARACTER_WIDTH < width;
  const text = isAcross
    ? { x: centre, y: top + FONT_SIZE, "text-anchor": "middle" }
    : { x: centre, y: top + FONT_SIZE / 3, transform: `rotate(90 ${centre} ${top})` };
  return (
    <g class={TONES[health]} fill="var(--tone)">
      <title>{`${nameOf(carrier)}, ${megahertz(frequencyHz)}: ${stateOf(carrier)}`}</title>
      <rect
        {...{ x: centre - width / 2, y: PLOT.top, width, height: PLOT.bottom - PLOT.top }}
        fill-opacity={state === "absent" ? 0 : 0.16}
        stroke="var(--tone)"
        stroke-opacity={0.6}
        stroke-dasharray={state === "absent" ? "5 4" : undefined}
      />
      <text {...text}>{label}</text>
    </g>
  );
}

function BandSpectrum({ band, spectrum }: { band: BandView; spectrum: Spectrum }): JSX.Element {
  const { firstHz, lastHz, levelsDb } = spectrum;
  const scales = scalesOf(spectrum);
  const stepHz = (lastHz - firstHz) / (levelsDb.length - 1);
  const points = levelsDb.map(
    (db, k) => `${scales.x(firstHz + k * stepHz).toFixed(1)},${scales.y(db).toFixed(1)}`,
  );
  const shown = band.carriers.filter(({ frequencyHz }) => frequencyHz >= firstHz && frequencyHz <= lastHz);
  return (
    <svg
      viewBox={`0 0 ${WIDTH} ${HEIGHT}`}
      width="100%"
      font-size={FONT_SIZE}
      role="img"
      aria-label={`The spectrum of ${band.name}. The table below lists its carriers.`}
    >
      <Axes spectrum={spectrum} scales={scales} />
      {shown.map((carrier) => (
        <Mark carrier={carrier} band={band.name} scales={scales} />
      ))}
      <polyline points={points.join(" ")} fill="none" stroke="var(--accent)" stroke-width={1.2} />
    </svg>
  );
}

function CarrierRow({ carrier }: { carrier: CarrierView }): JSX.Element {
  const { frequencyHz, widthHz, levelDbfs, standard, mode, merDb, health, problem, alarms } = carrier;
  const link = linkOf(carrier);
  return (
    <tr>
      <td>{link === undefined ? nameOf(carrier) : <a href={link}>{nameOf(carrier)}</a>}</td>
      <td>{megahertz(frequencyHz)}</td>
      <td>{prefixed(widthHz && Number(widthHz.toPrecision(3)), "Hz")}</td>
      <td>{decibels(carrier.state === "absent" ? undefined : levelDbfs, "dBFS")}</td>
      <td>{standard === undefined ? NOTHING : `${standard.toUpperCase()} ${mode ?? ""}`}</td>
      <td>{decibels(merDb)}</td>
      <td>
        <Badge tone={TONES[health]}>{stateOf(carrier)}</Badge>
      </td>
      <td>{alarms.join(" ") || problem}</td>
    </tr>
  );
}

/** A band's spectrum with its carriers, and a table of them. */
export function BandCard({ name }: { name: string }): JSX.Element {
  const { data: band, error } = usePolled<BandView>(path`/api/bands/${name}`, 1);
  if (!band) return <Problem text={error?.message} />;
  const { spectrum, carriers, reading } = band;
  const waiting = carriers.filter(({ state }) => state === "waiting").length;
  return (
    <Card title={`The carriers of ${name}`}>
      {spectrum ? (
        <BandSpectrum band={band} spectrum={spectrum} />
      ) : (
        <p class="quiet">{reading.problem ?? "The spectrum is not measured yet."}</p>
      )}
      {waiting > 0 && (
        <Note tone="warn">
          The CPU budget does not reach all the carriers, so they take turns. Those that wait ({waiting}) are
          not measured meanwhile.
        </Note>
      )}
      <Table
        heads={["Carrier", "Frequency", "Width", "Level", "Signal", "MER", "State", "Remarks"]}
        empty="No carrier stands above the noise."
      >
        {carriers.map((carrier) => (
          <CarrierRow carrier={carrier} />
        ))}
      </Table>
    </Card>
  );
}
