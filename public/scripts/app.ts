// Makes the server's pages feel like an application. Every page works without it.
import { afterFirstPaint } from "./app/dom.ts";
import { enableDragging } from "./app/dragging.ts";
import { fitFrames } from "./app/frames.ts";
import { enableKeys } from "./app/keys.ts";
import { followMailbox } from "./app/live.ts";
import { enableNavigation } from "./app/navigation.ts";
import { enableOverlays } from "./app/overlays.ts";
import { enablePreferences, reportTimeZone } from "./app/preferences.ts";
import { enableSelection } from "./app/selection.ts";

afterFirstPaint(reportTimeZone);
fitFrames();
enableOverlays();
if (document.body.classList.contains("app")) {
  enablePreferences();
  enableSelection();
  enableNavigation();
  enableKeys();
  enableDragging();
  followMailbox();
}
