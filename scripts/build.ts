import { buildAssets } from "./build-assets.ts";
import { buildPrograms } from "./build-programs.ts";

await Promise.all([buildPrograms(), buildAssets()]);
