import { join } from "node:path";
import view from "@fastify/view";
import type { FastifyInstance, FastifyReply } from "fastify";
import { packageRoot } from "#installation";
import type { Overview } from "#protocol";
import { sidebarOf } from "../models/sidebar.ts";
import type { Services } from "../services.ts";
import { type AssetUrl, loadIcons } from "./assets.ts";
import { registerNotices } from "./notices.ts";
import { PageBytes } from "./page-bytes.ts";
import { createEngine } from "./templates.ts";

export interface PageData {
  title: string;
  /** `app` has the folders around it and needs a login; it is the default where there is one. */
  layout?: "app" | "bare" | "print";
  /** Saves the round trip, if the controller has it already. */
  overview?: Overview;
  /** The folder to mark as the current one. */
  folder?: string;
  /** Further assets, by name. */
  scripts?: string[];
  styles?: string[];
  [forTheView: string]: unknown;
}

declare module "fastify" {
  interface FastifyInstance {
    assetUrl: AssetUrl;
  }
  interface FastifyReply {
    page(view: string, data: PageData): Promise<FastifyReply>;
  }
}

export async function registerPages(app: FastifyInstance, services: Services, asset: AssetUrl): Promise<void> {
  const engine = { eta: createEngine() };
  await app.register(view, { engine, root: join(packageRoot, "apps/web/views"), production: true });
  const takeNotice = registerNotices(app, services);
  const icon = loadIcons();
  const fixedPartials: Record<string, string> = {};

  app.decorate("assetUrl", asset);
  app.decorateReply("page", async function (this: FastifyReply, name: string, data: PageData) {
    const { request } = this;
    const { t, href, format, language, settings, user } = request;
    const layout = data.layout ?? (user ? "app" : "bare");
    const overview = layout === "app" ? (data.overview ?? (await user.mail.call("overview", {}))) : undefined;
    // A token's characters need no escaping.
    const csrf = (): string => `<input type="hidden" name="_csrf" value="${request.csrfToken()}">`;
    const bytes = new PageBytes();
    const context = {
      tools: { t, href, format, asset, icon, csrf, setAside: bytes.setAside, fixedPartials },
      site: services.config.site,
      basePath: services.config.server.base_path,
      languages: app.translators,
      language,
      settings,
      login: user?.login,
      url: request.url,
      sidebar: overview && sidebarOf(overview, t),
      notice: await takeNotice(this),
      ...data,
    };
    return this.send(bytes.of(await this.viewAsync(name, context, { layout: `layouts/${layout}` })));
  });
}
