import { INERT_ATTRIBUTES } from "./allow-lists.ts";
import { type CssContext, imageValue, sanitizeDeclarations } from "./css.ts";
import { attribute, type Element } from "./document.ts";
import { escapeHtml } from "./escape.ts";

/** The frame is as high as its content, and scrolls as the page sees fit. */
const FRAME_GEOMETRY = /^(?:(?:min-|max-)?height|overflow[\w-]*):/;
const COLOUR = /^#?[a-z\d]{3,20}$/i;

function linkAttributes(href: string, { urls }: CssContext): Record<string, string> {
  if (href.startsWith("#")) return { href, target: "_self" };
  const url = href ? urls.link(href) : undefined;
  return url ? { href: url, target: "_blank", rel: "noopener noreferrer" } : {};
}

function imageAttributes(element: Element, { urls }: CssContext): Record<string, string> {
  const written = attribute(element, "src") || (attribute(element, "srcset").trim().split(/\s/, 1)[0] ?? "");
  const src = urls.image(written);
  const usemap = attribute(element, "usemap");
  if (src !== undefined) return { src, ...(usemap.startsWith("#") && { usemap }) };
  // A missing image keeps its size, and with it the layout, only as a box.
  // Without words it is most often a spacer, whose outline would be clutter.
  const alt = attribute(element, "alt");
  return { style: `display:inline-block;overflow:hidden${alt.trim() ? "" : ";opacity:0"}`, alt };
}

/** The attributes that `element` keeps, as HTML. `styleOf` sanitizes a style attribute. */
export function safeAttributes(element: Element, context: CssContext, styleOf: (css: string) => string): string {
  const { tagName } = element;
  let kept: Record<string, string> = {};
  if (tagName === "a" || tagName === "area") kept = linkAttributes(attribute(element, "href").trim(), context);
  if (tagName === "img") kept = imageAttributes(element, context);
  for (const { name, value } of element.attrs) {
    if (INERT_ATTRIBUTES.has(name)) kept[name] = value;
    // On an image, a name would replace the document's property of that name for the script that sizes the frame.
    else if (name === "name" && (tagName === "a" || tagName === "map")) kept.name = value;
    else if (name === "class") kept.class = value.replace(/\bjw-/gi, "x-jw-");
    else if (name === "style") kept.style = [kept.style, styleOf(value)].filter(Boolean).join(";");
    else if (name === "color" && context.colours.keeps("text", value)) kept.color = value;
    else if (name === "bgcolor" && context.colours.keeps("background", value)) kept.bgcolor = value;
    else if (name === "background") {
      const url = context.urls.image(value);
      if (url && context.colours.keeps("background", "image")) kept.background = url;
    }
  }
  let html = "";
  for (const [name, value] of Object.entries(kept)) {
    if (value !== "" || name !== "style") html += ` ${name}="${escapeHtml(value)}"`;
  }
  return html;
}

/** A fragment has no body element, so what the message says about its own becomes rules for the frame's. */
export function bodyRules(body: Element, context: CssContext): string {
  const colour = (name: string, property: string): string => {
    const value = attribute(body, name).trim();
    if (!COLOUR.test(value)) return "";
    return `${property}:${/^[\da-f]{6}$/i.test(value) ? "#" : ""}${value}`;
  };
  const image = attribute(body, "background") && context.urls.image(attribute(body, "background"));
  const presentation = sanitizeDeclarations(
    `${colour("bgcolor", "background-color")};${colour("text", "color")}`,
    context,
  );
  if (image && context.colours.keeps("background", "image")) presentation.push(`background-image:${imageValue(image)}`);
  const inline = sanitizeDeclarations(attribute(body, "style"), context).filter((each) => !FRAME_GEOMETRY.test(each));
  const link = colour("link", "color");
  const rule = (selector: string, declarations: string[]): string =>
    declarations.length > 0 ? `${selector}{${declarations.join(";")}}` : "";
  return (
    rule("body", presentation) +
    rule(":root>body", inline) +
    rule("a", link && context.colours.keeps("link", link) ? [link] : [])
  );
}
