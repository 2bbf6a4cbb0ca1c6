import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { BandView, CarrierView } from "../../../probe/band/view.js";
import { linkTo } from "../address.js";
import { path, remove, usePolled } from "../api.js";
import { bandDrawing, type CarrierMark } from "../draw-band.js";
import { decibels, megahertz, NOTHING, prefixed } from "../format.js";
import { ActionButton } from "../forms/action-button.js";
import { type Result, success } from "../forms/result.js";
import { useStandardName } from "../own-probe.js";
import { type Tone, worstFirst } from "../severity.js";
import { Awaited, Badge, Card, Note, Table } from "./basics.js";
import { Figure } from "./figures.js";
import { spectrumChart } from "./live-pictures.js";

const HEIGHT = 320;

/** The worst first. */
const TONES: Record<CarrierView["health"], Tone> = {
  bad: "bad",
  watch: "warn",
  "not-measured": "plain",
  good: "good",
};

const nameOf = ({ channel, state }: CarrierView): string =>
  channel ?? (state === "unknown" ? "Unknown" : "Not identified");
const stateOf = ({ state }: CarrierView): string => state.replace("-", " ");

function markOf(carrier: CarrierView, band: string): CarrierMark {
  const { frequencyHz, widthHz = 0, state, health } = carrier;
  const name = nameOf(carrier).replace(`${band} `, "");
  return {
    lowMhz: (frequencyHz - widthHz / 2) / 1e6,
    highMhz: (frequencyHz + widthHz / 2) / 1e6,
    label: health === "good" ? name : `${name}: ${state === "locked" ? "alarm" : stateOf(carrier)}`,
    tone: TONES[health],
    isAbsent: state === "absent",
  };
}

function BandSpectrum({ band: { name, spectrum, carriers, reading } }: { band: BandView }): JSX.Element {
  const chart = useMemo(
    () => spectrum && { ...spectrumChart(spectrum), title: `The spectrum of ${name}` },
    [spectrum],
  );
  if (!chart) return <p class="quiet">{reading.problem ?? "The spectrum is not measured yet."}</p>;
  const marks = carriers.map((carrier) => markOf(carrier, name));
  return <Figure subject={chart} draw={() => bandDrawing(chart, marks)} height={HEIGHT} />;
}

function CarrierRow(props: {
  carrier: CarrierView;
  forget: (channel: string) => Promise<Result>;
}): JSX.Element {
  const { carrier, forget } = props;
  const { channel, frequencyHz, widthHz, levelDbfs, mode, merDb, health, problem, alarms } = carrier;
  const standard = useStandardName(carrier.standard);
  const isAbsent = carrier.state === "absent";
  return (
    <tr>
      <td>{channel === undefined ? nameOf(carrier) : <a href={linkTo("tuner", channel)}>{channel}</a>}</td>
      <td>
        <Badge tone={TONES[health]}>{stateOf(carrier)}</Badge>
      </td>
      <td class="tight">{megahertz(frequencyHz)}</td>
      <td class="tight">{prefixed(widthHz && Number(widthHz.toPrecision(3)), "Hz")}</td>
      <td class="tight">{decibels(isAbsent ? undefined : levelDbfs, "dBFS")}</td>
      <td>{standard === undefined ? NOTHING : `${standard} ${mode ?? ""}`}</td>
      <td class="tight">{decibels(merDb)}</td>
      <td>
        {alarms.join(" ") || problem}
        {channel !== undefined && isAbsent && carrier.origin === "found" && (
          <div class="row">
            <ActionButton
              label={`Forget ${channel}`}
              question={`Forget the carrier ${channel} and its services?`}
              work={() => forget(channel)}
            >
              Forget
            </ActionButton>
          </div>
        )}
      </td>
    </tr>
  );
}

/** A band's spectrum with its carriers, and a table of them with the worst first. */
export function BandCard({ name }: { name: string }): JSX.Element {
  const url = path`/api/bands/${name}`;
  const { data: band, error, refresh } = usePolled<BandView>(url, 1);
  if (!band) return <Awaited error={error} />;
  const waiting = band.carriers.filter(({ state }) => state === "waiting").length;
  const forget = async (channel: string): Promise<Result> => {
    await remove(url + path`/carriers/${channel}`);
    await refresh();
    return success(`${channel} is forgotten. It will be found again if it comes back.`);
  };
  return (
    <Card title={`The carriers of ${name}`} heading={<></>}>
      <BandSpectrum band={band} />
      {waiting > 0 && (
        <Note tone="warn">
          The CPU budget is too small to decode every carrier at once, so they take turns. Those that wait (
          {waiting}) are not measured meanwhile.
        </Note>
      )}
      <Table
        heads={["Carrier", "State", "Frequency", "Width", "Level", "Signal", "MER", "Remarks"]}
        empty="No carrier stands above the noise."
      >
        {worstFirst(band.carriers, ({ health }) => Object.keys(TONES).indexOf(health)).map((carrier) => (
          <CarrierRow key={carrier.channel ?? carrier.frequencyHz} carrier={carrier} forget={forget} />
        ))}
      </Table>
    </Card>
  );
}
