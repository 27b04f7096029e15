import { type Static, Type } from "@sinclair/typebox";
import type { FastifyInstance } from "fastify";
import { isTimeZone } from "../models/formats.ts";
import { PageError } from "../models/page-error.ts";
import { Ticked } from "../models/selection.ts";
import { changeSettings, Settings, THEMES } from "../models/settings.ts";
import type { Services } from "../services.ts";

const PAGE_SIZES = [25, 50, 100, 200];
const TIME_ZONES = [...new Set(["UTC", ...Intl.supportedValuesOf("timeZone")])];

const SettingsForm = Type.Object({
  language: Type.String({ maxLength: 35 }),
  time_zone: Type.String({ maxLength: 100 }),
  theme: Type.Unsafe<Settings["theme"]>({ enum: THEMES }),
  page_size: Settings.properties.page_size,
  conversations: Ticked,
  reading_pane: Ticked,
});
const SenderForm = Type.Object({ sender: Type.String() });

export function settingsRoutes(app: FastifyInstance, { config }: Services): void {
  app.get("/settings", (request, reply) => {
    const { page_size, time_zone } = request.settings;
    return reply.page("settings", {
      title: request.t("settings.title"),
      themes: THEMES,
      timeZones: new Set([...TIME_ZONES, time_zone || "UTC"]),
      pageSizes: new Set([...PAGE_SIZES, page_size].sort((one, other) => one - other)),
    });
  });

  app.post<{ Body: Static<typeof SettingsForm> }>(
    "/settings",
    { schema: { body: SettingsForm } },
    async (request, reply) => {
      const { language, time_zone, theme, page_size, conversations, reading_pane } = request.body;
      const chosen = app.translators.get(language);
      if (language && !chosen) throw new PageError(400, "error.bad_parameter", { name: "language" });
      if (time_zone && !isTimeZone(time_zone)) throw new PageError(400, "error.bad_parameter", { name: "time_zone" });
      const switches = { conversations: Boolean(conversations), reading_pane: Boolean(reading_pane) };
      await changeSettings(request.user.mail, () => ({ language, time_zone, theme, page_size, ...switches }));
      // Without the language prefix, which would outrank the language just chosen.
      const url = chosen ? `${config.server.base_path}/settings` : request.href("/settings");
      return reply.redirectWithNotice(url, { text: (chosen ?? request.t)("settings.saved") });
    },
  );

  app.post<{ Body: Static<typeof SenderForm> }>(
    "/settings/distrust-images",
    { schema: { body: SenderForm } },
    async (request, reply) => {
      await changeSettings(request.user.mail, ({ image_senders }) => ({
        image_senders: image_senders.filter((sender) => sender !== request.body.sender),
      }));
      return reply.redirectWithNotice(request.href("/settings"), { text: request.t("settings.saved") });
    },
  );
}
