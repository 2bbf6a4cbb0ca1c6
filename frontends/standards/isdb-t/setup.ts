import { SettopError } from "../../../common/failure.js";
import type { FrontEndEvent } from "../../contract.js";
import type { CarrierRange } from "../../families/ofdm/channel/pilots.js";
import {
  type CellDecoder,
  guardName,
  type TerrestrialSetup,
  type CellDecoderContext,
  type ChannelView,
} from "../../families/ofdm/terrestrial/scheme.js";
import { IsdbTCellDecoder, type VisibleLayer } from "./cell-decoder.js";
import { firstCarrierOf, SegmentLayout, SEGMENT_ORDER } from "./layout.js";
import {
  type LayerConfiguration,
  configurationName,
  LAYER_NAMES,
  modeOf,
  requiredSnrDb,
  segmentCarriers,
} from "./parameters.js";
import type { Tmcc } from "./tmcc.js";

/** The state that is kept across a reconfiguration or a loss of lock. */
interface AlertState {
  emergency: boolean;
}

/** One configuration of an ISDB-T signal. */
export class IsdbTSetup implements TerrestrialSetup<Tmcc> {
  readonly mode: string;
  readonly requiredSnrDb: number;
  readonly runs: CarrierRange[] = [];
  readonly continualPilots: number[];
  private readonly layout: SegmentLayout;
  private readonly layers: VisibleLayer[];

  constructor(
    private readonly configuration: LayerConfiguration,
    private readonly view: ChannelView,
    wanted: number | undefined,
    private readonly alertState: AlertState,
  ) {
    const layout = new SegmentLayout(configuration, view.fftSize);
    this.layout = layout;
    const width = segmentCarriers(view.fftSize);
    const placeOf = (segment: number): number => firstCarrierOf(segment, view.fftSize) - view.lowest;
    const isVisible = (segment: number): boolean =>
      placeOf(segment) >= 0 && placeOf(segment) + width < view.band.width;
    for (const segment of SEGMENT_ORDER.filter((each) => isVisible(each) && !layout.isDifferential[each])) {
      const joined = this.runs.at(-1)?.to === placeOf(segment) ? this.runs.pop() : undefined;
      this.runs.push({ from: joined?.from ?? placeOf(segment), to: placeOf(segment) + width });
    }
    this.layers = configuration.layers
      .map((layer, number) => ({ layer, number, isWanted: (wanted ?? number) === number }))
      .filter(({ number }) => layout.groupOf(layout.segmentsOf(number)[0]).every(isVisible));
    const chosen = this.layers.filter(({ isWanted }) => isWanted);
    if (chosen.length === 0) throw new SettopError("no-signal", refusal(configuration, wanted));
    this.mode = configurationName(configuration, view.fftSize);
    this.requiredSnrDb = Math.min(...chosen.map(({ layer }) => requiredSnrDb(layer)));
    this.continualPilots = layout.continualPilots;
  }

  createDecoder(surroundings: CellDecoderContext): CellDecoder {
    return new IsdbTCellDecoder(surroundings, this.layout, this.layers);
  }

  eventsOf(word: Tmcc, seconds: number, inverted: boolean): FrontEndEvent[] {
    const events = this.describe(word, inverted);
    const active = word.emergency;
    const text = active ? "The emergency flag is up: receivers are to wake." : "The emergency flag is down.";
    if (active !== this.alertState.emergency)
      events.push({ type: "alert", seconds, kind: "emergency", active, text });
    this.alertState.emergency = active;
    return events;
  }

  /**
   * TMCC counts down to a reconfiguration (ARIB STD-B31 clause 3.15.6). If that was missed, `current` shows the change.
   */
  successor({ countdown, emergency, current, next }: Tmcc): Tmcc | undefined {
    const coming = countdown === 0 ? (next ?? current) : current;
    return JSON.stringify(coming) === JSON.stringify(this.configuration)
      ? undefined
      : { emergency, current: coming };
  }

  private describe({ emergency, countdown, next }: Tmcc, inverted: boolean): FrontEndEvent[] {
    const { view, configuration, mode, requiredSnrDb } = this;
    const layersOf = ({ layers }: LayerConfiguration): Record<string, string | number>[] =>
      layers.map((layer, i) => ({ name: LAYER_NAMES[i], ...layer }));
    const parameters = {
      bandwidthMhz: view.bandwidthMhz,
      mode: modeOf(view.fftSize),
      fftSize: view.fftSize,
      guardInterval: guardName(view.guardRatio),
      partialReception: configuration.partialReception,
      layers: layersOf(configuration),
      nextLayers: countdown !== undefined && next ? layersOf(next) : undefined,
      emergency,
      inverted,
    };
    const received = this.layers.filter(({ isWanted }) => isWanted).map(({ number }) => LAYER_NAMES[number]);
    const narrow =
      this.layers.length < configuration.layers.length ? ", as the recording is too narrow for the rest" : "";
    const notes = [
      `${view.bandwidthMhz} MHz, guard interval ${parameters.guardInterval}; receiving layer ${received.join(" + ")}${narrow}`,
    ];
    return [{ type: "signalling", mode, requiredSnrDb, parameters, notes }];
  }
}

function refusal({ layers, partialReception }: LayerConfiguration, wanted: number | undefined): string {
  if (wanted !== undefined && wanted >= layers.length)
    return `This ISDB-T signal has no such layer. Choose one of ${LAYER_NAMES.slice(0, layers.length).join(", ")}.`;
  const choice = partialReception
    ? "Only layer a, the middle segment, can be had from it."
    : "The signal has no one-segment layer.";
  return `The recording holds only the middle of this ISDB-T channel. ${choice}`;
}
