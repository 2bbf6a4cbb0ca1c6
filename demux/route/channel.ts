import type { Counters } from "../../common/counters.js";
import { xmlRoot } from "../atsc3/xml.js";
import { type Excuse, OpenUnits } from "../remux/open-units.js";
import { decompressed, parseEntity } from "./entity.js";
import { CODEPOINT, type LctPacket } from "./lct.js";
import { type ObjectData, PartialObject } from "./partial-object.js";
import { type ChannelDescription, objectLengths } from "./signalling.js";

/** The object with this TOI is the channel's extended FDT instance (A/331 clause A.3.3.2). */
const EFDT_TOI = 0;

export interface DeliveredObject {
  toi: number;
  /** Without entity headers and compression. */
  data: ObjectData;
  /** It has no hole, and is as long as it should be if its length is known. */
  isWhole: boolean;
  /** What it lacks was not lost on the way. */
  isExcused: boolean;
}

class DeliveryObject extends PartialObject {
  codepoint = 0;
}

/** Puts together the objects of one LCT channel (clause A.3.10.2). */
export class LctChannel {
  private readonly objects: OpenUnits<DeliveryObject>;
  private sentLengths = new Map<number, number>();

  /** Only a real-time channel delivers objects with holes. */
  constructor(
    public description: ChannelDescription,
    private readonly counters: Counters,
    private readonly deliver: (object: DeliveredObject) => void,
  ) {
    const close = this.close.bind(this);
    this.objects = new OpenUnits(() => new DeliveryObject(), close, !description.isRealTime);
  }

  push({ toi, codepoint, objectBytes, isLast, offset, payload }: LctPacket, seconds: number): void {
    this.objects.add(toi, seconds, (object) => {
      const listed = this.sentLengths.get(toi) ?? this.description.lengths.get(toi);
      // A sender may use a TOI again for a changed object, whose pieces must not be mixed with the old one's.
      if (object.isContradictedBy(offset, payload, objectBytes)) object.clear();
      object.codepoint = codepoint;
      object.length =
        objectBytes ?? object.length ?? listed ?? (isLast ? offset + payload.length : undefined);
      object.add(offset, payload);
    });
  }

  expire(seconds: number): void {
    this.objects.expire(seconds);
  }

  private close(object: DeliveryObject, toi: number, excuse?: Excuse): void {
    const { isWhole, isComplete, codepoint } = object;
    if (isWhole) this.counters.add("routeObjects");
    else if (!excuse) this.counters.add("routeIncompleteObjects");
    if (!this.description.isRealTime && !isComplete) return;
    const sent = object.data();
    const efdt = toi === EFDT_TOI && isComplete ? objectLengths(xmlRoot(sent.bytes)) : undefined;
    if (efdt?.size) return void (this.sentLengths = efdt);
    const data = decompressed(this.bodyOf(sent, codepoint));
    const isExcused = !isWhole && excuse !== undefined;
    if (data) this.deliver({ toi, data, isWhole, isExcused });
    else if (!isExcused) this.counters.add("badRouteObjects");
  }

  private bodyOf(data: ObjectData, codepoint: number): ObjectData {
    const entityCodepoints = [
      CODEPOINT.entity,
      CODEPOINT.entitySegment,
      ...this.description.entityCodepoints,
    ];
    const entity = entityCodepoints.includes(codepoint) ? parseEntity(data) : undefined;
    // A package's own headers name its boundary, so they stay with it.
    const isPackage = /^multipart/i.test(entity?.headers.get("content-type") ?? "");
    return entity && !isPackage ? entity.body : data;
  }
}
