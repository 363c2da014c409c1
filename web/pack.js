// Packs the engine for src/engine/load.ts.

import { readFileSync, writeFileSync } from "node:fs";
import { argv } from "node:process";
import { brotliCompressSync, constants } from "node:zlib";

const params = { [constants.BROTLI_PARAM_LGWIN]: 23 };
writeFileSync(argv[3], brotliCompressSync(readFileSync(argv[2]), { params }));
