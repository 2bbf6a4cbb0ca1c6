#!/usr/bin/env node
import { runBundle } from "./bundle.js";

// The bundle is run.ts with everything that it imports.
runBundle();
