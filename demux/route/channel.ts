import type { Counters } from "../../common/counters.js";
import { xmlRoot } from "../atsc3/xml.js";
import { OpenUnits } from "../remux/open-units.js";
import { decompressed, parseEntity } from "./entity.js";
import { CODEPOINT, type LctPacket } from "./lct.js";
import { type ObjectData, PartialObject } from "./partial-object.js";
import { type ChannelDescription, objectLengths } from "./signalling.js";

/** The object with this TOI is the channel's extended FDT instance (A/331 clause A.3.3.2). */
const EFDT_TOI = 0;

class DeliveryObject extends PartialObject {
  codepoint = 0;
}

/** Puts together the objects of one LCT channel (clause A.3.10.2). */
export class LctChannel {
  private readonly objects: OpenUnits<DeliveryObject>;
  private sentLengths = new Map<number, number>();

  /** Only a real-time channel delivers objects with holes. Entity headers and compression have been removed. */
  constructor(
    public description: ChannelDescription,
    private readonly counters: Counters,
    private readonly deliver: (data: ObjectData, toi: number, isCut: boolean) => void,
  ) {
    const close = (object: DeliveryObject, toi: number, isCut: boolean): void =>
      this.close(object, toi, isCut);
    this.objects = new OpenUnits(() => new DeliveryObject(), close, !description.isRealTime);
  }

  push({ toi, codepoint, objectBytes, isLast, offset, payload }: LctPacket, seconds: number): void {
    this.objects.add(toi, seconds, (object) => {
      const listed = this.sentLengths.get(toi) ?? this.description.lengths.get(toi);
      object.codepoint = codepoint;
      object.length =
        objectBytes ?? object.length ?? listed ?? (isLast ? offset + payload.length : undefined);
      object.add(offset, payload);
    });
  }

  expire(seconds: number): void {
    this.objects.expire(seconds);
  }

  private close(object: DeliveryObject, toi: number, isCut: boolean): void {
    const { isRealTime, entityCodepoints } = this.description;
    const isIncomplete = object.length !== undefined && !object.isComplete;
    if (!isIncomplete || !isCut) this.counters.add(isIncomplete ? "routeIncompleteObjects" : "routeObjects");
    if (!isRealTime && !object.isComplete) return;
    const data = object.data();
    const efdt = toi === EFDT_TOI && object.isComplete ? objectLengths(xmlRoot(data.bytes)) : undefined;
    if (efdt?.size) return void (this.sentLengths = efdt);
    const isEntity = [CODEPOINT.entity, CODEPOINT.entitySegment, ...entityCodepoints].includes(
      object.codepoint,
    );
    const entity = isEntity ? parseEntity(data) : undefined;
    // A package's own headers name its boundary, so they stay with it.
    const isPackage = /^multipart/i.test(entity?.headers.get("content-type") ?? "");
    const content = decompressed(entity && !isPackage ? entity.body : data);
    if (content) this.deliver(content, toi, isIncomplete && isCut);
    else this.counters.add("badRouteObjects");
  }
}
