import { type Static, Type } from "@sinclair/typebox";
import { Value } from "@sinclair/typebox/value";
import { type Caller, MAX_PAGE_SIZE, ProtocolError } from "#protocol";
import { type DocumentType, readDocument, updateDocument } from "./documents.ts";

export const THEMES = ["auto", "light", "dark"] as const;

export const Settings = Type.Object({
  version: Type.Integer({ default: 1 }),
  /** Empty, here and for the zone, means as the browser says. */
  language: Type.String({ maxLength: 35, default: "" }),
  time_zone: Type.String({ maxLength: 100, default: "" }),
  theme: Type.Union(
    THEMES.map((theme) => Type.Literal(theme)),
    { default: "auto" },
  ),
  page_size: Type.Integer({ minimum: 1, maximum: MAX_PAGE_SIZE, default: 50 }),
  conversations: Type.Boolean({ default: true }),
  reading_pane: Type.Boolean({ default: true }),
  /** Addresses, in lower case, whose remote images load without asking. */
  image_senders: Type.Array(Type.String(), { default: [] }),
});
export type Settings = Static<typeof Settings>;

export const DEFAULT_SETTINGS: Settings = Value.Create(Settings);

const settingsDocument: DocumentType<Settings> = {
  name: "settings",
  version: 1,
  /** One bad value, as from an edit by hand, costs only that setting. */
  parse(stored) {
    if (typeof stored !== "object" || stored === null) return DEFAULT_SETTINGS;
    const isUsable = ([key, value]: [string, unknown]): boolean =>
      !Object.hasOwn(Settings.properties, key) || Value.Check(Settings.properties[key as keyof Settings], value);
    return { ...DEFAULT_SETTINGS, ...Object.fromEntries(Object.entries(stored).filter(isUsable)) };
  },
};

/** Settings that cannot be read must not keep anyone from their mail. If the mail side is down, the page says so. */
export async function readSettings(mail: Caller): Promise<Settings> {
  try {
    return await readDocument(mail, settingsDocument);
  } catch (error) {
    if (error instanceof ProtocolError) return DEFAULT_SETTINGS;
    throw error;
  }
}

export async function changeSettings(mail: Caller, change: (current: Settings) => Partial<Settings>): Promise<void> {
  await updateDocument(mail, settingsDocument, (current) => ({ ...current, ...change(current) }));
}
