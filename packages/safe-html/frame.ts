/**
 * Without allow-scripts nothing in the frame runs, so sharing our origin gives the message nothing. It lets the frame's
 * embedded images carry the session cookie, and our page's script measure the content. Links open a tab of their own.
 */
export const FRAME_SANDBOX = "allow-same-origin allow-popups allow-popups-to-escape-sandbox";

/** The second wall around HTML mail: the headers of the response that fills the frame. */
export function frameHeaders({ remoteImages }: { remoteImages: boolean }): Record<string, string> {
  const policy = [
    "default-src 'none'",
    `img-src 'self' data:${remoteImages ? " https: http:" : ""}`,
    "style-src 'unsafe-inline'",
    "form-action 'none'",
    "base-uri 'none'",
    "frame-ancestors 'self'",
    // Here as well as on the iframe, for when the frame's URL is opened by itself.
    `sandbox ${FRAME_SANDBOX}`,
  ];
  return {
    "content-security-policy": policy.join("; "),
    "content-type": "text/html; charset=utf-8",
    "referrer-policy": "no-referrer",
    "x-content-type-options": "nosniff",
    "x-dns-prefetch-control": "off",
    "x-frame-options": "SAMEORIGIN",
  };
}
