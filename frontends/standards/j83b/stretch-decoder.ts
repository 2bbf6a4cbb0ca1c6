import { stretchTask } from "../../families/single-carrier/pilotless/stretch-decoder.js";
import { task as innerTask } from "./inner-decoder.js";
import { trellisOf } from "./trellis.js";

/** The precoder makes all four rotations equivalent. */
export const task = stretchTask("standards/j83b/stretch-decoder", {
  task: innerTask,
  slicerOf: (mode) => trellisOf(mode).slicer,
  isRotationSensitive: false,
});
