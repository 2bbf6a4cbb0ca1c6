// The descriptors of ISO/IEC 13818-1 clause 2.6, and DSM-CC's of ISO/IEC 13818-6.
import { group, hidden, is, loop, optional, skip, when } from "../syntax/structure.js";
import { code, data, flag, id, language, letters, oneOf, pid, presence, scaled } from "../syntax/values.js";
import { define } from "./define.js";
import { type Descriptors, partOf } from "./loop.js";

const AUDIO_TYPES = ["undefined", "clean effects", "hearing impaired", "visual impaired commentary"];
const FRAME_RATES = [undefined, 23.976, 24, 25, 29.97, 30, 50, 59.94, 60];

const registrationSyntax = define(0x05, "registration", { format: letters(4), additionalInfo: data() });
const access = define(0x09, "CA", { systemId: id, pid, privateData: data() });
const iso639 = define(0x0a, "ISO 639 language", {
  languages: loop({ language, audioType: code(8, AUDIO_TYPES) }),
});

export const registration = partOf(registrationSyntax, ({ format }) => format);

/** The registrations that apply in a loop: its own, and then its programme's. */
export function registrationsOf(loop: Descriptors): string[] {
  return [...loop.all(registration), ...(loop.outer?.all(registration) ?? [])];
}

/** Its PID carries ECMs when it is in a PMT, and EMMs when it is in the CAT. */
export const conditionalAccess = partOf(access, ({ systemId, pid }) => ({ systemId, pid }));

/** An audio type above zero may fall silent, as audio description does. */
export const languages = partOf(iso639, ({ languages }) => languages);

// prettier-ignore
export const MPEG_DESCRIPTORS = [
  registrationSyntax, access, iso639,
  define(0x02, "video stream", {
    multipleFrameRates: flag, frameRate: oneOf(4, FRAME_RATES), mpeg1Only: flag, constrainedParameters: flag, stillPictures: flag,
    mpeg2: when(is("mpeg1Only", false), group({
      profileAndLevel: code(8), chromaFormat: oneOf(2, [undefined, "4:2:0", "4:2:2", "4:4:4"]),
      frameRateExtension: flag, reserved: hidden(5),
    })),
  }),
  define(0x03, "audio stream", { freeFormat: flag, id: 1, layer: oneOf(2, [undefined, 3, 2, 1]), variableRate: flag, reserved: hidden(3) }),
  define(0x04, "hierarchy", { type: skip(4, 4), layerIndex: skip(2, 6), embeddedLayerIndex: skip(2, 6), channel: skip(2, 6) }),
  define(0x06, "data stream alignment", { alignmentType: 8 }),
  define(0x07, "target background grid", { width: 14, height: 14, aspectRatio: 4 }),
  define(0x08, "video window", { horizontalOffset: 14, verticalOffset: 14, priority: 4 }),
  define(0x0b, "system clock", { externalReference: flag, accuracyInteger: skip(1, 6), accuracyExponent: 3, reserved: hidden(5) }),
  define(0x0c, "multiplex buffer utilisation", { boundsValid: flag, lowerBound: 15, upperBound: skip(1, 15) }),
  define(0x0d, "copyright", { identifier: code(32), additionalInfo: data() }),
  define(0x0e, "maximum bit rate", { bitRate: skip(2, scaled(22, 400)) }),
  define(0x0f, "private data indicator", { indicator: code(32) }),
  define(0x10, "smoothing buffer", { leakBitRate: skip(2, scaled(22, 400)), sizeBytes: skip(2, 22) }),
  define(0x11, "STD", { leakValid: skip(7, flag) }),
  define(0x12, "IBP", { closedGop: flag, identicalGop: flag, maxGopLength: 14 }),
  define(0x13, "carousel identifier", { carouselId: code(32), privateData: data() }),
  define(0x14, "association tag", { associationTag: id, use: id, selector: data(8), privateData: data() }),
  define(0x1b, "MPEG-4 video", { profileAndLevel: code(8) }),
  define(0x1c, "MPEG-4 audio", { profileAndLevel: code(8) }),
  define(0x26, "metadata", {
    applicationFormat: id, applicationIdentifier: when(is("applicationFormat", 0xffff), letters(4)),
    format: code(8), formatIdentifier: when(is("format", 0xff), letters(4)), metadataServiceId: 8, configuration: data(),
  }),
  define(0x28, "AVC video", {
    profile: 8, constraints: code(8), level: 8, stillPictures: flag, pictures24Hours: flag, noFramePacking: flag, reserved: hidden(5),
  }),
  define(0x2a, "AVC timing and HRD", {
    hrdManagementValid: flag, hasTiming: skip(6, presence),
    timing: when("hasTiming", group({
      is90kHz: flag, reserved: hidden(7), n: when(is("is90kHz", false), 32), k: when(is("is90kHz", false), 32), unitsInTick: 32,
    })),
    fixedFrameRate: flag, temporalPoc: flag, displayConversion: flag, reserved: hidden(5),
  }),
  define(0x2b, "MPEG-2 AAC audio", { profile: 8, channelConfiguration: 8, additionalInfo: code(8) }),
  define(0x38, "HEVC video", {
    profileSpace: 2, highTier: flag, profile: 5, compatibility: code(32), progressive: flag, interlaced: flag, nonPacked: flag,
    frameOnly: flag, constraints: code(44), level: 8, hasLayers: presence, stillPictures: flag, pictures24Hours: flag,
    noSubPictureHrd: flag, dynamicRange: skip(2, code(2, ["SDR", "wide colour gamut", "HDR and wide colour gamut", "not indicated"])),
    temporalLayers: when("hasLayers", optional(group({ min: 3, max: skip(5, 3), reserved: hidden(5) }))),
  }),
];
