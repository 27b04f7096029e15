/** The demo's pictures are painted at its start, so the package ships none. */
import { crc32, deflateSync } from "node:zlib";

type Colour = readonly [red: number, green: number, blue: number];

interface Scene {
  zenith: Colour;
  horizon: Colour;
  land: Colour;
  /** From 0 at the left to 1 at the right. It also varies the hills. */
  sunAt: number;
}

const SCENES = {
  dawn: { zenith: [96, 112, 178], horizon: [255, 196, 150], land: [42, 38, 82], sunAt: 0.3 },
  noon: { zenith: [72, 150, 220], horizon: [214, 238, 246], land: [22, 78, 70], sunAt: 0.72 },
  dusk: { zenith: [70, 44, 104], horizon: [250, 140, 96], land: [36, 20, 46], sunAt: 0.55 },
} satisfies Record<string, Scene>;

const RIDGES = 4;
const SUNLIGHT: Colour = [255, 246, 222];
const PNG_SIGNATURE = Buffer.from("89504e470d0a1a0a", "hex");

function mix(from: Colour, to: Colour, share: number): Colour {
  const at = (channel: 0 | 1 | 2): number => from[channel] + (to[channel] - from[channel]) * share;
  return [at(0), at(1), at(2)];
}

function chunk(type: string, data: Buffer): Buffer {
  const bytes = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  bytes.writeUInt32BE(data.length);
  bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4);
  return bytes;
}

/** `rows` are 8-bit RGB, each after a filter byte of 0. */
function png(width: number, height: number, rows: Buffer): Buffer {
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 8, 2, 0, 0, 0]);
  header.writeUInt32BE(width, 0);
  header.writeUInt32BE(height, 4);
  const chunks = [chunk("IHDR", header), chunk("IDAT", deflateSync(rows)), chunk("IEND", Buffer.alloc(0))];
  return Buffer.concat([PNG_SIGNATURE, ...chunks]);
}

/** Hills behind hills under a low sun, as a PNG. */
export function landscape(name: keyof typeof SCENES, width: number, height: number): Buffer {
  const { zenith, horizon, land, sunAt } = SCENES[name];
  const stride = 1 + 3 * width;
  const rows = Buffer.alloc(stride * height);
  const sky = Array.from({ length: height }, (_, y) => mix(zenith, horizon, Math.min(1, (1.8 * y) / height)));

  function paint(x: number, y: number, colour: Colour, cover = 1): void {
    for (let channel = 0, at = y * stride + 1 + 3 * x; channel < 3; channel++, at++) {
      rows[at] = (rows[at] ?? 0) * (1 - cover) + (colour[channel] ?? 0) * cover;
    }
  }

  for (let x = 0; x < width; x++) {
    for (const [y, colour] of sky.entries()) {
      paint(x, y, colour);
      const insideSun = 0.1 * height - Math.sqrt((x - sunAt * width) ** 2 + (y - 0.34 * height) ** 2);
      if (insideSun > 0) paint(x, y, SUNLIGHT, Math.min(1, insideSun));
    }
    for (let ridge = 1; ridge <= RIDGES; ridge++) {
      const angle = (x / width) * (9 - ridge) + ridge * 11 * sunAt;
      const relief = 0.06 * Math.sin(angle) + 0.025 * Math.sin(2.7 * angle) + 0.008 * Math.sin(7.3 * angle);
      const crest = height * (0.36 + 0.125 * ridge + relief);
      const colour = mix(mix(horizon, zenith, 0.4), land, ridge / RIDGES);
      for (let y = Math.floor(crest); y < height; y++) paint(x, y, colour, Math.min(1, y + 1 - crest));
    }
  }
  return png(width, height, rows);
}
