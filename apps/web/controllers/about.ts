import type { FastifyInstance } from "fastify";
import { loadSettings } from "../plugins/locale.ts";
import { findUser } from "../plugins/session.ts";
import type { Services } from "../services.ts";

const ICON_SIZES = [192, 512];

function contactLink(contact: string): string | undefined {
  if (/^https?:\/\/\S+$/.test(contact)) return contact;
  return /^[^\s@<>]+@[^\s@<>]+$/.test(contact) ? `mailto:${contact}` : undefined;
}

export function aboutRoutes(app: FastifyInstance, { config }: Services): void {
  app.get("/about", async (request, reply) => {
    if (await findUser(request)) await loadSettings(request);
    const title = request.t("about.title");
    // Bare, because people look for the admin's address when the mail side is down.
    return reply.page("about", { title, layout: "bare", contactLink: contactLink(config.site.admin_contact) });
  });

  app.get("/manifest.webmanifest", (request, reply) =>
    reply.type("application/manifest+json").send({
      name: config.site.name,
      id: request.href("/"),
      scope: request.href("/"),
      start_url: request.href("/home"),
      display: "standalone",
      background_color: "#f4f6fa",
      theme_color: "#f4f6fa",
      icons: ICON_SIZES.map((size) => ({
        src: app.assetUrl(`logo${size}.png`),
        sizes: `${size}x${size}`,
        type: "image/png",
        purpose: "any maskable",
      })),
      protocol_handlers: [{ protocol: "mailto", url: `${request.href("/write")}?mailto=%s` }],
    }),
  );
}
