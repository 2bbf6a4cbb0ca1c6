import { stretchTask } from "../../families/single-carrier/pilotless/stretch-decoder.js";
import { task as innerTask } from "./demapper.js";
import { slicerOf } from "./constellations.js";

/** The differential coding makes all four rotations equivalent. */
export const task = stretchTask("standards/dvb-c/stretch-decoder", {
  task: innerTask,
  slicerOf,
  isRotationSensitive: false,
});
